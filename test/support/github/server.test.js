import { Octokit } from '@octokit/rest';
import { expect, onTestFinished, test } from 'vitest';
import { primaryRateLimit, secondaryRateLimit, startGithub } from './index.js';
import { replyProblems } from './openapi.js';
import { git, scratch } from '../index.js';
import { SWEEP } from '../sweep.js';

const LINES = 'a\nb\nc\nd\ne\n';
const quiet = { debug() {}, info() {}, warn() {}, error() {} };

/** Closing the hub fails the test if any request or reply broke the schema. */
function connect(hub) {
  onTestFinished(() => hub.close());
  const octokit = new Octokit({ baseUrl: hub.url, auth: hub.token, log: quiet });
  const full = (route) => route.replace(' /', ` /repos/${hub.repository}/`).replace(/\/$/, '');
  const call = async (route, params) => (await octokit.request(full(route), params)).data;
  const all = (route, params) => octokit.paginate(full(route), params);
  const propose = (head = 'fix', files = { 't.csv': LINES.replace('a', 'A') }) => {
    hub.commit(head, files, 'Fix a\n\nWhy.', { at: '2024-01-01' });
    return call('POST /pulls', { title: 'Title', head, base: 'main' });
  };
  return { hub, call, all, propose };
}
const start = async (options) => connect(await startGithub({ files: { 't.csv': LINES }, ...options }));

const refused = (promise, status, message = '') =>
  expect(promise).rejects.toMatchObject({ status, message: expect.stringContaining(message) });
const file = (path, rest) => ({ path, mode: '100644', type: 'blob', ...rest });

test('an empty repository takes only a contents write', async () => {
  const { hub, call } = await start({ files: undefined, defaultBranch: 'trunk' });
  expect((await call('GET /')).default_branch).toBe('trunk');
  for (const route of ['GET /commits', 'GET /git/ref/heads/trunk']) await refused(call(route), 409, 'empty');
  await refused(call('POST /git/blobs', { content: 'x' }), 409);
  const put = (rest) => call('PUT /contents/{path}', { path: 'a/b', message: 'First', content: btoa('x'), ...rest });
  const { content } = await put();
  await refused(put(), 422, 'sha');
  await refused(put({ sha: '0'.repeat(40) }), 409);
  await put({ sha: content.sha, content: btoa('y') });
  expect(hub.git('show', 'trunk:a/b')).toBe('y');
  expect(await call('GET /contents/a')).toMatchObject([{ path: 'a/b' }]);
});

test('the Git data API writes what Git reads', async () => {
  const { hub, call } = await start({ treeLimit: 2 });
  const first = await call('GET /commits/main');
  const { sha } = await call('POST /git/blobs', { content: btoa('x'.repeat(99)), encoding: 'base64' });
  expect((await call(`GET /git/blobs/${sha}`)).content).toMatch(/^(.{1,60}\n){3}$/);
  const edit = (...tree) => call('POST /git/trees', { base_tree: first.commit.tree.sha, tree });
  await refused(edit(file('absent', { sha: null })), 422);
  const tree = await edit(file('k/é', { sha }), file('k.csv', { content: 'k' }), file('t.csv', { sha: null }));
  const author = { name: 'N', email: 'n@example.com', date: '2024-01-01T02:00:00+02:00' };
  const commit = await call('POST /git/commits', { message: 'M\n', tree: tree.sha, parents: [first.sha], author });
  expect((await call(`GET /git/commits/${commit.sha}`)).committer.date).toBe('2024-01-01T00:00:00Z');
  await call('PATCH /git/refs/{ref}', { ref: 'heads/main', sha: commit.sha });
  await refused(call('PATCH /git/refs/heads/main', { sha: first.sha }), 422, 'not a fast forward');
  expect(hub.git('ls-tree', '-rz', '--name-only', 'main')).toBe('k.csv\0k/é\0');
  expect(await call('GET /git/trees/main', { recursive: '1' })).toMatchObject({ truncated: true, tree: { length: 2 } });
  expect((await call(`GET /git/trees/${tree.sha}`)).truncated).toBe(false);
  expect((await call(`GET /commits/${commit.sha.slice(0, 7)}`)).sha).toBe(commit.sha);
  await refused(call('GET /commits/abcdef1'), 422);
  await refused(call('GET /commits', { sha: 'absent' }), 404);
  hub.git('fsck', '--strict');
});

test('refs live in any namespace, and follow pushes and packing', async () => {
  const { hub, call } = await start();
  const create = (ref) => call('POST /git/refs', { ref, sha: hub.git('rev-parse', 'main') });
  await create('refs/driftdb/a/b');
  await refused(create('refs/driftdb/a/b'), 422, 'already exists');
  for (const ref of ['refs/driftdb/a', 'refs/driftdb/a/b/c', 'refs/heads/a b']) await refused(create(ref), 422);
  const clone = scratch();
  git(clone, 'clone', hub.path, '.');
  git(clone, 'commit', '--allow-empty', '-m', 'Pushed');
  git(clone, 'push');
  hub.git('gc');
  expect((await call('GET /commits'))[0].commit.message).toBe('Pushed');
  expect(await call('GET /git/matching-refs/{ref}', { ref: 'driftdb/' })).toMatchObject([{ ref: 'refs/driftdb/a/b' }]);
  await call('DELETE /git/refs/driftdb/a/b');
  await refused(call('DELETE /git/refs/driftdb/a/b'), 422, 'does not exist');
  await refused(call('GET /git/ref/driftdb/a/b'), 404);
  await create('refs/driftdb/a');
});

test('large content is withheld or refused', SWEEP, async () => {
  const { call } = await start({ files: { big: 'x'.repeat(2 ** 20 + 1), small: 'x' } });
  expect(await call('GET /contents/big')).toMatchObject({ content: '', encoding: 'none' });
  expect(await call('GET /contents/small')).toMatchObject({ content: 'eA==\n' });
  await refused(call('POST /git/blobs', { content: 'x'.repeat(40 * 2 ** 20) }), 422, 'too large');
  await refused(call('POST /issues', { title: 'x'.repeat(257) }), 422, 'title is too long');
  await refused(call('POST /issues', { title: 'x', body: 'x'.repeat(65_537) }), 422, 'body is too long');
  await call('POST /issues', { title: 'x'.repeat(256), body: 'x'.repeat(65_536) });
});

test.each([
  ['merge', 'Merge pull request #1 from acme/fix|2024-03-01|2024-03-01'],
  ['squash', 'Fix a (#1)|2024-03-01|2024-03-01'],
  ['rebase', 'Fix a|2024-01-01|2024-03-01'],
])('%s combines both sides, and history is listed as by git log', async (method, expected) => {
  const { hub, call, all, propose } = await start({ pageLimit: 2 });
  const { head } = await propose('fix', { 't.csv': LINES.replace('a', 'A'), 'k/new': '' });
  hub.commit('main', { 't.csv': LINES.replace('e', 'E'), other: '' }, 'Batch', { at: '2024-02-01' });
  const sha = await hub.merge(1, method, { at: '2024-03-01', deleteBranch: true });
  expect(hub.git('show', 'main:t.csv')).toBe('A\nb\nc\nd\nE');
  expect(hub.git('log', '-1', '--format=%s|%as|%cs')).toBe(expected);
  const merged = { merged: true, merged_at: '2024-03-01T00:00:00Z', merge_commit_sha: sha, head: { sha: head.sha } };
  expect(await call('GET /pulls/1')).toMatchObject(merged);
  expect(hub.git('rev-parse', 'refs/pull/1/head')).toBe(head.sha);
  for (const path of ['t.csv', 'k', 'other', 'absent']) {
    const shas = (await all('GET /commits', { path })).map((commit) => commit.sha);
    expect(shas.join('\n')).toBe(hub.git('rev-list', 'main', '--', path));
  }
  hub.git('fsck', '--strict');
});

test('a merge is refused for a moved head, a disallowed method or a conflict', async () => {
  const { hub, call, propose } = await start();
  await propose();
  await refused(call('PUT /pulls/1/merge', { sha: '0'.repeat(40) }), 409);
  hub.settings.mergeMethods = ['squash'];
  await refused(call('PUT /pulls/1/merge'), 405, 'not allowed');
  hub.commit('main', { 't.csv': LINES.replace('a', 'Z') });
  await refused(hub.merge(1, 'squash'), 405, 'not mergeable');
  expect((await call('GET /pulls/1')).mergeable).toBe(false);
  hub.commit('main', { 't.csv': LINES });
  expect((await call('PUT /pulls/1/merge', { merge_method: 'squash' })).merged).toBe(true);
});

test('a pull request follows its branches', async () => {
  const { hub, call, all, propose } = await start({ pageLimit: 2 });
  await propose();
  await refused(propose(), 422, 'already exists');
  await refused(call('POST /pulls', { title: 'T', head: 'main', base: 'main' }), 422, 'No commits between');
  const sha = hub.commit('fix', { more: '' });
  await call('PATCH /pulls/1', { state: 'closed' });
  hub.git('branch', '-f', 'fix', 'main');
  expect(await call('GET /pulls', { state: 'all', head: 'acme:fix' })).toMatchObject([{ head: { sha } }]);
  expect(() => hub.reopenPull(1)).toThrow('Validation Failed');
  for (const branch of ['deleted', 'reset', 'landed']) await propose(branch);
  await call('DELETE /git/refs/heads/deleted');
  hub.git('branch', '-f', 'reset', 'main');
  hub.git('branch', '-f', 'main', 'landed');
  expect((await all('GET /pulls', { state: 'closed' })).map(({ number }) => number)).toEqual([4, 3, 2, 1]);
  expect(hub.pulls.map(({ merged }) => merged)).toEqual([false, false, false, true]);
});

test('issues share numbers with pull requests, and both take people, labels and comments', async () => {
  const { hub, call, all, propose } = await start();
  await propose();
  await refused(call('POST /issues', { title: 'T', assignees: ['nobody'] }), 422, 'assignees');
  await call('POST /issues', { title: 'T', assignees: ['grace'] });
  await call('POST /issues/1/assignees', { assignees: ['ada', 'nobody'] });
  await call('POST /issues/1/labels', { labels: ['drift'] });
  await refused(call('POST /pulls/1/requested_reviewers', { reviewers: ['ada', 'nobody'] }), 422, 'collaborators');
  await call('POST /pulls/1/requested_reviewers', { reviewers: ['grace'], team_reviewers: ['data'] });
  await call('POST /issues/2/comments', { body: 'Hello' });
  await call('PATCH /issues/2', { state: 'closed' });
  expect(await call('GET /issues/2/comments')).toMatchObject([{ body: 'Hello' }]);
  expect(await call('GET /issues/2')).toMatchObject({ state: 'closed' });
  expect(await all('GET /issues', { state: 'all' })).toMatchObject([{ number: 2 }, { pull_request: {} }]);
  expect((await call('GET /pulls/1')).requested_teams).toMatchObject([{ slug: 'data' }]);
  expect(hub.pulls).toMatchObject([{ assignees: ['ada'], reviewers: ['grace'], labels: ['drift'] }]);
});

test('settings and credentials refuse as GitHub does', async () => {
  const { hub, call, propose } = await start();
  const sha = hub.commit('next', { more: '' });
  Object.assign(hub.settings, { protectedBranch: 'classic', actionsMayOpenPulls: false, issuesEnabled: false });
  await refused(call('PATCH /git/refs/heads/main', { sha }), 422, 'through a pull request');
  hub.settings.protectedBranch = 'ruleset';
  await refused(call('PUT /contents/x', { message: 'M', content: '' }), 409, 'rule violations');
  await refused(propose(), 403, 'GitHub Actions is not permitted');
  await refused(call('POST /issues', { title: 'T' }), 410);
  hub.settings.permissions.contents = 'read';
  const { response } = await call('POST /git/blobs', { content: '' }).catch((error) => error);
  expect(response).toMatchObject({ status: 403, headers: { 'x-accepted-github-permissions': 'contents=write' } });
  const get = (auth, repo) => new Octokit({ baseUrl: hub.url, auth, log: quiet }).repos.get({ owner: 'acme', repo });
  await refused(get('wrong', 'metrics'), 401);
  await refused(get(hub.token, 'other'), 404);
});

test('faults strike before or after the write, and a fork is independent', async () => {
  const original = await start();
  const { hub, call } = connect(await original.hub.fork());
  const faults = [primaryRateLimit(), secondaryRateLimit({ status: 429 }), { drop: true }];
  faults.push({ status: 502, after: true }, { drop: true, after: true });
  hub.intercept = async ({ index }) => faults[index];
  for (const title of 'abcde') await expect(call('POST /issues', { title })).rejects.toThrow();
  expect(hub.requests.map(({ status }) => status)).toEqual([403, 429, 0, 502, 0]);
  expect(hub.issues.map(({ title }) => title)).toEqual(['d', 'e']);
  hub.commit('main', { 't.csv': null, more: '' });
  expect(original.hub.issues).toEqual([]);
  expect(original.hub.git('ls-tree', '--name-only', 'main')).toBe('t.csv');
});

test('whatever breaks the schema fails the close', async () => {
  const hub = await startGithub();
  const octokit = new Octokit({ baseUrl: hub.url, auth: hub.token, log: quiet });
  await refused(octokit.request('GET /repos/acme/metrics/nothing'), 404);
  await refused(octokit.request('GET /repos/acme/metrics/pulls', { state: 'merged' }), 422);
  await refused(octokit.request('POST /repos/acme/metrics/issues', { body: 'No title' }), 422);
  await expect(hub.close()).rejects.toThrow(/unknown route[^]*state must be[^]*'title'/);
  expect(replyProblems('GET /pulls', 200, [{}])).toHaveLength(1);
});
