import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readTable } from '../../src/index.ts';
import { clonePythonStore, counts, needsShared, newStore, NO_CHANGES, rows, SHARED } from '../support/index.js';

function pythonStore(content) {
  const store = newStore();
  mkdirSync(store.path);
  store.git('init', '--quiet');
  writeFileSync(join(store.path, 't.csv'), content);
  store.git('add', '.');
  store.git('commit', '--quiet', '--date=2024-03-01T00:00:00Z', '--message', 'NEW DATA: t');
  return store;
}

test("Python driftdb's store opens, and its last inputs are unchanged", async (context) => {
  needsShared(context);
  const store = clonePythonStore();
  for (const [tableName, file] of [
    ['kpi/mrr', 'kpi-mrr-latest.csv'],
    ['orders', 'orders-latest.csv'],
  ]) {
    const result = await store.snapshot(readTable(join(SHARED, 'python-store', file)), { tableName });
    expect(result).toMatchObject({ status: 'unchanged', commits: [], warnings: [] });
  }
  expect(await store.connector.tables()).toMatchObject([
    { name: 'kpi/mrr', rows: 3, partition: null, measuredAt: '2024-03-04T08:00:00Z' },
    { name: 'orders', rows: 4, partition: 'month' },
  ]);
  expect((await store.connector.log('kpi/mrr')).map(({ kind, modified }) => `${kind} ${modified}`)).toEqual([
    'column-added 0',
    'drift 0',
    'drift 1',
    'new-data 0',
    'new-data 0',
  ]);
  expect((await store.connector.show('kpi/mrr')).column('mrr')).toEqual(['1100.0', '', '50.0']);
});

const written = rows('c,2024-01-03,None', 'b,2024-01-02,<NA>', 'a,2024-01-01,nan', 'd,NaT,1.0');
const source = rows('a,2024-01-01T09:30:00Z,', 'b,2024-01-02T23:00:00-05:00,', 'c,2024-01-03,None', 'd,,1');

test('order, lost times and missing words are no drift, and are tidied with the first real change', async () => {
  const store = pythonStore(written);
  expect(await store.snapshot(source)).toMatchObject({ status: 'unchanged', commits: [] });
  const result = await store.snapshot(`${source}e,2024-02-01,5\n`);
  expect(counts(result)).toEqual({ ...NO_CHANGES, newRows: 1 });
  expect(store.subjects()).toEqual(['NEW DATA: t', 'MAINTENANCE: t', 'NEW DATA: t']);
  expect(`${store.git('show', 'HEAD~1:t.csv')}\n`).toBe(
    rows('a,2024-01-01T09:30:00Z,', 'b,2024-01-03T04:00:00Z,', 'c,2024-01-03,None', 'd,,1.0'),
  );
  expect((await store.snapshot(`${source.replace('None', '')}e,2024-02-01,5\n`)).modified).toBe(1);
});

test('real changes to a Python table are still drift', async () => {
  const result = await pythonStore(written).snapshot(
    source.replace('2024-01-03,', '2024-01-05,').replace('09:30:00Z,', '09:30:00Z,0'),
  );
  expect(result.modified).toBe(2);
});

test("the date's source column, which Python kept, stays", async () => {
  const store = pythonStore('unique_key,date,id,day\n1,2024-01-01,1,2024-01-01\n');
  const result = await store.snapshot('id,day\n1,2024-01-01\n2,2024-01-02\n', { key: 'id', date: 'day' });
  expect(result).toMatchObject({ newRows: 1, columnsRemoved: [] });
  expect((await store.snapshot('id,day\n1,2024-01-01\n2,2024-01-02\n')).commits).toEqual([]);
});

test('rows that a partial load did not reach are tidied by a later full one', async () => {
  const store = pythonStore(written);
  await store.snapshot(rows('e,2024-02-01,5'), { since: '2024-02-01' });
  const result = await store.snapshot(`${source}e,2024-02-01T10:00:00Z,5\n`);
  expect(counts(result)).toEqual({ ...NO_CHANGES, modified: 1 });
  expect(await store.stored()).toContain('c,2024-01-03,None');
});
