import { join } from 'node:path';
import { Octokit } from '@octokit/rest';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LocalConnector } from '../../../src/index.ts';
import { githubStore } from '../../support/backends.js';
import { startGithub } from '../../support/github/index.js';
import { git, newStore, rows, scratch } from '../../support/index.js';
import { sweep } from '../../support/sweep.js';

const [FIRST, SECOND] = ['2024-02-01T06:00:00Z', '2024-02-02T06:00:00Z'];
const [BEFORE, AFTER] = [rows('a,2024-01-01,100', 'b,2024-01-02,101'), rows('a,2024-01-01,50', 'b,2024-01-02,101')];
const times = async (connector) => (await connector.log('t')).map(({ at }) => at);

function cloneOf({ hub }) {
  const path = join(scratch(), 'clone');
  git(hub.path, 'clone', '--quiet', hub.path, path);
  return new LocalConnector({ store: path });
}

async function twoSnapshots() {
  const store = githubStore(await startGithub());
  await store.snapshot(BEFORE, { at: FIRST });
  await store.snapshot(AFTER, { at: SECOND });
  return store;
}

test("commits are the token's own and verified, whoever the workflow's actor is", async () => {
  vi.stubEnv('GITHUB_ACTOR', 'grace');
  onTestFinished(() => vi.unstubAllEnvs());
  const { hub, connector } = await twoSnapshots();
  const octokit = new Octokit({ auth: hub.token, baseUrl: hub.url });
  const { data } = await octokit.request(`GET /repos/${hub.repository}/commits`);
  expect(data.map(({ commit }) => commit.verification.verified)).toEqual([true, true, true]);
  expect((await connector.blame('t', 'a')).map(({ author, at }) => [author, at])).toEqual([
    ['github-actions[bot]', FIRST],
    ['github-actions[bot]', SECOND],
  ]);

  const named = { message: 'M', tree: data[0].commit.tree.sha, author: { name: 'grace', email: 'g@example.com' } };
  const made = await octokit.request(`POST /repos/${hub.repository}/git/commits`, named);
  expect(made.data.verification.verified).toBe(false);
});

test('a clone is dated by the trailers, also after an undo and an erasure', async () => {
  const store = await twoSnapshots();
  const format = '--format=%(trailers:key=Driftdb-Measured-At,valueonly,separator=)';
  expect(store.git('log', '-1', format, 'main')).toBe(`"${SECOND}"`);
  const clone = cloneOf(store);
  expect(await times(clone)).toEqual([SECOND, FIRST]);
  expect((await clone.show('t', { asOf: '2024-02-01T12:00:00Z' })).toCsv()).toBe(BEFORE);
  await clone.erase('t', { key: 'b', yes: true });
  expect((await clone.blame('t', 'a')).map(({ at }) => at)).toEqual([FIRST, SECOND]);
  await clone.undo('t');
  expect((await clone.show('t')).toCsv()).toBe(rows('a,2024-01-01,100'));
});

test('commits without the trailer keep their author date, among those with it', async () => {
  const [old, store] = [newStore(), githubStore(await startGithub())];
  await old.snapshot(BEFORE, { at: FIRST });
  old.git('push', '--quiet', store.hub.path, 'HEAD:refs/heads/main');
  await store.snapshot(AFTER, { at: SECOND });
  for (const connector of [store.connector, cloneOf(store)]) expect(await times(connector)).toEqual([SECOND, FIRST]);
});

const HELD = { 'one commit': AFTER, 'two commits': `${AFTER}c,2024-02-01,99999\n` };
const CASES = ['merge', 'squash', 'rebase'].flatMap((method) => Object.keys(HELD).map((held) => [held, method]));

sweep.each(CASES)('a review of %s counts from its %s, on GitHub and in a clone', async (held, method) => {
  const store = githubStore(await startGithub());
  await store.snapshot(BEFORE, { at: FIRST });
  const newDataHandler = () => ({ shouldAlert: true, message: 'Odd' });
  const { review } = await store.snapshot(HELD[held], { at: SECOND, alertOnDrift: true, newDataHandler });
  const merged = '2024-02-05T00:00:00Z';
  store.merge(review.branch, method, merged);
  for (const connector of [store.connector, cloneOf(store)]) {
    expect([...new Set(await times(connector))]).toEqual([merged, FIRST]);
    expect((await connector.show('t', { asOf: '2024-02-04' })).toCsv()).toBe(BEFORE);
    expect((await connector.show('t', { asOf: merged })).toCsv()).toBe(HELD[held]);
    const head = await connector.store.readCommit(await connector.store.head());
    expect(head.authoredAt).toBe(Date.parse(method === 'rebase' ? SECOND : merged));
  }
});
