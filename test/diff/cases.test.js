import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { driftdb, git, scratch } from '../support/index.js';
import { driftdbInProcess } from '../support/in-process.js';
import { SWEEP } from '../support/sweep.js';

const cases = JSON.parse(readFileSync(new URL('../fixtures/cases.json', import.meta.url), 'utf8'));

describe.each(cases)('$name', ({ before, after, args, expect: { exit = 0, alerts, ...fields } }) => {
  const check = ({ json }) => {
    if (exit !== 0) return;
    expect(json).toMatchObject(fields);
    if (alerts !== undefined) expect(json.alerts).toHaveLength(alerts);
  };

  test('as two snapshots', SWEEP, async () => {
    const cwd = scratch({ 'before.csv': before, 'after.csv': after });
    const snapshot = (file) =>
      driftdb(['snapshot', file, '--table', 't', '--store', './s', '--json', ...args], { cwd });
    expect((await snapshot('before.csv')).json.status).toBe('created');
    const head = git(join(cwd, 's'), 'rev-parse', 'HEAD');
    const second = await snapshot('after.csv');
    expect(second.code).toBe(exit);
    check(second);
    expect(git(join(cwd, 's'), 'rev-parse', 'HEAD') !== head).toBe(second.json?.status === 'changed');
  });

  test('as a diff', async () => {
    const cwd = scratch({ 'before.csv': before, 'after.csv': after });
    const result = await driftdbInProcess(['diff', 'before.csv', 'after.csv', '--json', ...args], { cwd });
    expect(result.code).toBe(exit || (fields.status === 'unchanged' ? 0 : 1));
    check(result);
  });
});
