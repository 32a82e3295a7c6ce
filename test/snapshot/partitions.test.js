import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { DATES, distinctPair, repeatingPair, toCsv } from '../support/arbitraries.js';
import { clonePythonStore, csv, needsShared, newStore, rows, SHARED } from '../support/index.js';
import { sweep } from '../support/sweep.js';

/** Same columns on both sides, which is when only the partitions that differ are read. */
const alike = ([before, after]) => [
  before,
  { ...before, rows: after.rows.map((row) => ({ x: '', y: '', z: '', ...row })) },
];
const pairs = fc.oneof(distinctPair, distinctPair.map(alike), repeatingPair.map(alike));

sweep.runs(4, 80)('a partitioned table gives the results, alerts and rows of a flat one', async (numRuns) => {
  const [flat, split] = [newStore(), newStore()];
  let tables = 0;
  const periods = fc.constantFrom('day', 'week', 'month', 'quarter', 'year');
  const since = fc.option(fc.constantFrom(...DATES.slice(1, 6)), { nil: undefined, freq: 2 });
  const property = fc.asyncProperty(pairs, periods, since, async ([before, after], period, from) => {
    const tableName = `t${tables++}`;
    const replay = async (store, partition) => {
      const seen = [];
      const driftHandler = (context) => void seen.push(context.before.toCsv(), context.after.toCsv());
      const partial = before.columns.join() === after.columns.join() ? from : undefined;
      for (const [table, options] of [
        [before, { at: '2024-03-01' }],
        [after, { since: partial }],
        [after, {}],
      ]) {
        const { commits, ...result } = await store.snapshot(toCsv(table), {
          tableName,
          partition,
          driftHandler,
          alertOnDrift: true,
          ...options,
        });
        seen.push(
          result,
          commits.map(({ kind }) => kind),
          (await store.connector.show(tableName)).toCsv(),
        );
      }
      return seen;
    };
    const [expected, actual] = await Promise.all([replay(flat, 'none'), replay(split, period)]);
    expect(actual).toEqual(expected);
  });
  await fc.assert(property, { numRuns });
});

test('only the partitions that differ are read or written, in one update of the branch', async () => {
  const store = newStore();
  const snapshot = (...lines) =>
    store.connector.partitionAndSnapshotTable({ tableName: 't', data: csv(rows(...lines)) });
  await snapshot('a,2024-01-05,1', 'b,2024-02-05,1', 'c,2024-03-05,1', 'u,,1');
  const january = store.git('rev-parse', 'HEAD:t/2024-01-31.csv');
  const readBlobs = vi.spyOn(store.connector.store, 'readBlobs');
  expect(await snapshot('u,,1', 'a,2024-01-05,1', 'b,2024-04-05,1', 'd,2024-05-01,1')).toMatchObject({
    newRows: 1,
    modified: 1,
    deleted: 1,
  });
  expect(readBlobs.mock.calls.flat(2)).not.toContain(january);
  expect(store.git('diff', '--name-status', '--no-renames', 'main@{1}', 'main', '--', 't').split('\n')).toEqual([
    'D\tt/2024-02-29.csv',
    'D\tt/2024-03-31.csv',
    'A\tt/2024-04-30.csv',
    'A\tt/2024-05-31.csv',
  ]);
  expect(store.git('status', '--porcelain')).toBe('');
});

test('a flat table is converted only with reconfigure, and keeps its history', async () => {
  const store = newStore();
  const [first, second] = [1, 2].map((v) => rows(`a,2024-01-05,${v}`, 'b,2024-02-05,1'));
  await store.snapshot(first, { at: '2024-03-01' });
  await expect(store.snapshot(first, { partition: 'month' })).rejects.toMatchObject({ code: 'RECONFIGURE_REQUIRED' });
  expect(await store.snapshot(first, { partition: 'month', reconfigure: true })).toMatchObject({ status: 'unchanged' });
  expect(await store.snapshot(second)).toMatchObject({ modified: 1 });
  expect((await store.connector.log('t')).map(({ kind }) => kind)).toEqual(['drift', 'maintenance', 'new-data']);
  expect(await store.stored({ asOf: '2024-03-01' })).toBe(first);
  expect(store.git('ls-files', 't*').split('\n')).toEqual(['t/2024-01-31.csv', 't/2024-02-29.csv']);
});

test("Python driftdb's partitioned table opens as one, and its last input is unchanged", async (context) => {
  needsShared(context);
  const store = clonePythonStore();
  expect(await store.connector.tables()).toMatchObject([{ name: 'kpi/mrr' }, { name: 'orders', partition: 'month' }]);
  const latest = readFileSync(join(SHARED, 'python-store/orders-latest.csv'), 'utf8');
  expect(await store.snapshot(latest, { tableName: 'orders' })).toMatchObject({ status: 'unchanged', commits: [] });
});

test.for(['month', 'none'])(
  'with %s, a partial load with duplicates withdraws a reverted change',
  async (partition) => {
    const store = newStore();
    const table = (v) => rows('a,2024-02-01,1', `b,2024-02-01,${v}`, 'd,2024-02-01,1', 'd,2024-02-01,2');
    const options = { partition, alertOnDrift: true, onAlert: 'review' };
    await store.snapshot(table(1), options);
    await store.snapshot(table(9), options);
    expect((await store.snapshot(table(1), { ...options, since: '2024-01-01' })).review.state).toBe('withdrawn');
  },
);
