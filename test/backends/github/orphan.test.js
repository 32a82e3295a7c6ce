import { expect, test } from 'vitest';
import { githubStore } from '../../support/backends.js';
import { startGithub } from '../../support/github/index.js';
import { rows } from '../../support/index.js';
import { receiver } from '../../support/receiver.js';

const [BEFORE, AFTER] = [rows('a,2024-01-01,100'), rows('a,2024-01-01,50')];
const OWN_BRANCH = { branch: 'history', orphan: true };

test.each([
  ['a repository with a protected default branch', { '.github/workflows/ci.yml': 'on: push', 't.csv': 'theirs' }],
  ['an empty repository', undefined],
])('in %s, history starts with no parent, and pull requests target it', async (_, files) => {
  const store = githubStore(await startGithub({ files }), OWN_BRANCH);
  store.hub.settings.protectedBranch = files && 'ruleset';
  expect(await store.connector.tables()).toEqual([]);
  expect(await store.snapshot(BEFORE)).toMatchObject({ status: 'created' });
  await store.snapshot(AFTER, { alertOnDrift: true });
  expect(store.git('log', '--format=%s', 'history')).toBe('NEW DATA: t\nStart a driftdb store');
  expect(store.git('ls-tree', '--name-only', 'history')).toBe('.driftdb\nt.csv');
  expect(store.hub.pulls).toMatchObject([{ base: 'history' }]);
  await store.connector.acceptReview('t');
  expect(await store.stored()).toBe(AFTER);
});

test('two first runs at once share one history', async () => {
  const store = githubStore(await startGithub({ files: { 'README.md': 'Hi' } }), OWN_BRANCH);
  await Promise.all(['t', 'u'].map((tableName) => store.snapshot(BEFORE, { tableName })));
  expect((await store.connector.tables()).map(({ name }) => name)).toEqual(['t', 'u']);
});

test('the branch must be named', async () => {
  const store = githubStore(await startGithub(), { orphan: true });
  expect(() => store.connector).toThrow('--orphan needs --branch');
});

test('a history whose branch was deleted is not started again in silence', async () => {
  const [store, hook] = [
    githubStore(await startGithub({ files: { 'README.md': 'Hi' } }), OWN_BRANCH),
    await receiver(),
  ];
  const [{ sha }] = (await store.snapshot(BEFORE)).commits;
  store.hub.deleteBranch('history');
  const refusal = {
    code: 'STORE_DIVERGED',
    message: expect.stringMatching(/--delete refs\/driftdb\/started\/history$/),
  };
  await expect(store.snapshot(AFTER, { webhook: hook.url })).rejects.toMatchObject(refusal);
  await expect(store.connector.reviews()).rejects.toMatchObject(refusal);
  expect(hook.requests).toMatchObject([{ json: { event: 'failure' } }]);
  store.git('branch', 'history', sha);
  expect(await store.snapshot(AFTER)).toMatchObject({ modified: 1 });

  store.hub.deleteBranch('history');
  store.git('update-ref', '-d', 'refs/driftdb/started/history');
  expect(await store.snapshot(AFTER)).toMatchObject({ status: 'created' });
});
