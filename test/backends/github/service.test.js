import { Octokit } from '@octokit/rest';
import { expect, test } from 'vitest';
import { GithubConnector } from '../../../src/index.ts';
import { runAction } from '../../support/action.js';
import { githubStore } from '../../support/backends.js';
import { startGithub } from '../../support/github/index.js';
import { csv, driftdb, ROOT, rows, scratch } from '../../support/index.js';
import { receiver } from '../../support/receiver.js';
import { SWEEP, sweep } from '../../support/sweep.js';

const [BEFORE, AFTER] = [rows('a,2024-01-01,100'), rows('a,2024-01-01,50')];
const open = async (setup, options) =>
  githubStore(await startGithub({ files: { 'README.md': 'Hi' }, ...setup }), options);
const writes = ({ requests }) => requests.filter(({ method }) => method !== 'GET');
const many = (count, line) => rows(Array.from({ length: count }, (_, i) => line(i)).join('\n'));

test('a table over 1 MB is read whole, and costs five requests when unchanged', async () => {
  const store = await open();
  await store.snapshot(many(60_000, (i) => `key${i},2024-01-01,1.50`));
  store.hub.requests.length = 0;
  expect(await store.snapshot(many(60_000, (i) => `key${i},2024-01-01,1.5`))).toMatchObject({ status: 'unchanged' });
  expect(store.hub.requests.length).toBeLessThanOrEqual(5);
});

test('an unchanged partition costs no request', async () => {
  const store = await open();
  const days = (last) => many(28, (i) => `k${i},2024-01-${String(i + 1).padStart(2, '0')},${i === 27 ? last : 1}`);
  await store.snapshot(days(1), { partition: 'day' });
  const blobsRead = async (source) => {
    store.hub.requests.length = 0;
    await store.snapshot(source);
    return store.hub.requests.filter(({ path }) => /git\/blobs|graphql/.test(path)).length;
  };
  expect(await blobsRead(days(1))).toBe(1);
  expect(store.hub.requests.length).toBeLessThanOrEqual(5);
  // The table's settings are in the cache by now.
  expect(await blobsRead(days(2))).toBe(1);
});

test('a file over 35 MB is refused before any write, even to an empty repository', SWEEP, async () => {
  const store = await open({ files: undefined });
  const refusal = { code: 'INPUT_TOO_LARGE', message: expect.stringContaining('--partition') };
  await expect(store.snapshot(many(3600, (i) => `k${i},2024-01-01,${'x'.repeat(10_000)}`))).rejects.toMatchObject(
    refusal,
  );
  expect(writes(store.hub)).toEqual([]);
});

test('truncated trees and short pages lose nothing', SWEEP, async () => {
  const files = Object.fromEntries(
    ['a', 'b', 'c'].flatMap((folder) => [1, 2, 3].map((n) => [`${folder}/${n}.txt`, 'x'])),
  );
  const store = await open({ files, treeLimit: 8, pageLimit: 2 });
  for (let v = 1; v <= 5; v++)
    await store.snapshot(rows(`a,2024-01-01,${v}`, 'b,2024-02-01,1'), { partition: 'month' });
  expect((await store.connector.log('t')).map(({ modified }) => modified)).toEqual([1, 1, 1, 1, 0]);
  expect(await store.connector.tables()).toMatchObject([{ name: 't', rows: 2 }]);
});

test('history can go to a new branch, or to a default one of any name', async () => {
  const store = await open({ defaultBranch: 'trunk' }, { branch: 'data/history' });
  await store.snapshot(BEFORE);
  const { review } = await store.snapshot(AFTER, { alertOnDrift: true });
  expect(store.git('log', '--format=%s', 'trunk..data/history')).toBe('NEW DATA: t');
  expect(store.git('rev-parse', `${review.branch}~1`)).toBe(store.git('rev-parse', 'data/history'));
});

test('people and labels are added, and bad names only warn', async () => {
  const store = await open({}, { assignees: ['ada', 'nobody'], reviewers: ['@grace', 'stranger', 'acme/data'] });
  await store.snapshot(BEFORE);
  const { warnings, review } = await store.snapshot(AFTER, { alertOnDrift: true, labels: ['drift'] });
  expect(review.url).toMatch(/\/pull\/1$/);
  expect(warnings).toEqual([expect.stringContaining('assign nobody'), expect.stringContaining('ask stranger')]);
  expect(store.hub.pulls).toMatchObject([
    { assignees: ['ada'], reviewers: expect.arrayContaining(['grace']), labels: ['drift'] },
  ]);
});

test('alerts that land open one issue', async () => {
  const store = await open({}, { assignees: ['ada'] });
  await store.snapshot(BEFORE);
  const options = { alertOnDrift: true, onAlert: 'issue' };
  expect(await store.snapshot(AFTER, options)).toMatchObject({ review: null, issue: { url: expect.any(String) } });
  await store.snapshot(AFTER, options);
  const vanishing = { alertOnSchemaChange: true, outliers: ['v'] };
  await store.snapshot('unique_key,date\na,2024-01-01\n', vanishing);
  await store.snapshot('unique_key,date\na,2024-01-01\nb,2024-01-02\n', vanishing);
  expect(store.hub.pulls).toEqual([]);
  expect(store.hub.issues).toMatchObject([
    { title: 't: 2024-01 v: 100 → 50, −50.0%', assignees: ['ada'] },
    { title: 't: Schema changed: Removed: v' },
  ]);
});

test('a withdrawn pull request is closed with a comment', async () => {
  const store = await open();
  for (const source of [BEFORE, AFTER, BEFORE]) await store.snapshot(source, { alertOnDrift: true });
  expect(store.hub.pulls).toMatchObject([{ state: 'closed', merged: false }]);
  expect(JSON.stringify(store.hub.pulls[0].comments)).toContain('Nothing is left to review');
});

test('accepting uses a merge method that the repository allows', async () => {
  const store = await open();
  store.hub.settings.mergeMethods = ['rebase'];
  for (const source of [BEFORE, AFTER]) await store.snapshot(source, { alertOnDrift: true });
  await store.connector.acceptReview('t');
  expect(store.hub.pulls).toMatchObject([{ merged: true }]);
  expect(await store.stored()).toBe(AFTER);
});

sweep.each([
  [
    'a missing permission',
    { permissions: { contents: 'read', pull_requests: 'write', issues: 'write' } },
    'contents: write',
  ],
  ['another', { permissions: { contents: 'write', pull_requests: 'read', issues: 'write' } }, 'pull-requests: write'],
  ['a protected branch', { protectedBranch: 'classic' }, 'Settings → Branches'],
  ['a ruleset', { protectedBranch: 'ruleset' }, 'Settings → Rules'],
  ['Actions barred from pull requests', { actionsMayOpenPulls: false }, 'Allow GitHub Actions to create and approve'],
])('%s is named, and the run after the fix announces the review', async (_, settings, advice) => {
  const store = await open();
  await store.snapshot(BEFORE);
  const working = structuredClone(store.hub.settings);
  const run = () => store.snapshot(rows('a,2024-01-01,50', 'b,2024-01-02,1'), { alertOnDrift: true });
  Object.assign(store.hub.settings, settings);
  await expect(run()).rejects.toMatchObject({ code: 'ACCESS_DENIED', message: expect.stringContaining(advice) });
  Object.assign(store.hub.settings, working);
  expect(await run()).toMatchObject({ alerts: [{ handler: 'drift' }], review: { state: 'opened' } });
});

const resetIn = (seconds) => ({
  'x-ratelimit-remaining': '0',
  'x-ratelimit-reset': String(Math.ceil(Date.now() / 1000) + seconds),
});

sweep.each([
  [{ status: 403, message: 'API rate limit exceeded', headers: resetIn(20) }],
  [{ status: 403, message: 'You have exceeded a secondary rate limit.', headers: { 'retry-after': '3' } }],
  [{ status: 429, message: 'Too many requests', headers: { 'retry-after': '3' } }],
  [{ status: 503, message: 'Unavailable', headers: { 'retry-after': '3' } }],
])("%j is waited out at every request, also through the user's own Octokit", async (reply) => {
  const { hub, snapshot } = await open();
  const refused = new Set();
  hub.intercept = ({ method, path }) => (refused.has(method + path) ? undefined : refused.add(method + path) && reply);
  await snapshot(BEFORE);
  const log = { debug() {}, info() {}, warn() {}, error() {} };
  const octokit = new Octokit({ auth: hub.token, baseUrl: hub.url, log });
  const connector = new GithubConnector({ octokit, repository: hub.repository, second: 1 });
  expect((await connector.snapshotTable({ tableName: 't', data: csv(AFTER), alertOnDrift: true })).review.state).toBe(
    'opened',
  );
  expect(hub.pulls).toHaveLength(1);
});

test('a limit that lasts is reported with its end', async () => {
  const store = await open();
  store.hub.intercept = () => ({ status: 403, message: 'API rate limit exceeded', headers: resetIn(3000) });
  await expect(store.snapshot(BEFORE)).rejects.toMatchObject({
    code: 'RATE_LIMITED',
    message: expect.stringMatching(/after 2\d+-/),
  });
});

test('the command takes its token and address from the environment, and never prints the token', SWEEP, async () => {
  const { hub } = await open();
  const cwd = scratch({ 't.csv': BEFORE });
  const run = (line, env) =>
    driftdb([...line.split(' '), '--github', hub.repository], { cwd, env: { GITHUB_API_URL: hub.url, ...env } });
  expect(await run('snapshot t.csv')).toMatchObject({ code: 2, stderr: expect.stringContaining('GITHUB_TOKEN') });
  const refused = await run('snapshot t.csv', { GH_TOKEN: 'a-wrong-token' });
  expect(refused).toMatchObject({ code: 3, stderr: expect.stringContaining('the token in GH_TOKEN') });
  expect(refused.stderr).not.toContain('a-wrong-token');
  expect(await run('snapshot t.csv', { DATADRIFT_GITHUB_TOKEN: hub.token })).toMatchObject({ code: 0, stderr: '' });
  expect((await run('show t', { GITHUB_TOKEN: hub.token })).stdout).toBe(BEFORE);
});

test('the action opens a pull request, and one signed notification goes out however often it runs', SWEEP, async () => {
  const { hub, snapshot } = await open({ files: { 'source.csv': AFTER } });
  const [hook, workspace] = [await receiver(), scratch({ 'source.csv': AFTER })];
  await snapshot(BEFORE);
  const env = { GITHUB_API_URL: hub.url, GITHUB_REPOSITORY: hub.repository, GITHUB_WORKSPACE: workspace };
  const inputs = { file: 'source.csv', args: '--alert-on-drift', webhook: hook.url, 'webhook-secret': 'a secret' };
  const run = (more) => runAction(ROOT, workspace, { ...inputs, ...more }, { github: hub, env });
  expect((await run()).summary).toContain('which is its source');
  hub.settings.actionsMayOpenPulls = false;
  expect(await run({ table: 't' })).toMatchObject({ code: 3, outputs: { status: 'failed', alerts: '1' } });
  hub.settings.actionsMayOpenPulls = true;
  expect(await run({ table: 't' })).toMatchObject({
    code: 0,
    outputs: { 'review-url': expect.stringContaining('/pull/1') },
  });
  expect(await run({ table: 't' })).toMatchObject({ code: 0, outputs: { alerts: '0' } });
  expect(hook.requests).toMatchObject([
    { json: { event: 'review.opened' }, headers: { 'webhook-signature': expect.stringMatching(/^v1,/) } },
  ]);
});
