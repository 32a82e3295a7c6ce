import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { driftdb, newStore, rows, scratch } from '../support/index.js';
import { SWEEP } from '../support/sweep.js';

const KEY = 'a "b", c';
const line = (v) => `"a ""b"", c",2024-01-01,${v}`;
let store;

beforeAll(async () => {
  store = newStore();
  const versions = [
    rows(line('0.1'), 'z,2024-01-02,12345678901234567890.12'),
    rows(line('0.2'), 'z,2024-01-02,12345678901234567890.12'),
    rows('z,2024-01-02,12345678901234567890.12'),
    `unique_key,date,v,commit\n${line('0.3')},"x\ny"\nz,2024-01-02,12345678901234567890.12,\n`,
  ];
  for (const [i, data] of versions.entries())
    await store.snapshot(data, { tableName: 'kpi/t', at: `2024-02-0${i + 1}` });
});

test('blame has every value, the deletion and the return', async () => {
  const entries = await store.connector.blame('kpi/t', KEY);
  expect(entries.map(({ at, change, row, columns }) => [at.slice(8, 10), change, row?.v, columns])).toEqual([
    ['01', 'new', '0.1', []],
    ['02', 'modified', '0.2', ['v']],
    ['03', 'deleted', undefined, []],
    ['04', 'restored', '0.3', ['v']],
    ['04', 'modified', '0.3', ['commit']],
  ]);
  expect(await store.connector.blame('kpi/t', 'z')).toHaveLength(1);
  await expect(store.connector.blame('kpi/t', 'y')).rejects.toMatchObject({ code: 'UNKNOWN_KEY' });
});

test('two versions are compared, by either spelling', async () => {
  const expected = {
    modified: 1,
    deleted: 0,
    changes: [{ key: KEY, before: { v: '0.1' }, after: { v: '0.3' }, columns: ['v'] }],
  };
  expect(await store.connector.diff('kpi/t', { from: '2024-02-01' })).toMatchObject({
    ...expected,
    columnsAdded: ['commit'],
  });
  for (const args of [
    ['kpi/t', '--from', '2024-02-01'],
    ['kpi/t@2024-02-01', 'kpi/t@latest'],
  ])
    expect(await driftdb(['diff', ...args, '--store', store.path, '--json'])).toMatchObject({
      code: 1,
      json: expected,
    });
});

test('SQL is exact, and history gives the table as of any time', async () => {
  const query = async (sql) => (await store.connector.sql(sql)).rows;
  expect(await query('SELECT sum(v) AS v, max("commit") AS note FROM "kpi/t"')).toEqual([
    { v: '12345678901234567890.42', note: 'x\ny' },
  ]);
  expect(
    await query(
      `SELECT v, day(valid_from) AS since, day(valid_to) AS until FROM kpi_t_history WHERE unique_key <> 'z'`,
    ),
  ).toEqual([
    { v: '0.10', since: '1', until: '2' },
    { v: '0.20', since: '2', until: '3' },
    { v: '0.30', since: '4', until: '' },
  ]);
  for (const asOf of ['2024-02-01', '2024-02-03', '2024-02-09']) {
    const found = await query(
      `SELECT unique_key FROM "kpi/t_history" WHERE valid_from <= '${asOf}' AND coalesce(valid_to > '${asOf}', true)`,
    );
    expect(found.map((row) => row.unique_key)).toEqual((await store.connector.show('kpi/t', { asOf })).keys());
  }
});

test('SQL can neither write nor reach a file', async () => {
  const folder = scratch({ 'private.csv': 'a\n1\n' });
  const out = join(folder, 'out.csv');
  for (const sql of [
    `COPY (SELECT 1) TO '${out}'`,
    `FROM '${join(folder, 'private.csv')}'`,
    'DELETE FROM kpi_t',
    'SELECT 1; SELECT 2',
    'SET enable_external_access = true',
    'FROM nothing',
  ])
    await expect(store.connector.sql(sql), sql).rejects.toMatchObject({ code: 'INVALID_QUERY' });
  expect(existsSync(out)).toBe(false);
});

test('the revision profile finds when a day settles', SWEEP, async () => {
  const daily = newStore();
  const day = (n) => new Date(Date.UTC(2024, 0, n)).toISOString().slice(0, 10);
  // Each day is first reported as 100, and gains 2 on each of the next three days.
  for (let today = 2; today <= 24; today++) {
    const lines = Array.from(
      { length: today - 1 },
      (_, i) => `k${i},${day(i + 1)},${100 + 2 * Math.min(3, today - i - 2)}`,
    );
    await daily.snapshot(rows(...lines), { at: `${day(today)}T06:${today % 2 ? '00' : '30'}:00Z` });
  }
  expect(await daily.connector.revisions('t', { column: 'v', every: 'day' })).toMatchObject({
    ages: [
      { days: 1, periods: 22, revised: 22, median: 0.02 },
      { days: 7, periods: 16, median: 0.06, max: 0.06 },
      { days: 30, periods: 0, median: null },
      { days: 90, periods: 0 },
    ],
    trustedAfterDays: 7,
  });
});

test('the log follows new commits, a reset, and the deepening of a shallow clone', async () => {
  const own = newStore();
  const length = async ({ connector }) => (await connector.log('t')).length;
  for (const v of [1, 2, 3]) {
    await own.snapshot(rows(line(v)));
    expect(await length(own)).toBe(v);
  }
  const clone = newStore();
  own.git('clone', '--depth=1', `file://${own.path}`, clone.path);
  expect(await length(clone)).toBe(1);
  clone.git('fetch', '--unshallow');
  expect(await length(clone)).toBe(3);
  own.git('reset', '--hard', 'HEAD~');
  expect(await length(own)).toBe(2);
});
