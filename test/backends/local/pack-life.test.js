import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { beforeGit } from '../../support/git-shim.js';
import { COMMAND, git, newStore, rows, scratch } from '../../support/index.js';
import { packsOf, passGrace, version } from '../../support/packs.js';
import { SWEEP, sweep } from '../../support/sweep.js';

const day = (n) => `2024-03-${String(n + 1).padStart(2, '0')}`;

async function storeWith(count, store = newStore()) {
  for (let n = 0; n < count; n++) await store.snapshot(version(n), { at: day(n) });
  return store;
}

async function expectVersions(store, count) {
  store.git('fsck', '--strict', '--full');
  for (let n = 0; n < count; n++) expect(await newStore(store.path).stored({ asOf: day(n) })).toBe(version(n));
}

function overwrite(file, change) {
  const bytes = change(readFileSync(file));
  chmodSync(file, 0o644);
  writeFileSync(file, bytes);
}
const flipMiddle = (bytes) => bytes.fill(~bytes[bytes.length >> 1], bytes.length >> 1, (bytes.length >> 1) + 1);

describe.skipIf(process.platform === 'win32')('just before a ref moves', () => {
  sweep.each(['repack -ad', 'gc --prune=now', 'prune --expire=now'])('git %s takes nothing', async (command) => {
    const { path } = await storeWith(2);
    beforeGit('*update-ref*', `git -C '${path}' ${command}`);
    const store = newStore(path);
    await store.snapshot(version(2), { at: day(2) });
    await store.snapshot(rows('a,2024-01-01,1'), { tableName: 'small' });
    await store.snapshot(version(3), { onAlert: 'review', alertOnDrift: true });
    await expectVersions(store, 3);
    expect(await store.connector.showReview('t')).toMatchObject({ modified: 2 });
    expect(packsOf(store, '.keep')).toEqual([]);
  });

  test('objects that are removed in spite of that fail the snapshot, and the branch stays', async () => {
    const { path } = await storeWith(2);
    const stop = beforeGit('*update-ref*', `rm '${path}'/.git/objects/pack/*.keep; git -C '${path}' repack -ad`);
    await expect(newStore(path).snapshot(version(2))).rejects.toMatchObject({ code: 'STORE_FAILED' });
    stop();
    await expectVersions(newStore(path), 2);
  });

  test('every new object is in a kept pack, which has been flushed with its name', () => {
    const folder = scratch({
      'trace.cjs': `const fs = require('fs'), cp = require('child_process'), names = new Map();
        const wrap = (from, name, say) => { const real = from[name]; from[name] = (...args) => { const result = real(...args); say(args, result); return result; }; };
        wrap(fs, 'openSync', ([path], handle) => names.set(handle, path));
        wrap(fs, 'fsyncSync', ([handle]) => console.error('flush', names.get(handle)));
        wrap(fs, 'renameSync', ([, to]) => console.error('rename', to));
        wrap(cp, 'spawn', ([, args]) => args.includes('update-ref') && console.error('move', args.join(' ')));`,
    });
    const store = join(folder, 'store');
    const args = ['--require', join(folder, 'trace.cjs'), COMMAND, 'snapshot', '-', '--table', 't', '--store', store];
    const { stderr } = spawnSync(process.execPath, args, { input: rows('a,2024-01-01,1'), encoding: 'utf8' });
    expect(stderr).toMatch(
      /flush .*_pack\nflush .*_idx\nrename .*\.keep\nrename .*\.pack\nrename .*\.idx\nflush .*objects\/pack\n[^]*move .*core.fsync=all.*\nflush .*refs\/heads\n/,
    );
    expect(git(store, 'count-objects')).toMatch(/^0 objects/);
  });
});

test("a pack has Git's name, which is never used twice", async () => {
  const store = newStore();
  await store.snapshot(version(0));
  const { store: inner } = store.connector;
  const [head, commit] = [await inner.head(), { message: 'same\n', authoredAt: 0, files: [] }];
  const tips = await Promise.all([1, 2, 3].map(async () => (await inner.writeCommits(head, [commit]))[0]));
  expect(packsOf(store, '.keep')).toHaveLength(3);
  for (const tip of tips) inner.release(tip);
  expect(packsOf(store, '.keep')).toEqual([]);
  for (const pack of packsOf(store))
    expect(basename(pack)).toBe(`pack-${readFileSync(pack).subarray(-20).toString('hex')}.pack`);
  store.git('update-server-info');
  expect(readFileSync(join(store.path, '.git/objects/info/packs'), 'utf8').match(/^P pack-/gm)).toHaveLength(4);
});

describe('a replaced pack', () => {
  test('outlives a backup that listed it, and then goes', async () => {
    const store = await storeWith(2);
    const [from, copy] = [join(store.path, '.git'), newStore(scratch())];
    for (const name of ['HEAD', 'config', 'refs'])
      cpSync(join(from, name), join(copy.path, '.git', name), { recursive: true });
    const [listed, marks] = [packsOf(store, ''), () => readdirSync(join(from, 'driftdb/packs'))];
    const marked = marks();
    passGrace(store, 59);
    await store.snapshot(version(2), { at: day(2) });
    for (const file of listed) cpSync(file, join(copy.path, '.git/objects/pack', basename(file)));
    await expectVersions(copy, 2);
    expect(marks()).toEqual(expect.arrayContaining(marked));

    passGrace(store);
    await store.snapshot(version(3), { at: day(3) });
    expect(packsOf(store)).toHaveLength(2);
    await expectVersions(store, 4);
  });

  test('stays for as long as driftdb.graceMinutes says', async () => {
    const { path } = await storeWith(2);
    git(path, 'config', 'driftdb.graceMinutes', '600');
    passGrace({ path }, 599);
    await newStore(path).snapshot(version(2));
    expect(packsOf({ path })).toHaveLength(3);
    git(path, 'config', 'driftdb.graceMinutes', 'long');
    await expect(newStore(path).snapshot(version(3))).rejects.toThrow('driftdb.graceMinutes');
  });

  test('stays if its replacement is damaged, and the damage is not copied', SWEEP, async () => {
    const store = await storeWith(2);
    const [first, second] = packsOf(store);
    overwrite(second, flipMiddle);
    passGrace(store);
    await newStore(store.path).snapshot(version(9), { tableName: 'other' });
    expect(existsSync(first)).toBe(true);
    expect(await newStore(store.path).stored({ asOf: day(0) })).toBe(version(0));
    expect((await store.connector.doctor({ fix: true })).problems).toMatchObject([{ check: 'packs', fixed: true }]);
    await expectVersions(store, 2);
  });

  test("stays while it has a person's .keep file", async () => {
    const store = await storeWith(2);
    const [first] = packsOf(store);
    writeFileSync(first.replace(/pack$/, 'keep'), '');
    passGrace(store);
    await store.snapshot(version(2));
    expect(existsSync(first)).toBe(true);
  });
});

sweep.each([
  ['missing', (file) => rmSync(file)],
  ['zeroed', (file) => overwrite(file, (bytes) => bytes.fill(0))],
  ['cut short', (file) => overwrite(file, (bytes) => bytes.subarray(0, 1100))],
  ['wrong in one byte', (file) => overwrite(file, (bytes) => bytes.fill(~bytes[1040], 1040, 1041))],
  ["another pack's", (file, all) => overwrite(file, () => readFileSync(all[0]))],
])('an index that is %s is rebuilt by a snapshot of another table', async (_, damage) => {
  const store = await storeWith(3);
  const indexes = packsOf(store, '.idx');
  damage(indexes.at(-1), indexes);
  passGrace(store);
  expect(await newStore(store.path).snapshot(version(9), { tableName: 'other' })).toMatchObject({ warnings: [] });
  await expectVersions(store, 3);
});

test.each([
  ['whose commit is gone', (store) => packsOf(store, '').forEach((file) => rmSync(file))],
  ['whose file is empty', (store) => writeFileSync(join(store.path, '.git/refs/heads/main'), '')],
])('a branch %s is not taken for an empty store', async (_, damage) => {
  const store = await storeWith(1);
  store.git('pack-refs', '--all');
  damage(store);
  for (const ask of [(fresh) => fresh.connector.tables(), (fresh) => fresh.snapshot(version(1))])
    await expect(ask(newStore(store.path))).rejects.toMatchObject({ code: 'STORE_CORRUPT' });
});

sweep.each([
  ['a file beside the tables', 'README.md', undefined],
  ['a CSV file of its own', 'data/prices.csv', undefined],
  ['code on another branch', 'src/main.js', 'history'],
])('in a repository with %s, packs are only added', async (_, file, branch) => {
  const path = scratch({ [file]: 'mine\n' });
  execFileSync('git', ['init', '--quiet', '--initial-branch=main', path]);
  git(path, 'add', '.');
  git(path, 'commit', '--message', 'Mine');
  if (branch)
    git(
      path,
      'branch',
      branch,
      git(path, 'commit-tree', '-m', 'Start', git(path, 'hash-object', '-w', '-ttree', '/dev/null')),
    );
  const store = await storeWith(2, newStore(path, { branch }));
  const before = packsOf(store, '');
  passGrace(store);
  await store.snapshot(version(2), { at: day(2) });
  expect(packsOf(store, '')).toEqual(expect.arrayContaining(before));
  expect(readdirSync(join(path, '.git/driftdb/packs')).filter((mark) => mark.endsWith('.replaced'))).toEqual([]);
});

test('a small table does not leave a pack for each snapshot', SWEEP, async () => {
  const store = newStore();
  for (let n = 0; n < 40; n++) await store.snapshot(rows(`a,2024-01-01,${n}`));
  passGrace(store);
  await store.connector.doctor({ fix: true });
  expect(packsOf(store).length).toBeLessThanOrEqual(5);
  expect(await store.connector.blame('t', 'a')).toHaveLength(40);
});
