import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { driftdb, rows, scratch } from '../support/index.js';
import { driftdbInProcess } from '../support/in-process.js';

const files = { 'sales.csv': rows('a,2024-01-01,100'), 'later.csv': rows('a,2024-01-01,150', 'b,2024-01-02,1') };

function inFolder(content = files, start = driftdb) {
  const cwd = scratch(content);
  return { cwd, run: (line, options) => start([...line.split(' '), '--store', './s'], { cwd, ...options }) };
}

describe.concurrent('snapshot', () => {
  test('--json is the whole result, and nothing else is printed', async () => {
    const { run } = inFolder();
    const { json, stderr } = await run('snapshot sales.csv --json');
    expect(stderr).toBe('');
    expect(json).toEqual({
      ...{ table: 'sales', status: 'created', rows: 1, newRows: 1, added: 0, modified: 0, deleted: 0, duplicates: 0 },
      ...{ columnsAdded: [], columnsRemoved: [], columnsRenamed: [], warnings: [], alerts: [], review: null },
      ...{ modifiedByColumn: {}, causes: [], unexplained: null },
      commits: [{ kind: 'new-data', sha: expect.stringMatching(/^[0-9a-f]{40}$/) }],
    });
  });

  test('an alert exits with 1 only on request, and is recorded either way', async () => {
    const { run } = inFolder();
    await run('snapshot sales.csv');
    expect((await run('snapshot later.csv --table sales --threshold v=10% --dry-run')).code).toBe(0);
    const { code, stdout } = await run('snapshot later.csv --table sales --threshold v=10% --fail-on-alert');
    expect([code, stdout]).toEqual([1, expect.stringContaining('2024-01 v: 101 → 151, +49.5%')]);
    expect((await run('show sales')).stdout).toBe(files['later.csv']);
    expect((await run('log sales')).stdout).toMatch(/drift +1 modification {2}▲ threshold\n.*new data +1 row\n/);
    expect((await run('tables')).stdout).toMatch(/sales +2 +3/);
    expect((await run('show sales --json -n 1')).json).toEqual([{ unique_key: 'a', date: '2024-01-01', v: '150' }]);
  });

  test("reads standard input, and load-csv takes Python driftdb's flags", async () => {
    const { run } = inFolder();
    const { json } = await run('load-csv - --table t --unique-key-column id --date-column day --json', {
      input: 'id,day\n1,2024-01-01\n',
    });
    expect(json.rows).toBe(1);
  });

  test.for([
    ['snapshot missing.csv', 'Cannot read missing.csv: there is no such file.'],
    ['snapshot - --json', 'pass --table NAME'],
    ['snapshot sales.csv --threshold v=lots', 'amount=0.1'],
    ['snapshot sales.csv --treshold v=1', 'Did you mean --threshold?'],
    ['snapshot sales.csv --key idd', '--key names the column "idd"'],
    ['snapshot sales.csv --at yesterday', 'must be an ISO date'],
    ['snapshot sales.csv --timezone Mars', 'is not a time zone'],
    ['snapshot sales.csv --min-change 5', 'no effect without --threshold'],
    ['snapshot plain.csv', '--key order_id'],
    ['snapshot plain.csv --key order_id', '--date paid_on'],
    ['snapshot', 'Name a file'],
    ['show sales', 'has no table "sales"'],
  ])('%s exits with 2 and writes nothing', async ([line, message]) => {
    const { run, cwd } = inFolder(
      { ...files, 'plain.csv': 'order_id,paid_on,v\n1,2024-01-01,5\n2,2024-01-01,6\n' },
      driftdbInProcess,
    );
    expect(await run(line)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
    expect(existsSync(join(cwd, 's'))).toBe(false);
  });

  test('a missing git exits with 3', async () => {
    expect(await inFolder().run('snapshot sales.csv', { env: { PATH: '' } })).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('Install Git'),
    });
  });

  test('colour follows the environment, and cells cannot drive the terminal', async () => {
    const cwd = scratch({ ...files, 'odd.csv': rows('a,2024-01-01,\u001b[31m') });
    const coloured = async (env) =>
      (await driftdb(['diff', 'sales.csv', 'odd.csv'], { cwd, env })).stdout.includes('\u001b');
    expect(
      await Promise.all([{ CI: 'true' }, { FORCE_COLOR: '1' }, { FORCE_COLOR: '1', NO_COLOR: '1' }].map(coloured)),
    ).toEqual([false, true, false]);
  });
});

test.concurrent('seed is reproducible, gains a batch, drifts, and leaves real tables alone', async () => {
  const build = async (seed) => {
    const { run } = inFolder(files, driftdbInProcess);
    expect((await run(`seed create --row-number 200 --seed ${seed} --json`)).json.rows).toBe(200);
    const { json } = await run(`seed update --row-number 12 --seed ${seed} --json`);
    expect([json.newRows > 0, json.added + json.modified + json.deleted]).toEqual([true, 12]);
    return (await run('show demo/revenue')).stdout;
  };
  const [first, same, other] = await Promise.all([1, 1, 2].map(build));
  expect([first === same, first === other]).toEqual([true, false]);
  const { run } = inFolder();
  await run('snapshot sales.csv');
  for (const verb of ['create', 'update']) expect((await run(`seed ${verb} --table sales`)).code).toBe(2);
});

test.concurrent('every command has examples in its help', async () => {
  const { stdout } = await driftdbInProcess(['--help']);
  const commands = [
    ...stdout
      .split('Commands:')[1]
      .split('Examples:')[0]
      .matchAll(/^ {2}([a-z-]+) /gm),
  ].map(([, name]) => name);
  expect(commands).toEqual(expect.arrayContaining(['snapshot', 'load-csv', 'diff', 'tables', 'log', 'show', 'seed']));
  for (const name of commands.filter((command) => command !== 'help')) {
    expect(await driftdbInProcess([name, '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Examples:\n  $ '),
    });
  }
});

test.concurrent.for([
  ['snapshot', '--key'],
  ['load-csv', '--unique-key-column'],
])('the help of %s leads with a first run', async ([name, key]) => {
  const { stdout } = await driftdbInProcess([name, '--help']);
  const [lead, rest] = stdout.split('Examples:');
  const flagsIn = (text) => [...text.matchAll(/^ {2}(--[a-z-]+)/gm)].map(([, flag]) => flag);
  expect(flagsIn(lead)).toEqual(expect.arrayContaining([key, '--store', '--threshold', '--dry-run']));
  expect(flagsIn(lead).length).toBeLessThan(10);
  expect(flagsIn(rest)).toContain('--partition');
  expect(flagsIn(rest)).not.toContain(key);
});
