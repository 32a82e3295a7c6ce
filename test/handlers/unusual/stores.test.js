import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { BACKENDS, githubStore } from '../../support/backends.js';
import { startGithub } from '../../support/github/index.js';
import { clonePythonStore, driftdb, git, needsShared, scratch } from '../../support/index.js';
import { SWEEP, sweep } from '../../support/sweep.js';
import { atNight, edit, firstLine, nightly, sales, scale, warmed } from './support.js';

const RECORD = '.driftdb/tables/t.json';
const MARCH = /^2024-03 amount moved −1.0%/;
const REVIEW = { onAlert: 'review' };

test('history is read once, when it is turned on, and its incidents are not usual', async () => {
  const table = nightly({ unusual: false });
  await table.run(17);
  for (const month of ['2024-01', '2024-02']) await table.next(scale(month, 0.9));
  expect(table.store.git('show', `HEAD:${RECORD}`)).not.toContain('usualMoves');

  const { store } = table.store.connector;
  const [blobs, logs] = [vi.spyOn(store, 'readBlobs'), vi.spyOn(store, 'log')];
  const read = () => blobs.mock.calls.flatMap(([ids]) => ids);
  expect(firstLine(await table.next(scale('2024-03', 0.99), { unusual: true }))).toMatch(MARCH);
  expect(read().length).toBeGreaterThan(30);

  const current = ['t.csv', RECORD].map((path) => table.store.git('rev-parse', `HEAD:${path}`));
  vi.clearAllMocks();
  expect(await table.next(null, { unusual: true })).toMatchObject({ alerts: [], warnings: [] });
  expect(read().sort()).toEqual(current.sort());
  expect(logs).not.toHaveBeenCalled();

  const backtest = await table.store.connector.backtest('t', { unusual: true });
  expect(backtest.alerts.map(({ at }) => at)).toEqual([17, 18, 19].map(atNight));
  expect(backtest.warnings).toEqual([expect.stringContaining('Not all was judged in 14 snapshots')]);
});

test('a shallow clone knows what is usual, after a night without the handler too', async () => {
  const table = await warmed();
  await table.next(null, { unusual: false });
  const [folder, clone] = [scratch(), join(scratch(), 'clone')];
  git(folder, 'clone', '--quiet', '--depth=1', `file://${table.store.path}`, clone);
  const data = scale('2024-03', 0.99)(sales(16));
  const input = scratch({ 't.json': JSON.stringify(data) });
  const args = ['snapshot', join(input, 't.json'), '--store', clone, '--at', atNight(16), '--json'];
  const { json, code } = await driftdb([...args, '--unusual', '--fail-on-alert']);
  expect([firstLine(json), json.warnings, code]).toEqual([expect.stringMatching(MARCH), [], 1]);
});

test('on GitHub, a night costs no more requests than without it', SWEEP, async () => {
  const store = githubStore(await startGithub());
  const table = nightly({ store, unusual: false, driftHandler: () => ({ shouldAlert: false }) });
  await table.run(16);
  const requests = async (more) => {
    const before = store.hub.requests.length;
    expect(await table.next(null, more)).toMatchObject({ alerts: [], warnings: [] });
    return store.hub.requests.length - before;
  };
  const plain = await requests();
  expect(await requests({ unusual: true })).toBeGreaterThan(plain);
  expect(await requests({ unusual: true })).toBeLessThanOrEqual(plain);
});

sweep.for(BACKENDS)('%s holds only the rows at fault, and learns nothing from them', async ([, open]) => {
  const table = await warmed({ store: await open(), ...REVIEW });
  const deleted = edit('2024-01-10', () => null);
  const opened = await table.next((rows) => deleted(scale('2024-03', 0.99)(rows)));
  expect(opened).toMatchObject({ modified: 35, deleted: 1, review: { state: 'opened', held: 32 } });
  expect(await table.next()).toMatchObject({ alerts: [], review: { state: 'pending' } });
  for (let night = 0; night < 5; night++) {
    const again = await table.next(edit('2024-03', (row) => ({ ...row, amount: row.amount + 1 })));
    expect(again.review).toMatchObject({ state: 'updated', held: 32 });
  }
  await table.store.merge(opened.review.branch, 'squash');
  expect((await table.next()).alerts).toEqual([]);
  expect((await table.next(scale('2024-02', 0.99))).review).toMatchObject({ state: 'opened', held: 29 });
});

test('a habit is learnt though every change waits for a review', async () => {
  const table = nightly({ source: () => sales(0), ...REVIEW });
  await table.next();
  table.night = 20;
  const held = [];
  for (let night = 0; night < 6; night++) {
    const { review } = await table.next(scale('2024-03', 1.01));
    held.push(review?.held ?? 0);
    if (review) await table.store.connector.acceptReview('t', { at: atNight(table.night) });
  }
  expect(held).toEqual([31, 31, 31, 31, 0, 0]);
});

test('an erased column leaves no track, and the others are learnt again', SWEEP, async () => {
  const source = (night) => sales(night).map((row) => ({ ...row, salary: row.amount }));
  const table = await warmed({ source, metrics: { payroll: { sum: 'salary' } } });
  await table.store.connector.erase('t', { column: 'salary', yes: true });
  expect(table.store.git('log', '--patch', '--format=', '--', RECORD)).not.toMatch(/usualMoves|payroll/);
  expect(firstLine(await table.next(scale('2024-03', 0.99), { metrics: undefined }))).toMatch(MARCH);
});

test('a masked column is judged by how many rows change', async () => {
  vi.stubEnv('DRIFTDB_MASK_KEY', 'a secret that is long enough');
  const table = nightly({ source: () => sales(0), mask: ['amount'] });
  await table.next();
  table.night = 20;
  const result = await table.next(scale('2024-03', 0.99)).finally(() => vi.unstubAllEnvs());
  expect(firstLine(result)).toMatch(/^2024-03: 31 of 31 rows changed in amount/);
});

test('it learns from a store that Python driftdb wrote', async (context) => {
  needsShared(context);
  const { connector } = clonePythonStore();
  for (const { name } of await connector.tables()) {
    const data = (await connector.show(name)).toRows().slice(1);
    const { alerts } = await connector.snapshotTable({ tableName: name, data, unusual: true });
    expect(alerts).toMatchObject([{ message: expect.stringMatching(/ha(s|ve) never/) }]);
  }
});

test('a track that cannot be read is learnt again', async () => {
  const table = nightly({ source: () => sales(0) });
  await table.next();
  writeFileSync(join(table.store.path, RECORD), table.store.git('show', `HEAD:${RECORD}`).replaceAll('"since"', '"x"'));
  table.store.git('commit', '--all', '--message', 'By hand', '--date', atNight(0));
  table.night = 20;
  expect(firstLine(await table.next(scale('2024-03', 0.99)))).toMatch(MARCH);
});
