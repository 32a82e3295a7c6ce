import { execSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newStore, rows, scratch } from '../support/index.js';
import { packsOf, version } from '../support/packs.js';
import { driftdbInProcess } from '../support/in-process.js';
import { SWEEP, sweep } from '../support/sweep.js';

async function healthy() {
  const store = newStore();
  for (const n of [0, 1, 2]) await store.snapshot(version(n), { at: `2024-03-0${n + 1}` });
  return store;
}

const doctor = ({ path }, ...flags) => driftdbInProcess(['doctor', '--store', path, '--json', ...flags]);
const inGit = ({ path }, name) => join(path, '.git', name);

/** Leaves every object loose, and removes one. */
function loseObject(store, revision) {
  const [id, packs] = [store.git('rev-parse', revision), packsOf(store).map((pack) => readFileSync(pack))];
  for (const file of packsOf(store, '')) rmSync(file);
  for (const input of packs) execSync('git unpack-objects -q', { cwd: store.path, input });
  rmSync(inGit(store, `objects/${id.slice(0, 2)}/${id.slice(2)}`));
}

test('a sound store: every version is read, also of dropped tables and reviews', async () => {
  const store = await healthy();
  await store.snapshot(version(3), { onAlert: 'review', alertOnDrift: true });
  await store.snapshot(rows('a,2024-01-01,1'), { tableName: 'gone' });
  await store.connector.drop('gone');
  expect(await doctor(store)).toMatchObject({
    code: 0,
    stderr: '',
    json: { ok: true, tables: 1, versions: 5, problems: [] },
  });
  expect((await driftdbInProcess(['doctor', '--store', store.path])).stdout).toContain(
    'read back 5 versions of 1 table',
  );
});

sweep.each([
  [
    'indexes',
    (store) => {
      store.git('gc', '--quiet');
      for (const index of packsOf(store, '.idx')) rmSync(index);
    },
  ],
  ['indexes', (store) => writeFileSync(inGit(store, 'index'), 'damaged')],
  ['objects', (store) => loseObject(store, 'HEAD:t.csv')],
])('--fix repairs what can be derived again: %s %#', async (check, damage) => {
  const store = await healthy();
  damage(store);
  for (let i = 0; i < 2; i++) {
    const { code, json } = await doctor(store);
    expect([code, json.problems[0]]).toMatchObject([1, { check, fixable: true, fixed: false }]);
  }
  expect(await doctor(store, '--fix')).toMatchObject({
    code: 0,
    json: { versions: 3, problems: [{ check, fixed: true }] },
  });
  expect(await doctor(store)).toMatchObject({ code: 0, json: { problems: [], warnings: [] } });
});

sweep.each([
  ['versions', '1 commit of t cannot be read', (store) => loseObject(store, 'HEAD~:t.csv')],
  [
    'objects',
    'git fsck finds damage',
    (store) => {
      store.git('gc', '--quiet');
      const [pack] = packsOf(store);
      chmodSync(pack, 0o644);
      writeFileSync(pack, readFileSync(pack).fill(0, 20_000, 20_100));
    },
  ],
  ['filters', '-filter', (store) => writeFileSync(join(store.path, '.gitattributes'), '*.csv filter=lfs\n')],
  [
    'versions',
    'Fix or revert',
    (store) => {
      writeFileSync(join(store.path, 't.csv'), 'no table\n');
      store.git('commit', '--all', '--message', 'By hand');
    },
  ],
])('exit 1 while a problem remains: %s, %s', async (check, text, damage) => {
  const store = await healthy();
  damage(store);
  const { code, json } = await doctor(store, '--fix');
  expect(code).toBe(1);
  expect(json.problems).toContainEqual({ check, message: expect.stringContaining(text), fixable: false, fixed: false });
});

test('a backup whose branch is ahead of its objects is told how to get back', SWEEP, async () => {
  const store = await healthy();
  rmSync(packsOf(store).at(-1));
  const { code, json } = await doctor(store, '--fix');
  expect(code).toBe(1);
  execSync(/git -C .*/.exec(json.problems[0].message)[0]);
  expect(await store.stored()).toBe(version(1));
  expect((await doctor(store)).code).toBe(0);
});

test('no store, and a remote that cannot be reached, are problems', async () => {
  expect(await doctor({ path: join(scratch(), 'none') })).toMatchObject({
    code: 1,
    json: { problems: [{ check: 'store' }] },
  });
  const flags = ['--push', '--remote', join(scratch(), 'none')];
  expect(await doctor(await healthy(), ...flags)).toMatchObject({
    code: 1,
    json: { versions: 3, problems: [{ check: 'remote' }] },
  });
});

sweep.each([0.02, 0.5, 0.995])(
  'a pack that is damaged at %d of its length is rebuilt from other copies',
  async (share) => {
    const store = await healthy();
    const pack = packsOf(store).at(-1);
    const bytes = readFileSync(pack);
    const at = Math.floor(bytes.length * share);
    chmodSync(pack, 0o644);
    writeFileSync(pack, bytes.fill(~bytes[at], at, at + 1));
    const { code, json } = await doctor(store, '--fix');
    expect(json.problems[0]).toMatchObject({ check: 'packs', fixed: code === 0 });
    // The last commit has no other copy.
    expect(code).toBe(share < 0.9 ? 0 : 1);
    if (code === 0) expect([json.versions, (await store.snapshot(version(3))).warnings]).toEqual([3, []]);
  },
);

test('what a power cut leaves is repaired: an empty branch file, and an old lock', SWEEP, async () => {
  const store = await healthy();
  writeFileSync(inGit(store, 'refs/heads/main'), '');
  writeFileSync(inGit(store, 'refs/heads/main.lock'), '');
  utimesSync(inGit(store, 'refs/heads/main.lock'), 0, 0);
  expect((await doctor(store)).code).toBe(1);
  expect(await doctor(store, '--fix')).toMatchObject({ code: 0, json: { versions: 3, problems: { length: 2 } } });
});
