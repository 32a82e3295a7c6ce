import { describe, expect, test } from 'vitest';
import { githubStore } from '../../support/backends.js';
import { startGithub } from '../../support/github/index.js';
import { rows } from '../../support/index.js';
import { receiver } from '../../support/receiver.js';
import { SWEEP } from '../../support/sweep.js';

const HISTORY = ['a,2024-01-01,100', 'b,2024-01-02,101'];
const RULES = { threshold: 0.1, outliers: ['v'], assignees: ['ada'] };
const ALERTING = rows('a,2024-01-01,50', 'b,2024-01-02,101', 'c,2024-01-03,9999', 'd,2024-01-04,100');
const snapshot = (store, source, day, options) =>
  store.snapshot(source, { ...RULES, at: `2024-02-0${day}`, ...options });

async function opened(store) {
  await snapshot(store, rows(...HISTORY), 1);
  return (await snapshot(store, rows('a,2024-01-01,60', HISTORY[1]), 2)).review.branch;
}

const SCENARIOS = {
  'a first snapshot': [() => {}, rows(...HISTORY)],
  'opening a review': [(store) => snapshot(store, rows(...HISTORY), 1), ALERTING],
  'opening an issue': [(store) => snapshot(store, rows(...HISTORY), 1), ALERTING, { onAlert: 'issue' }],
  'updating a review': [opened, ALERTING],
  'withdrawing a review': [opened, rows(...HISTORY)],
  'following a rejection': [
    async (store) => store.close(await opened(store)),
    rows('a,2024-01-01,60', 'b,2024-01-02,1'),
  ],
};

const FAULTS = {
  'one lost reply':
    (n) =>
    ({ index }) =>
      index === n ? { drop: true, after: true } : undefined,
  'an outage':
    (n) =>
    ({ index }) =>
      index >= n ? { status: 400, message: 'Down' } : undefined,
};

/** Everything a person could see, without the ids that depend on the clock. */
function visible({ hub }) {
  return {
    branches: hub.refs('refs/heads/').map((ref) => [ref, hub.history(ref)]),
    tickets: [...hub.pulls, ...hub.issues].map(({ title, state, assignees, comments }) => [
      title,
      state,
      assignees,
      comments.length,
    ]),
    state: hub.refs('refs/driftdb/reviews/').map((ref) => ref.replace(/[0-9a-f]{40}/, '')),
  };
}

describe.each(Object.keys(SCENARIOS))('%s', (name) => {
  const [prepare, source, options] = SCENARIOS[name];

  test.each(Object.keys(FAULTS))('converges after %s at each request', SWEEP, async (fault) => {
    const [start, hook] = [githubStore(await startGithub()), await receiver()];
    await prepare(start);
    /** Takes the snapshot on a copy of the hub, and again if it was bound to fail. */
    async function attempt(id, inject) {
      const store = githubStore(await start.hub.fork(), { second: 0 });
      const run = () => snapshot(store, source, 3, { ...options, webhook: `${hook.url}?run=${id};` });
      store.hub.intercept = inject;
      if (inject && fault === 'an outage') {
        await expect(run()).rejects.toMatchObject({ name: 'DriftdbError' });
        store.hub.intercept = undefined;
      }
      await run();
      const told = hook.requests.filter(({ path }) => path.endsWith(`run=${id};`)).map(({ json }) => json.event);
      return [{ ...visible(store), told }, store.hub.requests];
    }
    const [expected, requests] = await attempt('clean');
    expect(requests.length).toBeGreaterThan(5);

    // All at once, since most of a request's time is spent in Octokit's timers.
    const outcomes = await Promise.all(requests.map((_, n) => attempt(n, FAULTS[fault](n))));
    for (const [n, { method, route }] of requests.entries())
      expect(outcomes[n][0], `request ${n}: ${method} ${route}`).toEqual(expected);
  });
});

test('a ref update whose reply is lost, and that another commit follows, is still ours', async () => {
  const store = githubStore(await startGithub());
  await snapshot(store, rows(...HISTORY), 1);
  let updates = 0;
  store.hub.intercept = async ({ method }) => {
    if (method !== 'PATCH') return undefined;
    if (++updates === 1) return { drop: true, after: true };
    await store.hub.commit('main', { 'note.txt': 'Hi' }, 'By hand');
  };
  expect(await snapshot(store, ALERTING, 2, { onAlert: 'commit' })).toMatchObject({ status: 'changed', modified: 1 });
  expect(store.git('log', '--format=%s', '-4', 'main').split('\n')).toEqual([
    'By hand',
    'DRIFT: t',
    'NEW DATA: t',
    'NEW DATA: t',
  ]);
});
