import { expect, test } from 'vitest';
import { newStore, rows } from '../support/index.js';

const [v1, v2, v3] = [1, 2, 3].map((v) => rows(`a,2024-01-01,${v}`));

/** Snapshots v2, and lets a rival commit between its planning and its writing. */
async function race(rivalData, rivalOptions) {
  const store = newStore();
  await store.snapshot(v1, { at: '2024-02-01' });
  const seen = [];
  const driftHandler = async ({ before }) => {
    if (seen.push(before.get('a').v) === 1) await newStore(store.path).snapshot(rivalData, rivalOptions);
    return { shouldAlert: true, message: 'moved' };
  };
  return { store, seen, result: await store.snapshot(v2, { at: '2024-02-03', driftHandler }) };
}

test('after a lost race, it plans again from the new head', async () => {
  const { store, seen, result } = await race(v3, { at: '2024-02-02' });
  expect([result.status, seen, await store.stored()]).toEqual(['changed', ['1', '3'], v2]);
  expect(store.subjects()).toHaveLength(3);
});

test('a race with another table does not run handlers again', async () => {
  const { store, seen } = await race(v3, { tableName: 'other' });
  expect([seen, store.subjects()]).toEqual([['1'], ['NEW DATA: t', 'NEW DATA: other', 'DRIFT: t']]);
});

test('an observation older than the winner is kept under refs/driftdb, and does not alert', async () => {
  const { store, result } = await race(v3, { at: '2024-02-04' });
  expect(result).toMatchObject({ status: 'superseded', alerts: [] });
  const ref = store.git('for-each-ref', '--format=%(refname)', 'refs/driftdb/');
  expect([await store.stored(), `${store.git('show', `${ref}:t.csv`)}\n`]).toEqual([v3, v2]);
});

test('an observation equal to the winner is unchanged', async () => {
  const { result } = await race(v2, { at: '2024-02-04' });
  expect(result).toMatchObject({ status: 'unchanged', commits: [] });
});

test('snapshots started together all land in a store that none of them found', async () => {
  const { path, git, connector } = newStore();
  await Promise.all(['a', 'b', 'c', 'd', 'e'].map((tableName) => newStore(path).snapshot(v1, { tableName })));
  expect([(await connector.tables()).length, git('status', '--porcelain')]).toEqual([5, '']);
});
