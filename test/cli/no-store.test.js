import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { alertDriftHandler } from '../../src/index.ts';
import { githubStore } from '../support/backends.js';
import { startGithub } from '../support/github/index.js';
import { driftdbInProcess as driftdb } from '../support/in-process.js';
import { COMMAND, git, newStore, rows, scratch } from '../support/index.js';

const COMMANDS = [
  ['tables', 0],
  ['review list', 0],
  ['sql select(1)', 0],
  ['doctor --read-only', 1],
  ...['log', 'show', 'report', 'monitor', 'revisions', 'tag', 'undo', 'drop'].map((name) => [`${name} t`, 2]),
  ...['show', 'accept', 'reject'].map((name) => [`review ${name} t`, 2]),
  ['blame t a', 2],
  ['explain t --period 2024-01', 2],
  ['backtest t --alert-on-drift', 2],
  ['rename t u', 2],
  ['erase t --key a', 2],
  ['sql from(t)', 2],
  ['diff t@latest t@latest', 2],
  ['compare t@latest t@latest', 2],
  ['seed update', 2],
];

async function onGithub(options) {
  const store = githubStore(await startGithub({ files: { 'data.csv': 'a\n1\n' } }), options);
  vi.stubEnv('GITHUB_TOKEN', store.hub.token);
  vi.stubEnv('GITHUB_API_URL', store.hub.url);
  onTestFinished(() => vi.unstubAllEnvs());
  return store;
}

const configured = (settings) => scratch({ 'driftdb.config.json': JSON.stringify({ ...settings, tables: [] }) });

test.each(COMMANDS)('%s says where it looked, and why', async (command, code) => {
  const cwd = configured({ store: './absent' });
  const local = await driftdb(command.split(' '), { cwd });
  expect(local).toMatchObject({ code, stderr: expect.stringContaining(`no store at ${join(cwd, 'absent')}.`) });
  expect(local.stderr).toContain('because the config names it');
  expect(local.stdout + local.stderr).not.toMatch(/no review is open|has no open/i);
  expect(existsSync(join(cwd, 'absent'))).toBe(false);

  await onGithub();
  const flags = ['--github', 'acme/metrics', '--branch', 'kpi', '--orphan'];
  expect(await driftdb([...command.split(' '), ...flags], { cwd })).toMatchObject({
    code,
    stderr: expect.stringMatching(/no branch kpi in acme\/metrics.*\n.*--github names it; --branch names/),
  });
});

test('the dashboard says so too, and still starts', async () => {
  const child = spawn(process.execPath, [COMMAND, 'start', '--port', '0', '--store', './absent'], { cwd: scratch() });
  onTestFinished(() => child.kill());
  let stderr = '';
  while (!stderr.includes('--store names it')) stderr += await once(child.stderr, 'data');
  expect(stderr).toMatch(/Ctrl\+C[^]*no store at .*absent/);
});

test('JSON stays as it was, and the default store points to origin', async () => {
  const cwd = scratch();
  git(cwd, 'init');
  git(cwd, 'remote', 'add', 'origin', 'https://ann:secret@github.com/acme/metrics');
  for (const command of [['tables'], ['review', 'list']]) {
    const { json, stderr } = await driftdb([...command, '--json'], { cwd });
    expect(json).toEqual([]);
    expect(stderr).toMatch(/\.datadrift.default\.\n.*it is the default.*\n.*add --github acme\/metrics,/);
  }
});

test('a branch with no tables points to the history branch', async () => {
  await (await onGithub({ branch: 'driftdb-history', orphan: true })).snapshot(rows('a,2024-01-01,1'));
  const { stderr } = await driftdb(['review', 'list', '--github', 'acme/metrics']);
  expect(stderr).toMatch(/No table .* acme\/metrics, on branch main[^]*try --branch driftdb-history/);
});

test('a mistyped branch is named, though the default branch answers for it', async () => {
  await (await onGithub()).snapshot(rows('a,2024-01-01,1'));
  expect(await driftdb(['show', 't', '--github', 'acme/metrics', '--branch', 'mian'])).toMatchObject({
    code: 0,
    stdout: rows('a,2024-01-01,1'),
    stderr: expect.stringContaining('no branch mian in acme/metrics, so its default branch was read'),
  });
});

test('a missing token is told with the store that needs it', async () => {
  const cwd = configured({ github: 'acme/metrics', githubUrl: 'http://127.0.0.1:1' });
  expect((await driftdb(['tables'], { cwd })).stderr).toMatch(/needs a token[^]*acme\/metrics.*the config names it/);
});

test('a store that is there keeps its own answers, and review list tells of rejected changes', async () => {
  const store = newStore();
  const stderrOf = async (...args) => (await driftdb([...args, '--store', store.path])).stderr;
  await store.snapshot(rows('a,2024-01-01,1'));
  expect(await stderrOf('review', 'list')).toBe('No review is open or rejected.\n');
  expect(await stderrOf('log', 'u')).toMatch(/^error: The store .* has no table "u".*\n$/);

  await store.snapshot(rows('a,2024-01-01,2'), { driftHandler: alertDriftHandler, onAlert: 'review' });
  await store.connector.rejectReview('t');
  expect(await stderrOf('review', 'list')).toContain('No review is open. The store lacks rejected changes to t');
  expect((await driftdb(['review', 'list', '--json', '--store', store.path])).json).toEqual([]);

  await store.connector.drop('t');
  expect(await stderrOf('show', 't')).toMatch(/^error: t was dropped.*\n$/);
});
