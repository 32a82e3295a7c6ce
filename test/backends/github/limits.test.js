import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LocalConnector } from '../../../src/index.ts';
import { blobId } from '../../../src/store/blob-id.ts';
import { secondaryRateLimit } from '../../support/github/index.js';
import { coldCache, dayNumber, openGithub, requestsOf } from '../../support/github/runner.js';
import { git, rows, scratch } from '../../support/index.js';
import { SWEEP } from '../../support/sweep.js';

const UPLOADS = 'refs/driftdb/uploads/';
/** A partition over 1 MB is an upload of its own. */
const large = (days, more) =>
  Array.from({ length: days }, (_, i) => ({ unique_key: i, date: dayNumber(i), v: 'x'.repeat(1_100_000), ...more }));
const uploadsIn = (requests) => requests.filter(({ route, status }) => route === 'POST /git/blobs' && status === 201);

/** Each run is an hour after the last, on a fresh runner. Gives the number of runs. */
async function rerun(store, work, between = () => {}) {
  for (let runs = 1; runs <= 10; runs++) {
    coldCache();
    store.hub.nextHour();
    const failure = await work().then(
      () => null,
      (error) => error,
    );
    if (failure === null) return runs;
    expect(failure).toMatchObject({ code: 'RATE_LIMITED' });
    await between();
  }
  throw new Error('The reruns did not converge.');
}

test('reruns on fresh runners finish a schema change that one hour is too short for', SWEEP, async () => {
  const store = await openGithub({}, { second: 0 });
  store.commitTo('main', { '.github/workflows/ci.yml': 'on: push' });
  await store.snapshot(large(60), { partition: 'day' });
  expect(store.hub.refs(UPLOADS)).toEqual([]);
  const before = store.git('rev-parse', 'main');
  store.hub.settings.hourlyAllowance = 40;
  store.hub.requests.length = 0;
  const unfinished = () => {
    expect(store.git('rev-parse', 'main')).toBe(before);
    expect(store.git('rev-list', '--count', `${UPLOADS}t/base`)).toBe('1');
    expect(store.git('ls-tree', '-r', '--name-only', `${UPLOADS}t/base`)).toMatch(/^([0-9a-f]{40}\n?)+$/);
  };
  expect(await rerun(store, () => store.snapshot(large(60, { w: 1 })), unfinished)).toBe(3);
  expect(uploadsIn(store.hub.requests).length).toBeLessThanOrEqual(62);
  expect(store.hub.refs(UPLOADS)).toEqual([]);
  store.hub.nextHour();
  expect(await store.snapshot(large(60, { w: 1 }))).toMatchObject({ status: 'unchanged', rows: 60 });
});

test('a process that goes on after a failure removes its note, however little is left', SWEEP, async () => {
  const { hub, connector } = await openGithub({}, { second: 0 });
  const snapshot = () => connector.snapshotTable({ tableName: 't', data: large(30), partition: 'day' });
  hub.intercept = () => (uploadsIn(hub.requests).length === 28 ? { status: 400 } : undefined);
  await expect(snapshot()).rejects.toMatchObject({ code: 'STORE_FAILED' });
  expect(hub.refs(UPLOADS)).toHaveLength(1);
  hub.intercept = undefined;
  await snapshot();
  expect([uploadsIn(hub.requests).length, hub.refs(UPLOADS)]).toEqual([30, []]);
});

test('a refused note of progress does not stop the snapshot', SWEEP, async () => {
  const store = await openGithub({}, { second: 0 });
  store.hub.intercept = ({ body }) => (body?.ref?.startsWith(UPLOADS) ? { status: 403 } : undefined);
  const snapshot = async () =>
    expect(await store.snapshot(large(30), { partition: 'day' })).toMatchObject({ rows: 30, warnings: [] });
  expect(uploadsIn(await requestsOf(store, snapshot))).toHaveLength(30);
});

test('erase refuses a mirror with the files of an unfinished snapshot', SWEEP, async () => {
  const store = await openGithub({}, { second: 0, branch: 'history', orphan: true });
  await store.snapshot(large(1), { partition: 'day' });
  store.hub.settings.hourlyAllowance = 25;
  await expect(store.snapshot(large(30))).rejects.toMatchObject({ code: 'RATE_LIMITED' });
  const mirror = scratch();
  git(mirror, 'clone', '--quiet', '--mirror', store.hub.path, '.');
  git(mirror, 'symbolic-ref', 'HEAD', 'refs/heads/history');
  git(mirror, 'branch', '-D', 'main');
  await expect(new LocalConnector({ store: mirror }).erase('t', { key: '0', yes: true })).rejects.toThrow(UPLOADS);
});

test('a tree request that GitHub gives up on is halved', SWEEP, async () => {
  const store = await openGithub({}, { second: 0 });
  store.hub.intercept = ({ route, body }) =>
    route === 'POST /git/trees' && JSON.stringify(body).length > 1_500_000 ? { status: 502 } : undefined;
  await store.snapshot(large(8, { v: 'x'.repeat(500_000) }), { partition: 'day' });
  expect((await store.connector.show('t')).toRows()).toHaveLength(8);
});

/** Makes every wait pass at once, on a clock that it moves on. */
function skipWaits() {
  const realTimeout = globalThis.setTimeout;
  vi.useFakeTimers({ toFake: ['Date'] });
  const skip = async (ms) => void vi.setSystemTime(Date.now() + ms);
  const spies = [
    vi.spyOn(timers, 'setTimeout').mockImplementation(skip),
    // The throttling plugin waits through Bottleneck. Other timers, such as fetch's, must stay real.
    vi.spyOn(globalThis, 'setTimeout').mockImplementation((run, ms, ...rest) => {
      if (!/bottleneck/.test(new Error().stack)) return realTimeout(run, ms, ...rest);
      void skip(ms ?? 0);
      return realTimeout(run, 0, ...rest);
    }),
  ];
  syncBuiltinESMExports();
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore();
    syncBuiltinESMExports();
    vi.useRealTimers();
  });
}

test.each([
  [null, [0, 60, 180, 420, 900]],
  [5, [0, 5, 15, 35, 75]],
])('under a secondary limit with retry-after %s, each wait is twice the last', async (retryAfter, expected) => {
  const store = await openGithub({}, { second: 1000 });
  skipWaits();
  const [start, times] = [Date.now(), []];
  store.hub.intercept = () => times.push((Date.now() - start) / 1000) && secondaryRateLimit({ retryAfter });
  await expect(store.snapshot(rows('a,2024-01-01,1'))).rejects.toMatchObject({ code: 'RATE_LIMITED' });
  expect(times).toEqual(expected);
});

test('writes keep under 80 a minute and 500 an hour, and the next hour goes on', SWEEP, async () => {
  const github = await openGithub({}, { second: 1000 });
  skipWaits();
  const times = [];
  github.hub.intercept = ({ method }) => void (method !== 'GET' && times.push(Date.now()));
  // They claim to be large, so that each is an upload of its own.
  const files = Array.from({ length: 520 }, (_, i) => Buffer.from(`${i}`)).map((bytes) => ({
    path: `f${bytes}`,
    id: blobId(bytes, 'sha1'),
    size: 2 << 20,
    content: () => bytes,
  }));
  const write = async () => {
    const { store } = github.connector;
    const head = await store.head();
    await store.advance(head, (await store.writeCommits(head, [{ message: 'M', authoredAt: 0, files }]))[0]);
  };
  expect(await rerun(github, write, () => vi.setSystemTime(Date.now() + 3_600_000))).toBe(2);
  const mostIn = (ms) => Math.max(...times.map((from) => times.filter((at) => at >= from && at < from + ms).length));
  expect(mostIn(60_000)).toBeLessThanOrEqual(80);
  expect(mostIn(3_600_000)).toBeLessThanOrEqual(500);
  expect(uploadsIn(github.hub.requests)).toHaveLength(520);
});

test('a request that is never answered is given up, and sent again', async () => {
  const { hub, connector } = await openGithub();
  const deadline = new AbortController();
  const timeout = vi.spyOn(AbortSignal, 'timeout').mockReturnValueOnce(deadline.signal);
  onTestFinished(() => timeout.mockRestore());
  hub.intercept = ({ index }) => (index === 0 ? new Promise(() => deadline.abort(new Error('Timed out'))) : undefined);
  expect(await connector.tables()).toEqual([]);
});

test('files that cannot go together, for a NUL byte, are resumed as large ones are', SWEEP, async () => {
  const store = await openGithub({ hourlyAllowance: 45 }, { second: 0 });
  const data = large(60, { v: 'a\0b' });
  expect(await rerun(store, () => store.snapshot(data, { partition: 'day' }))).toBeGreaterThan(1);
  expect(uploadsIn(store.hub.requests).length).toBeLessThanOrEqual(62);
});

test("a review's files are sent once, though the run fails late or the review is rebuilt", SWEEP, async () => {
  const store = await openGithub({}, { second: 0 });
  await store.snapshot(large(30, { v: 'a\0' }), { partition: 'day' });
  const restated = (days) => () => store.snapshot(large(days, { v: 'b\0' }), { alertOnDrift: true });
  store.hub.intercept = ({ body }) => (body?.ref?.endsWith('/held') ? { status: 400 } : undefined);
  await expect(restated(30)()).rejects.toMatchObject({ code: 'STORE_FAILED' });
  store.hub.intercept = undefined;
  expect(uploadsIn(await requestsOf(store, restated(30)))).toHaveLength(0);
  expect(uploadsIn(await requestsOf(store, restated(31)))).toHaveLength(1);
  expect(store.hub.refs(UPLOADS)).toEqual([]);
});
