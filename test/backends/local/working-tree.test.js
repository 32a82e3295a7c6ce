import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { LocalConnector, readTable } from '../../../src/index.ts';
import { git, newStore, rows, scratch } from '../../support/index.js';
import { SWEEP, sweep } from '../../support/sweep.js';

const [v1, v2, v3] = [1, 2, 3].map((v) => rows(`a,2024-01-01,${v}`));
const read = (store, path = 't.csv') => readFileSync(join(store.path, path), 'utf8');

afterEach(() => vi.unstubAllEnvs());

function usersRepository(files = { 'README.md': 'hello\n' }) {
  const store = newStore(scratch(files));
  store.git('init', '--quiet', '--initial-branch=trunk');
  store.git('add', '.');
  store.git('commit', '--quiet', '--message', 'Start');
  return store;
}

test('a named store is created under the home folder, with no Git identity', async () => {
  await new LocalConnector().snapshotTable({
    tableName: 'kpi/revenue',
    data: [{ unique_key: 'a', date: '2024-01-01' }],
  });
  const path = join(homedir(), '.datadrift/default');
  expect(readFileSync(join(path, 'kpi/revenue.csv'), 'utf8')).toBe('unique_key,date\na,2024-01-01\n');
  expect([git(path, 'log', '--format=%an'), git(path, 'status', '--porcelain')]).toEqual(['driftdb', '']);
});

test("the user's Git settings and hooks have no effect, apart from their name", async () => {
  const hooks = scratch(
    Object.fromEntries(
      ['pre-commit', 'reference-transaction', 'post-index-change'].map((name) => [
        name,
        '#!/bin/sh\ntouch "$0.ran"; exit 1\n',
      ]),
    ),
  );
  for (const name of readdirSync(hooks)) chmodSync(join(hooks, name), 0o755);
  const settings = `[core]\nautocrlf=true\nsafecrlf=true\nhooksPath=${hooks}\n[init]\ndefaultBranch=dev\n[user]\nname=Configured Name\nemail=c@example.com\n[color]\nui=always\n`;
  vi.stubEnv('GIT_CONFIG_GLOBAL', join(scratch({ config: settings }), 'config'));
  vi.stubEnv('GIT_DIR', join(hooks, 'elsewhere'));
  const store = newStore();
  const data = rows('a,2024-01-01,"two\r\nlines"');
  await store.snapshot(v1);
  expect(await store.snapshot(data)).toMatchObject({ modified: 1, warnings: [] });
  vi.unstubAllEnvs();
  expect([await store.stored(), read(store), store.git('log', '-1', '--format=%an %D')]).toEqual([
    data,
    data,
    'Configured Name HEAD -> main',
  ]);
  expect(readdirSync(hooks)).toHaveLength(3);
});

test("in the user's repository, other files stay as they are, staged or not", async () => {
  const store = usersRepository();
  writeFileSync(join(store.path, 'staged.txt'), 'x');
  store.git('add', 'staged.txt');
  writeFileSync(join(store.path, 'README.md'), 'edited\n');
  await store.snapshot(v1);
  await store.snapshot(v2);
  expect(store.git('status', '--porcelain', '--branch')).toBe('## trunk\n M README.md\nA  staged.txt');
  expect(store.git('ls-tree', '--name-only', 'HEAD')).toBe('.driftdb\nREADME.md\nt.csv');
});

test.for([false, true])('a hand edit (staged: %s) is reported, never read and never overwritten', async (staged) => {
  const store = newStore();
  await store.snapshot(v1);
  writeFileSync(join(store.path, 't.csv'), v3);
  if (staged) store.git('add', 't.csv');
  const warnings = [expect.stringMatching(/^t\.csv in the store (was edited by hand|has a staged edit)/)];
  expect(await store.snapshot(v1)).toMatchObject({ status: 'unchanged', warnings });
  expect(await store.snapshot(v2)).toMatchObject({ modified: 1, warnings });
  expect([read(store), await store.stored(), store.git('status', '--porcelain')]).toEqual([
    v3,
    v2,
    staged ? 'M  t.csv' : ' M t.csv',
  ]);
});

test('a checkout with CRLF is no hand edit, and going back to an old version is one', async () => {
  const store = newStore();
  await store.snapshot(v1);
  writeFileSync(join(store.path, 't.csv'), v1.replaceAll('\n', '\r\n'));
  expect((await store.snapshot(v2)).warnings).toEqual([]);
  writeFileSync(join(store.path, 't.csv'), v1);
  expect([(await store.snapshot(v3)).warnings.length, read(store)]).toEqual([1, v1]);
});

test('files that could not be refreshed catch up on the next snapshot', async () => {
  const store = newStore();
  await store.snapshot(v1);
  writeFileSync(join(store.path, '.git/index.lock'), '');
  expect((await store.snapshot(v2)).warnings).toEqual([expect.stringContaining('working files are not')]);
  rmSync(join(store.path, '.git/index.lock'));
  expect((await store.snapshot(v2)).warnings).toEqual([]);
  expect([read(store), store.git('status', '--porcelain')]).toEqual([v2, '']);
});

test('a source file is never also the stored table', async () => {
  const store = usersRepository({ 't.csv': v1 });
  await expect(store.snapshot(readTable(join(store.path, 't.csv')))).rejects.toThrow('--table history/t');
});

test('a branch that another working tree has checked out is refused', async () => {
  const store = usersRepository();
  store.git('worktree', 'add', '--quiet', '-b', 'metrics', join(scratch(), 'tree'));
  await expect(newStore(store.path, { branch: 'metrics' }).snapshot(v1)).rejects.toThrow(
    'Use that folder as the store',
  );
});

test('a folder inside another repository becomes a store of its own, unless it is tracked', async () => {
  const outer = usersRepository({ 'tracked/file.txt': 'x' });
  await newStore(join(outer.path, 'metrics')).snapshot(v1);
  expect(outer.subjects()).toEqual(['Start']);
  await expect(newStore(join(outer.path, 'tracked')).snapshot(v1)).rejects.toThrow('is a tracked folder');
});

test.for([['--bare'], ['--object-format=sha256']])('a repository made with %s is a store', async ([flag]) => {
  const store = newStore(scratch());
  store.git('init', '--quiet', flag);
  await store.snapshot(v1);
  expect(await store.snapshot(v2)).toMatchObject({ modified: 1, warnings: [], commits: [{ kind: 'drift' }] });
});

test('a detached HEAD is refused, and --branch records elsewhere without touching the files', async () => {
  const store = usersRepository();
  store.git('checkout', '--quiet', '--detach');
  await expect(store.snapshot(v1)).rejects.toThrow('--branch');
  const onBranch = newStore(store.path, { branch: 'metrics' });
  await onBranch.snapshot(v1);
  await onBranch.snapshot(v2);
  expect(store.git('log', '--format=%s', 'metrics')).toBe('DRIFT: t\nNEW DATA: t\nStart');
  expect(existsSync(join(store.path, 't.csv'))).toBe(false);
});

sweep.for(
  [
    '../t',
    '/t',
    'a/../../t',
    '.git/config',
    'a/.GIT/x',
    'git~1/x',
    'gitmod~1/x',
    '.g\u200cit/x',
    '.driftdb/x',
    '--force',
    'a/-x',
    'a//b',
    '',
    'a\\b',
    'a\nb',
    'C:x',
    't.csv',
    'a/2024-01-31',
  ],
  3,
)('the table name %j is refused', async (tableName) => {
  const store = newStore();
  await expect(store.snapshot(v1, { tableName })).rejects.toMatchObject({ code: 'INVALID_TABLE_NAME' });
  expect(existsSync(store.path)).toBe(false);
});

test('an unusual name stays text', async () => {
  const store = newStore();
  const tableName = "région [1]/it's $(x) & #2";
  await store.snapshot(v1, { tableName });
  expect((await store.snapshot(v2, { tableName })).warnings).toEqual([]);
  expect([read(store, `${tableName}.csv`), (await store.connector.log(tableName)).length]).toEqual([v2, 2]);
});

test('a name may not replace another file, or differ from a table only by case', async () => {
  const store = usersRepository({ kpi: 'a file', 'notes.csv': 'not,a,table\n' });
  await store.snapshot(v1);
  await store.snapshot(v1, { tableName: 'sales/a' });
  for (const tableName of ['kpi/x', 'T', 'Sales/b'])
    await expect(store.snapshot(v1, { tableName })).rejects.toThrow('clashes with');
  await expect(store.snapshot(v1, { tableName: 'notes' })).rejects.toThrow('choose another table name');
  expect((await store.connector.tables()).map(({ name }) => name)).toEqual(['sales/a', 't']);
});

test('nothing is written through a link', async () => {
  const [store, outside] = [newStore(), scratch()];
  mkdirSync(store.path);
  symlinkSync(outside, join(store.path, 'kpi'));
  expect((await store.snapshot(v1, { tableName: 'kpi/t' })).warnings).toEqual([
    expect.stringContaining('behind a link'),
  ]);
  expect(readdirSync(outside)).toEqual([]);
});

test.for(['--merge', '--apply'])(
  'a branch in a rebase (%s) is refused, since an abort would drop the snapshot',
  async (how) => {
    const store = usersRepository();
    store.git('branch', 'other');
    for (const branch of ['other', 'trunk']) {
      store.git('switch', '--quiet', branch);
      writeFileSync(join(store.path, 'README.md'), branch);
      store.git('commit', '--quiet', '--all', '--message', branch);
    }
    expect(() => store.git('rebase', how, 'other')).toThrow();
    const onTrunk = newStore(store.path, { branch: 'trunk' });
    await expect(onTrunk.snapshot(v1)).rejects.toThrow('is being rebased');
    store.git('rebase', '--abort');
    expect((await onTrunk.snapshot(v1)).status).toBe('created');
  },
);

test.for([
  ['trunk', 'feature', v1],
  ['feature', 'trunk', v2],
])(
  'after a switch from %s to %s during a snapshot, the files are those of the new branch',
  async ([from, to, file]) => {
    const store = newStore(usersRepository().path, { branch: 'trunk' });
    await store.snapshot(v1);
    store.git('branch', 'feature');
    store.git('switch', '--quiet', from);
    const driftHandler = () => void store.git('switch', '--quiet', to);
    expect((await store.snapshot(v2, { driftHandler })).warnings).toEqual([]);
    expect([await store.stored(), read(store), store.git('status', '--porcelain')]).toEqual([v2, file, '']);
  },
);

test('catching up with a remote does not move a branch under another working tree', async () => {
  const [origin, clone] = [newStore(), newStore()];
  await origin.snapshot(v1);
  git(scratch(), 'clone', '--quiet', origin.path, clone.path);
  clone.git('switch', '--quiet', '--create', 'feature');
  const tree = join(scratch(), 'tree');
  clone.git('worktree', 'add', '--quiet', tree, 'main');
  await origin.snapshot(v2);
  await expect(newStore(clone.path, { branch: 'main', push: true }).snapshot(v2)).rejects.toThrow('is checked out in');
  expect(git(tree, 'status', '--porcelain')).toBe('');
});

/** Leaves the branch at v2, and the index at v1. */
async function interruptRefresh(store) {
  writeFileSync(join(store.path, '.git/index.lock'), '');
  await store.snapshot(v2);
  rmSync(join(store.path, '.git/index.lock'));
}

test('files still catch up after a snapshot in another working tree', SWEEP, async () => {
  const [store, tree] = [newStore(), newStore()];
  await store.snapshot(v1);
  store.git('worktree', 'add', '--quiet', '-b', 'other', tree.path);
  await interruptRefresh(store);
  expect((await tree.snapshot(v3)).warnings).toEqual([]);
  expect([(await store.snapshot(v2)).warnings, store.git('status', '--porcelain')]).toEqual([[], '']);
});

test('files still catch up after the commit they were left at is pruned', SWEEP, async () => {
  const store = usersRepository();
  await store.snapshot(v1);
  await interruptRefresh(store);
  store.git('reset', '--quiet', '--hard', 'HEAD~2');
  store.git('reflog', 'expire', '--expire=now', '--all');
  store.git('gc', '--quiet', '--prune=now');
  expect([(await newStore(store.path).snapshot(v3)).warnings, store.git('status', '--porcelain')]).toEqual([[], '']);
});
