import { expect, test, vi } from 'vitest';
import { newStore, rows } from '../support/index.js';

const OTHERS = ['y,2024-05-01,7', 'z,2024-06-01,8'];
const BASE = ['a,2024-01-01,100', 'b,2024-02-01,100', ...OTHERS];
const COUNTS = ['newRows', 'added', 'modified', 'deleted'];

async function holding(base, source) {
  const store = newStore();
  await store.snapshot(rows(...base), { partition: 'month' });
  await store.snapshot(rows(...source), { alertOnDrift: true, onAlert: 'review' });
  return store;
}

/** Brings the base to these rows behind the review's back, as a merge from another copy of the store would. */
async function moveBase(store, lines) {
  const refs = store.git('for-each-ref', '--format=%(refname) %(objectname)', 'refs/driftdb/reviews').split('\n');
  for (const ref of refs) store.git('update-ref', '-d', ref.split(' ')[0]);
  await store.snapshot(rows(...lines), { onAlert: 'commit' });
  for (const ref of refs) store.git('update-ref', ...ref.split(' '));
}

test('only the partitions that a review touches are read', async () => {
  const { connector, git } = await holding(BASE, BASE.with(0, 'a,2024-01-01,5'));
  const read = vi.spyOn(connector.store, 'readBlobs');
  expect(await connector.reviews()).toMatchObject([{ modified: 1 }]);
  expect(read.mock.calls.flat(2)).not.toContain(git('rev-parse', 'HEAD:t/2024-05-31.csv'));
});

test.each([
  ['a held row has moved', BASE.with(0, 'a,2024-01-01,5'), BASE.with(0, 'a,2024-05-02,100'), [0, 0, 1, 0]],
  ['a held deletion has moved', BASE.slice(1), BASE.with(0, 'a,2024-03-02,100'), [0, 0, 0, 1]],
  [
    'a held addition came elsewhere',
    [...BASE, 'c,2024-01-05,1', 'd,2024-01-06,1'],
    [...BASE, 'c,2024-05-09,1'],
    [0, 1, 0, 0],
  ],
])('the counts are those of the whole table when %s', async (_, source, later, expected) => {
  const store = await holding(BASE, source);
  await moveBase(store, later);
  const [[listed], shown] = [await store.connector.reviews(), await store.connector.showReview('t')];
  for (const review of [listed, shown]) expect(COUNTS.map((count) => review[count])).toEqual(expected);
});

test('a cell whose meaning depends on its column is read with all of it', async () => {
  // Beside M, F is no boolean. In January alone it would seem to be one, and to equal false.
  const base = ['a,2024-01-01,F', 'b,2024-01-02,T', 'z,2024-06-01,M'];
  const { connector } = await holding(base, base.with(0, 'a,2024-01-01,false'));
  expect(await connector.reviews()).toMatchObject([{ modified: 1 }]);
});
