import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { driftdb, git, needsShared, scratch, SHARED } from '../support/index.js';

test.concurrent.for(['co2-monthly', 'global-temp', 'covid-countries'])(
  'replaying %s gives the published counts',
  async (name, context) => {
    needsShared(context);
    const folder = join(SHARED, 'revisions', name);
    const { key, date, steps } = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
    const store = scratch();
    for (const [i, { file, ...expected }] of steps.entries()) {
      const settings = i === 0 ? ['--key', key.join(','), '--date', date] : [];
      const { json, stderr } = await driftdb([
        'snapshot',
        join(folder, file),
        '--table',
        name,
        '--store',
        store,
        '--json',
        ...settings,
      ]);
      expect(json, `${file} ${stderr}`).toMatchObject(expected);
    }
    const shown = await driftdb(['show', name, '--store', store]);
    expect(shown.stdout).toBe(readFileSync(join(store, `${name}.csv`), 'utf8'));
    expect(git(store, 'status', '--porcelain')).toBe('');
    git(store, 'fsck', '--strict');
  },
);
