import { expect, test } from 'vitest';
import { githubStore } from '../../support/backends.js';
import { startGithub } from '../../support/github/index.js';
import { rows } from '../../support/index.js';
import { SWEEP } from '../../support/sweep.js';

const table = (a, b = 100, ...more) => rows(`a,2024-01-01,${a}`, `b,2024-01-02,${b}`, ...more);

async function withPull() {
  const store = githubStore(await startGithub());
  const next = (data) => store.snapshot(data, { threshold: 0.1 });
  await next(table(100));
  const { review } = await next(table(50));
  return { store, hub: store.hub, next, branch: review.branch };
}

/** Runs `action` once, just before the first request that matches. */
function before(hub, pattern, action) {
  hub.intercept = async ({ method, path }) => {
    if (!pattern.test(`${method} ${path}`)) return;
    hub.intercept = undefined;
    await action();
  };
}

test('a merge just after the base was read opens no second pull request', async () => {
  const { hub, next } = await withPull();
  before(hub, /matching-refs/, () => hub.merge(1, 'squash', { deleteBranch: true }));
  expect(await next(table(50))).toMatchObject({ status: 'unchanged', alerts: [], review: null });
  expect(hub.pulls).toHaveLength(1);
});

test('a pull request that is merged while it is being updated is not made to claim more', async () => {
  const { store, hub, next } = await withPull();
  const { title } = hub.pulls[0];
  before(hub, /^POST .*trees/, () => hub.merge(1, 'merge', { deleteBranch: true }));
  expect((await next(table(50, 1))).warnings).toEqual([expect.stringContaining('was merged during this run')]);
  expect(hub.pulls).toMatchObject([{ title, comments: [] }]);
  expect((await next(table(50, 1))).review).toMatchObject({ state: 'opened', held: 1 });
  expect(await store.stored()).toBe(table(50));
});

test('reopening a pull request takes its rejection back', SWEEP, async () => {
  const { store, hub, next, branch } = await withPull();
  hub.closePull(1);
  await next(table(50, 1));
  hub.closePull(2);
  expect((await next(table(50, 1))).review).toMatchObject({ state: 'rejected', rejected: 2 });
  hub.git('branch', branch.replace(/1$/, '2'), 'refs/pull/2/head');
  hub.reopenPull(2);
  const source = table(50, 1, 'c,2024-01-03,1');
  for (let run = 0; run < 2; run++)
    expect(await next(source)).toMatchObject({ alerts: [], review: { state: 'pending', held: 1, rejected: 1 } });
  await hub.merge(2);
  expect(await store.stored()).toBe(table(100, 1, 'c,2024-01-03,1'));
});

test('a ref that cannot be updated just now is tried again, but not for ever', async () => {
  const { hub, next } = await withPull();
  const [busy, refused] = [{ status: 422, message: 'Reference cannot be updated' }, new Set()];
  hub.intercept = ({ method, path }) =>
    method === 'PATCH' && path.includes('/git/refs') && !refused.has(path) ? refused.add(path) && busy : undefined;
  expect(await next(table(40, 101))).toMatchObject({ commits: [{ kind: 'drift' }], review: { state: 'updated' } });
  hub.intercept = ({ method }) => (method === 'PATCH' ? busy : undefined);
  await expect(next(table(40, 102))).rejects.toThrow('Reference cannot be updated');
});

test('a new branch is made for a pull request, though nothing has landed on it', async () => {
  const hub = await startGithub();
  const [onDefault, onNew] = [githubStore(hub), githubStore(hub, { branch: 'history' })];
  await onDefault.snapshot(table(100));
  await onNew.snapshot(table(50), { threshold: 0.1 });
  expect(hub.pulls).toMatchObject([{ base: 'history', state: 'open' }]);
});

test('what was just made may be denied for a moment', SWEEP, async () => {
  const hub = await startGithub({ files: { 'README.md': 'Hi' } });
  const { snapshot, connector } = githubStore(hub, { branch: 'history', orphan: true, labels: ['drift'] });
  hub.settings.lag = 2;
  await snapshot(table(100));
  expect(await snapshot(table(50, 101), { threshold: 0.1 })).toMatchObject({
    review: { state: 'opened' },
    warnings: [],
  });
  expect(hub.pulls).toMatchObject([{ labels: ['drift'] }]);
  const denied = hub.requests.filter(({ method, status }) => method !== 'GET' && [404, 422].includes(status));
  expect(new Set(denied.map(({ route }) => route))).toContain('POST /pulls');
  expect((await connector.log('t')).map(({ kind }) => kind)).toEqual(['drift', 'new-data']);
});

test('a review is rebuilt on a base that was rewritten, though the table is the same', async () => {
  const { hub, next, branch } = await withPull();
  hub.git('update-ref', 'refs/heads/main', hub.git('commit-tree', 'main^{tree}', '-p', 'main~1', '-m', 'Reworded'));
  await next(table(50));
  expect(hub.git('rev-parse', `${branch}~1`)).toBe(hub.git('rev-parse', 'main'));
});
