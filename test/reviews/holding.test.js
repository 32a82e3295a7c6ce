import { once } from 'node:events';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { distinctPair, toCsv } from '../support/arbitraries.js';
import { driftdb, git, newStore, rows, scratch } from '../support/index.js';
import { receiver } from '../support/receiver.js';
import { SWEEP, sweep } from '../support/sweep.js';

const REVIEW = { onAlert: 'review' };
const wide = (...lines) => ['unique_key,date,v,w', ...lines, ''].join('\n');

sweep.runs(2, 15)('whatever is held, accepting it gives the table that committing would have', async (numRuns) => {
  const parameters = [distinctPair, fc.nat(), fc.constantFrom('none', 'month')];
  const property = fc.asyncProperty(...parameters, async ([before, after], choice, partition) => {
    const [plain, reviewed] = [newStore(), newStore()];
    const keys = [...before.rows, ...after.rows].map((row) => row.unique_key).filter((_, i) => (choice >> i) & 1);
    const handler = () => ({ shouldAlert: true, keys });
    for (const store of [plain, reviewed]) await store.snapshot(toCsv(before), { at: '2024-03-01', partition });
    await plain.snapshot(toCsv(after));
    const { review } = await reviewed.snapshot(toCsv(after), {
      ...REVIEW,
      driftHandler: handler,
      newDataHandler: handler,
    });
    if (review) {
      expect((await reviewed.snapshot(toCsv(after))).review).toMatchObject({ state: 'pending', held: review.held });
      await reviewed.connector.acceptReview('t');
    }
    expect(await reviewed.stored()).toBe(await plain.stored());
  });
  await fc.assert(property, { numRuns });
});

test('a held new row stays new data once the horizon has passed it', async () => {
  const store = newStore();
  const history = ['a,2024-01-01,10', 'b,2024-01-02,11'];
  const options = { ...REVIEW, outliers: ['v'], alertOnDrift: true };
  await store.snapshot(rows(...history));
  await store.snapshot(rows(...history, 'c,2024-01-03,999', 'd,2024-01-04,10'), options);
  const worse = await store.snapshot(rows(...history, 'c,2024-01-03,998', 'd,2024-01-04,10'), options);
  expect(worse).toMatchObject({ newRows: 1, added: 0, alerts: [{ handler: 'outlier' }], review: { state: 'updated' } });
  const fixed = await store.snapshot(rows(...history, 'c,2024-01-03,10', 'd,2024-01-04,10'), options);
  expect(fixed).toMatchObject({ alerts: [], commits: [{ kind: 'new-data' }], review: { state: 'withdrawn' } });
});

test('a held cell holds its row, and a rejected cell does not', async () => {
  const store = newStore();
  await store.snapshot(wide('a,2024-01-01,100,x'));
  await store.snapshot(wide('a,2024-01-01,50,x'), { ...REVIEW, threshold: 0.1 });
  expect((await store.snapshot(wide('a,2024-01-01,50,y'))).review.state).toBe('updated');
  expect(await store.stored()).toBe(wide('a,2024-01-01,100,x'));
  await store.snapshot(wide('a,2024-01-01,50,x'), { ...REVIEW, threshold: 0.1 });
  await store.connector.rejectReview('t');
  expect((await store.snapshot(wide('a,2024-01-01,50,z'))).review.state).toBe('rejected');
  expect(await store.stored()).toBe(wide('a,2024-01-01,100,z'));
});

test('a partial load neither withdraws nor forgets what it does not reach', async () => {
  const store = newStore();
  const recent = 'z,2024-03-01,1';
  await store.snapshot(rows('a,2024-01-01,1', 'b,2024-01-01,1', 'd,2024-01-01,1', recent));
  await store.snapshot(rows('a,2024-01-01,2', 'b,2024-01-01,1', 'd,2024-01-01,1', recent), {
    ...REVIEW,
    alertOnDrift: true,
  });
  await store.connector.rejectReview('t');
  const full = rows('a,2024-01-01,2', 'b,2024-01-01,2', 'c,2024-01-01,1', recent);
  await store.snapshot(full, { ...REVIEW, alertOnDrift: true });
  const expected = { alerts: [], review: { state: 'pending', held: 3, rejected: 1 } };
  expect(await store.snapshot(rows(recent), { since: '2024-03-01' })).toMatchObject(expected);
  expect(await store.snapshot(full, { ...REVIEW, alertOnDrift: true })).toMatchObject(expected);
});

test('a held duplicate alerts once, and settling rows land beside a held step', async () => {
  const store = newStore();
  await store.snapshot(rows('a,2024-01-01,1', 'b,2024-03-01,1'), { at: '2024-03-02' });
  const source = rows('a,2024-01-01,1', 'a,2024-01-01,2', 'b,2024-03-01,5');
  const options = { ...REVIEW, alertOnDuplicates: true, alertOnDrift: true, settle: '3d' };
  expect((await store.snapshot(source, options)).review).toMatchObject({ state: 'opened', held: 1 });
  expect(await store.stored()).toBe(rows('a,2024-01-01,1', 'b,2024-03-01,5'));
  expect(await store.snapshot(source, options)).toMatchObject({ alerts: [], review: { state: 'pending' } });
});

test('a schema alert lands with no review, and a dry run opens none', async () => {
  const store = newStore();
  await store.snapshot(rows('a,2024-01-01,1'));
  const options = { ...REVIEW, alertOnSchemaChange: true, alertOnDrift: true };
  expect(await store.snapshot(wide('a,2024-01-01,1,x'), options)).toMatchObject({
    alerts: [{ handler: 'schema' }],
    review: null,
  });
  const refs = store.git('for-each-ref');
  expect((await store.snapshot(wide('a,2024-01-01,2,x'), { ...options, dryRun: true })).review.state).toBe('opened');
  expect(store.git('for-each-ref')).toBe(refs);
});

test('the review commands, on a store that starts to push later', SWEEP, async () => {
  const cwd = scratch({ 'old.csv': rows('a,2024-01-01,100'), 'new.csv': rows('a,2024-01-01,50') });
  git(cwd, 'init', '--quiet', '--bare', '--initial-branch=main', 'remote.git');
  const run = (line, store = './s') => driftdb([...line.split(' '), '--store', store], { cwd });
  const push = '--push --remote ./remote.git';
  await run('snapshot old.csv --table t');
  expect((await run('snapshot new.csv --table t --threshold 10% --on-alert review')).stdout).toContain(
    'review opened: 1 change held',
  );
  expect((await run('review show t')).stdout).toContain('2024-01 v: 100 → 50, −50.0%');
  expect((await run(`snapshot new.csv --table t --json ${push}`)).json.review.state).toBe('pending');
  expect((await run(`review accept t ${push}`, './elsewhere')).stdout).toContain('t accepted: 1 modification');
  expect((await run(`review list --json ${push}`)).json).toEqual([]);
  expect(git(`${cwd}/s`, 'status', '--short')).toBe('');
  expect(await run('review reject t')).toMatchObject({ code: 2, stderr: expect.stringContaining('no open review') });

  await run('snapshot old.csv --table t');
  await run(`snapshot old.csv --table u ${push}`, './elsewhere');
  expect(await run(`snapshot new.csv --table t ${push}`)).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('git pull'),
  });
  const server = createServer((_, response) => response.writeHead(403).end()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const unreachable = await run(
    `snapshot new.csv --push --remote http://ada:hunter2@127.0.0.1:${server.address().port}/x.git`,
  );
  server.close();
  expect(unreachable.code).toBe(3);
  expect(unreachable.stderr).not.toContain('hunter2');
});

test('a failed delivery is reported with exit code 3, and loses no snapshot', async () => {
  const [store, hook] = [newStore(), await receiver(404)];
  await store.snapshot(rows('a,2024-01-01,1'));
  const args = ['snapshot', '-', '--table', 't', '--store', store.path, '--alert-on-drift', '--json'];
  const run = await driftdb(args, { input: rows('a,2024-01-01,2'), env: { DRIFTDB_SLACK_WEBHOOK_URL: hook.url } });
  expect(run).toMatchObject({ code: 3, json: { notifications: [{ channel: 'slack', delivered: false }] } });
  expect(run.stderr + run.stdout).not.toContain('private-path');
  expect(await store.stored()).toBe(rows('a,2024-01-01,2'));
});

test('a held or rejected value stays so when another cell of its row moves again', SWEEP, async () => {
  const store = newStore();
  const options = { ...REVIEW, threshold: 0.1 };
  await store.snapshot(wide('a,2024-01-01,100,mon'));
  await store.snapshot(wide('a,2024-01-01,50,tue'), options);
  expect(await store.snapshot(wide('a,2024-01-01,50,wed'))).toMatchObject({ commits: [], review: { held: 1 } });
  await store.connector.rejectReview('t');
  const later = await store.snapshot(wide('a,2024-01-01,50,thu'), options);
  expect(later).toMatchObject({ alerts: [], review: { state: 'rejected' } });
  expect(await store.stored()).toBe(wide('a,2024-01-01,100,thu'));
  await store.connector.acceptReview('t');
  expect(await store.stored()).toBe(wide('a,2024-01-01,50,thu'));
});

test('undoing the cell that alerted withdraws the review, though the rest of its row has changed', async () => {
  const store = newStore();
  for (const row of ['100,mon', '50,tue', '100,tue'])
    await store.snapshot(wide(`a,2024-01-01,${row}`), { ...REVIEW, threshold: 0.1 });
  expect(await store.connector.reviews()).toEqual([]);
  expect(await store.stored()).toBe(wide('a,2024-01-01,100,tue'));
});

test('a rejected row gains the columns that the table gains', async () => {
  const store = newStore();
  await store.snapshot(rows('b,2024-01-02,1'));
  await store.snapshot(rows('a,2024-01-01,1', 'b,2024-01-02,1'), { ...REVIEW, alertOnDrift: true });
  await store.connector.rejectReview('t');
  const source = wide('a,2024-01-01,1,x', 'b,2024-01-02,1,y');
  await store.snapshot(source);
  await store.connector.acceptReview('t');
  expect(await store.stored()).toBe(source);
});

test(
  'an open review survives new partitions, and stops a change of key, a backdated accept and a run on its branch',
  SWEEP,
  async () => {
    const store = newStore();
    const source = (v) => `id,code,date,v\n1,x,2024-01-01,${v}\n`;
    await store.snapshot(source(100), { key: ['id'], at: '2024-02-01' });
    const { review } = await store.snapshot(source(50), { ...REVIEW, threshold: 0.1 });
    const repartitioned = await store.snapshot(source(50), { partition: 'month', reconfigure: true });
    expect(repartitioned.review).toMatchObject({ state: 'pending', held: 1 });

    const rekey = () => store.snapshot(source(50), { key: ['code'], reconfigure: true });
    await expect(rekey()).rejects.toThrow('has an open review');
    await expect(store.connector.acceptReview('t', { at: '2024-01-15' })).rejects.toMatchObject({
      code: 'MEASURE_TIME_TOO_EARLY',
    });
    store.git('switch', '--quiet', review.branch);
    await expect(store.snapshot(source(40))).rejects.toThrow("is a review's branch");
    store.git('switch', '--quiet', 'main');
    store.git('merge', '--quiet', review.branch);
    expect(await rekey()).toMatchObject({ status: 'unchanged', review: null, warnings: [] });
  },
);

async function pushingWithReview() {
  const [first, second] = [scratch(), scratch()];
  for (const remote of [first, second]) git(remote, 'init', '--quiet', '--bare', '--initial-branch=main');
  const store = newStore(scratch(), { push: true, branch: 'main' });
  store.git('init', '--quiet', '--initial-branch=main');
  store.git('remote', 'add', 'origin', first);
  await store.snapshot(rows('a,2024-01-01,100'));
  const { review } = await store.snapshot(rows('a,2024-01-01,50'), { ...REVIEW, threshold: 0.1 });
  return { store, first, second, branch: review.branch };
}

test('a new remote under the old name gets every ref, and deletes none', SWEEP, async () => {
  const { store, first, second } = await pushingWithReview();
  store.git('remote', 'set-url', 'origin', second);
  expect((await store.snapshot(rows('a,2024-01-01,50'))).review.state).toBe('pending');
  expect(git(second, 'for-each-ref')).toBe(git(first, 'for-each-ref'));
});

test('a review branch that is checked out neither moves, nor drags the remote back', SWEEP, async () => {
  const { store, first, branch } = await pushingWithReview();
  store.git('switch', '--quiet', branch);
  await store.snapshot(rows('a,2024-01-01,40'), { ...REVIEW, threshold: 0.1 });
  await store.snapshot(rows('z,2024-01-01,1'), { tableName: 'other' });
  expect(git(first, 'show', `${branch}:t.csv`)).toContain(',40');
  expect(store.git('status', '--short')).toBe('');
});
