import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GithubConnector } from '../../../src/index.ts';
import { blobId } from '../../../src/store/blob-id.ts';
import { githubStore } from '../../support/backends.js';
import { primaryRateLimit, startGithub } from '../../support/github/index.js';
import { coldCache, openGithub, ownOctokit, requestsOf, routesOf } from '../../support/github/runner.js';
import { driftdb, rows, scratch } from '../../support/index.js';
import { SWEEP, sweep } from '../../support/sweep.js';

const ODD = {
  bom: Buffer.from('\ufeffa,b\n'),
  crlf: Buffer.from('a,b\r\n1,2\r\n'),
  latin1: Buffer.from('café\n', 'latin1'),
  nul: Buffer.from('a\0b\n'),
  emoji: Buffer.from('😀\u2028\n'),
  empty: Buffer.alloc(0),
  long: Buffer.alloc(512_001, 'é'),
};
const filesOf = (count, size) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, Buffer.alloc(size, `${i},`)]));
const blobRoutes = (requests) => routesOf(requests).filter((route) => /blobs|graphql|zipball|codeload/.test(route));
const cachedFiles = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());

/** Checks that every file reads back byte for byte, and gives the routes that it came by. */
async function readAll(github, files, { store } = github.connector) {
  const requests = await requestsOf(github, async () => {
    const listed = await store.listFiles(await store.head());
    const blobs = await store.readBlobs(listed.map(({ id }) => id));
    expect(listed.filter(({ path }, i) => !blobs[i].equals(Buffer.from(files[path])))).toEqual([]);
    expect(listed).toHaveLength(Object.keys(files).length);
  });
  return blobRoutes(requests);
}

const withFiles = async (files, options) => githubStore(await startGithub({ files }), options);
const [QUERY, SINGLE, ARCHIVE] = [
  'POST /graphql',
  'GET /git/blobs/{file_sha}',
  ['GET /zipball/{ref}', 'GET /codeload'],
];

test('bytes are exact, and only what a query alters is read by itself', async () => {
  expect(await readAll(await withFiles(ODD), ODD)).toEqual([QUERY, SINGLE, SINGLE, SINGLE, SINGLE]);
});

test('bytes are written exactly', async () => {
  const github = await withFiles({ first: '1' });
  const { store } = github.connector;
  const files = Object.entries(ODD).map(([path, bytes]) => ({
    path,
    id: blobId(bytes, 'sha1'),
    size: bytes.length,
    content: () => bytes,
  }));
  const head = await store.head();
  await store.advance(head, (await store.writeCommits(head, [{ message: 'M', authoredAt: 0, files }]))[0]);
  expect(await readAll(github, { first: '1', ...ODD })).toContain(QUERY);
});

test('large files come from the archive, except those that it lacks or alters for good', SWEEP, async () => {
  const attributes = 'f0 export-ignore\nf1 text eol=crlf\nf2 text eol=crlf\n';
  const files = {
    ...ODD,
    ...filesOf(20, 600_000),
    f1: 'a\n'.repeat(300_000),
    f2: 'a\n\r\n'.repeat(150_000),
    '.gitattributes': attributes,
  };
  const github = await withFiles(files);
  expect(await readAll(github, files)).toEqual([...ARCHIVE, SINGLE, SINGLE]);
  coldCache();
  const { hub } = github;
  const own = new GithubConnector({ octokit: ownOctokit(hub), repository: hub.repository });
  expect(await readAll(github, files, own)).toEqual([...ARCHIVE, SINGLE, SINGLE]);
});

test('a reader of one large file at a time turns to the archive', SWEEP, async () => {
  const github = await withFiles(filesOf(30, 600_000));
  const { store } = github.connector;
  const listed = await store.listFiles(await store.head());
  const requests = await requestsOf(github, async () => {
    for (const { id } of listed) await store.readBlobs([id]);
  });
  expect(requests.length).toBeLessThanOrEqual(10);
});

const onQuery = (fault) => (hub) => (hub.intercept = ({ route }) => (route === QUERY ? fault : undefined));

sweep.each([
  ['missing', (hub) => (hub.settings.graphql = false)],
  ['forbidden', onQuery({ status: 403 })],
  ['out of allowance', onQuery(primaryRateLimit({ resetIn: 600 }))],
  ['timing out', onQuery({ status: 502 })],
  ['cut off', onQuery({ drop: true })],
  ['answering with errors', onQuery({ status: 200, errors: [{ type: 'RATE_LIMITED' }] })],
])('with GraphQL %s, the archive stands in, and then single reads', async (_, breakIt) => {
  const files = filesOf(20, 100);
  const github = await withFiles(files);
  breakIt(github.hub);
  const routes = await readAll(github, files);
  expect(routes.filter((route) => route !== QUERY)).toEqual(ARCHIVE);
  expect(routes.length).toBeLessThanOrEqual(6);
  coldCache();
  github.hub.settings.archives = false;
  expect((await readAll(github, files)).filter((route) => route === SINGLE)).toHaveLength(20);
});

test("Enterprise Server's GraphQL is at its own address, also for the user's Octokit", async () => {
  const files = filesOf(3, 10);
  const github = await withFiles(files);
  const { url, token, repository } = github.hub;
  for (const access of [{ token, githubUrl: `${url}/api/v3` }, { octokit: ownOctokit(github.hub, `${url}/api/v3`) }]) {
    coldCache();
    expect(await readAll(github, files, new GithubConnector({ repository, ...access }))).toEqual([QUERY]);
    expect(github.hub.requests.at(-1).path).toBe('/api/graphql');
  }
});

test("a wrapper around the user's Octokit keeps that Octokit's address", async () => {
  const files = filesOf(3, 10);
  const github = await withFiles(files);
  const inner = ownOctokit(github.hub);
  const request = (...args) => {
    expect(inner.request.endpoint(...args).url).toContain(github.hub.url);
    return inner.request(...args);
  };
  const connector = new GithubConnector({ octokit: { request }, repository: github.hub.repository, second: 0 });
  expect(await readAll(github, files, connector)).toEqual([QUERY]);
});

test('with no home, no cache is written into the working folder', async () => {
  const [{ hub }, cwd] = [await withFiles({ first: '1' }), scratch({ 't.csv': rows('a,2024-01-01,1') })];
  const env = { HOME: '', XDG_CACHE_HOME: '', GITHUB_API_URL: hub.url, GITHUB_TOKEN: hub.token };
  expect(await driftdb(['snapshot', 't.csv', '--github', hub.repository], { cwd, env })).toMatchObject({ code: 0 });
  expect(readdirSync(cwd)).toEqual(['t.csv']);
});

test('the cache spares a second read, is private, and is harmless when damaged or unwritable', async () => {
  const files = filesOf(3, 10);
  const [github, cache] = [await withFiles(files), coldCache()];
  await readAll(github, files);
  expect(await requestsOf(github, () => readAll(github, files))).toMatchObject([{ status: 304 }]);
  for (const path of cachedFiles(cache)) {
    expect(statSync(path).mode & 0o077).toBe(0);
    expect(readFileSync(path, 'latin1')).not.toContain(github.hub.token);
    writeFileSync(path, readFileSync(path).fill(0, 6, 9));
  }
  expect(await readAll(github, files)).toEqual([QUERY]);
  writeFileSync(coldCache(), 'Not a folder');
  expect(await readAll(github, files)).toEqual([QUERY]);
});

test('what can change is asked for every time, at no cost while it has not', async () => {
  const store = await openGithub({ hourlyAllowance: 1000 });
  const { connector } = store;
  await store.snapshot(rows('a,2024-01-01,1'));
  const { review } = await store.snapshot(rows('a,2024-01-01,2'), { alertOnDrift: true });
  await connector.reviews();
  const again = await requestsOf(store, () => store.connector.reviews());
  expect([...new Set(again.map(({ status }) => status))]).toEqual([304]);
  store.merge(review.branch, 'merge');
  expect(await connector.reviews()).toEqual([]);
  expect((await connector.show('t')).toCsv()).toBe(rows('a,2024-01-01,2'));
});

test('a list whose full page is unchanged is followed to its new page', async () => {
  const github = await openGithub();
  const { api } = github.connector.store;
  const open = (title) => api.call('POST /issues', { title });
  const titles = async () => {
    const found = [];
    for await (const { title } of api.list('GET /issues', { direction: 'asc' }, 2)) found.push(title);
    return found.join('');
  };
  for (const title of 'ab') await open(title);
  expect(await titles()).toBe('ab');
  await open('c');
  expect(await titles()).toBe('abc');
});
