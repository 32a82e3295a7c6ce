import { execSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { githubStore } from '../support/backends.js';
import { startGithub } from '../support/github/index.js';
import { clonePythonStore, driftdb, git, needsShared, newStore, scratch } from '../support/index.js';
import { copyOf, runUntil, spread } from '../support/killing.js';
import { everythingIn } from '../support/leaks.js';
import { packsOf } from '../support/packs.js';
import { SWEEP, sweep } from '../support/sweep.js';

afterEach(() => void vi.unstubAllEnvs());

const FILLER = Array.from({ length: 600 }, (_, i) => `f${1000 + i},2024-01-10,filler${i}@example.net,${i}`);
const people = (...lines) => ['unique_key,date,email,amount', ...lines, ...FILLER, ''].join('\n');
const ann = (amount) => `ann,2024-01-05,ann@example.net,${amount}`;
const zoe = (amount, email = 'zoe@secret.org') => `zoe-7731,2024-02-07,${email},${amount}`;
const tellAll = ({ summary }) => ({
  shouldAlert: true,
  message: summary.modifiedPatterns.map((pattern) => JSON.stringify(pattern)).join('\n'),
});
const DAYS = ['2024-03-01', '2024-03-02', '2024-03-03', '2024-03-04'];

/** A table with every kind of copy: reviews, tags, a monitor, a former name, a merge, reflogs and the cache. */
async function storeWithEverything(partition) {
  const store = newStore();
  const first = { tableName: 'old', alertOnDrift: true };
  await store.snapshot(people(ann(100), zoe(5432.1)), { ...first, at: DAYS[0], partition, tag: 'TRAINING' });
  store.git('config', 'core.logAllRefUpdates', 'always');
  await store.snapshot(people(ann(150), zoe(98765.5), zoe(1)), { ...first, at: DAYS[1], threshold: 0.1 });
  await store.connector.monitor('old', { windows: ['1 month'] });
  await store.connector.rename('old', 't');
  await store.snapshot(people(ann(150), zoe(98765.5, 'z@secret.org')), { at: DAYS[2], driftHandler: tellAll });
  await store.snapshot(people(ann(170), zoe(98765.5, 'z@secret.org'), 'new,2024-03-03,n@example.net,1'), {
    at: DAYS[3],
  });
  await store.snapshot('unique_key,date,v\nx,2024-01-01,1\n', { tableName: 'other' });
  store.git('tag', '--annotate', '--message', 'Release', 'v1');
  const { review } = await store.snapshot(people(ann(170), zoe(77777)), { onAlert: 'review', alertOnDrift: true });
  store.git('merge', '--no-ff', '--no-edit', review.branch);
  await store.snapshot(people(ann(190), zoe(66666, 'zz@secret.org')), { onAlert: 'review', alertOnDrift: true });
  await store.connector.blame('t', 'ann');
  return store;
}

const versionsOf = (store) =>
  Promise.all(
    [...DAYS, 'TRAINING', undefined].map(async (asOf) => (await store.connector.show('t', { asOf })).toRows()),
  );

describe.each(['none', 'month'])('partition: %s', (partition) => {
  test.each([
    [
      { key: 'zoe-7731' },
      /zoe|secret\.org|5,?432\.1|98,?765\.5|77,777|,77777|66,666|,66666/,
      (rows) => rows.filter((row) => !row.unique_key.startsWith('zoe')),
    ],
    [{ column: 'Email' }, /secret\.org|example\.net/, (rows) => rows.map((row) => ({ ...row, email: undefined }))],
  ])('erasing %j leaves no copy, and keeps everything else', SWEEP, async (target, secret, without) => {
    const store = await storeWithEverything(partition);
    const outline = () => store.git('log', '--all', '--format=%s %an %at %ct').split('\n').sort();
    const [versions, commits, refs] = [await versionsOf(store), outline(), store.git('for-each-ref')];

    const plan = await store.connector.erase('t', target);
    expect(plan).toMatchObject({ erased: false, monitorTables: expect.arrayContaining(['t_profile_metrics']) });
    expect([store.git('for-each-ref'), packsOf(store, '.keep')]).toEqual([refs, []]);
    expect(everythingIn(store)).toMatch(secret);

    expect(await store.connector.erase('t', { ...target, yes: true })).toEqual({ ...plan, erased: true });
    expect(secret.exec(everythingIn(store))?.[0]).toBeUndefined();
    expect(await versionsOf(store)).toEqual(versions.map(without));
    expect([outline(), store.git('status', '--porcelain'), store.git('describe')]).toEqual([
      commits,
      '',
      expect.stringMatching(/^v1-/),
    ]);
    expect(await store.connector.doctor()).toMatchObject({ ok: true, problems: [], warnings: [] });

    // What the messages say must be what the files now show.
    const history = await store.connector.history('t');
    for await (const { changes } of history) {
      for (const { entry, newRows, added, modifiedTo, deleted } of changes)
        expect(entry).toMatchObject({
          newRows: newRows.length,
          added: added.length,
          modified: modifiedTo.length,
          deleted: deleted.length,
        });
    }
    expect(history.entries[1].alerts[0].message).toContain('ann: amount 100 → 150');

    const source = 'key' in target ? people(ann(190)) : people(ann(190), zoe(66666, 'zz@secret.org'));
    expect(await store.snapshot(source, { onAlert: 'review', alertOnDrift: true })).toMatchObject({
      alerts: [],
      review: { state: 'pending' },
    });
    await store.connector.acceptReview('t');
    await store.connector.monitor('t');
    expect(everythingIn(store)).not.toMatch(secret);
    expect(await store.connector.erase('t', { ...target, yes: true })).toMatchObject({ files: 0 });
  });
});

test('a part of the key is masked through all of history', async () => {
  const store = newStore();
  const table = (amount) => `email,day,amount\nzoe_z@secret.org,2024-01-05,${amount}\nann@secret.org,2024-01-05,1\n`;
  await store.snapshot(table(1), { key: ['day', 'email'], date: 'day' });
  await store.snapshot(table(2), { alertOnDrift: true });
  await expect(store.connector.erase('t', { column: 'email', yes: true })).rejects.toMatchObject({ code: 'MASK_KEY' });
  vi.stubEnv('DRIFTDB_MASK_KEY', 'a key that is long enough');
  expect(await store.connector.erase('t', { column: 'email', yes: true })).toMatchObject({ action: 'mask', files: 2 });
  expect(everythingIn(store)).not.toContain('secret');
  expect(await store.snapshot(table(2))).toMatchObject({ status: 'unchanged', commits: [] });
  const key = '2024-01-05_zoe\\_z@secret.org';
  expect(await store.connector.blame('t', key)).toHaveLength(2);
  await store.connector.erase('t', { key, yes: true });
  expect(await store.connector.show('t')).toHaveLength(1);
});

test('a row is followed through a change of key, a drop and a bad edit; a table that took the name is not', async () => {
  const store = newStore();
  const table = 'id,login,date,v\n1,zoe-secret,2024-01-01,1\n2,ann,2024-01-01,1\n';
  await store.snapshot(table, { key: 'id', tableName: 'a' });
  await store.connector.drop('a');
  await store.snapshot(table, { key: 'id', tableName: 'a' });
  await store.snapshot(table, { key: 'login', reconfigure: true, tableName: 'a' });
  writeFileSync(join(store.path, 'a.csv'), '<<<<<<<\n"zoe-secret,1,2\n');
  store.git('commit', '--all', '--message', 'Mend zoe-secret');
  store.git('revert', '--no-edit', 'HEAD');
  await store.connector.rename('a', 't');
  await store.snapshot('unique_key,date\nzoe-secret,2030-01-01\n', { tableName: 'a' });
  const { warnings } = await store.connector.erase('t', { key: 'zoe-secret', yes: true });
  expect(warnings).toContainEqual(expect.stringContaining('1 file in the history cannot be read'));
  expect(new Set(everythingIn(store).match(/.{0,2}zoe-secret.{0,5}/g))).toEqual(new Set(['zoe-secret,2030']));
});

test("Python driftdb's tables can be erased from", SWEEP, async (context) => {
  needsShared(context);
  const store = clonePythonStore();
  for (const { name } of await store.connector.tables()) {
    const [first, ...rest] = (await store.connector.show(name)).toRows();
    await store.connector.erase(name, { key: first.unique_key, yes: true });
    expect((await store.connector.show(name)).toRows()).toEqual(rest);
    await expect(store.connector.blame(name, first.unique_key)).rejects.toMatchObject({ code: 'UNKNOWN_KEY' });
  }
});

sweep.each(
  [
    [
      'README.md',
      (store) => (
        writeFileSync(join(store.path, 'README.md'), 'x'),
        store.git('add', '.'),
        store.git('commit', '-m', 'x')
      ),
    ],
    ['not committed', (store) => writeFileSync(join(store.path, 't.csv'), 'x')],
    ['refs/stash', (store) => (writeFileSync(join(store.path, 't.csv'), 'x'), store.git('stash'))],
    ['working trees', (store) => store.git('worktree', 'add', join(scratch(), 'other'))],
    ['.keep', (store) => writeFileSync(packsOf(store)[0].replace(/pack$/, 'keep'), '')],
  ],
  2,
)('it is refused where something else would be rewritten or survive: %s', async (message, arrange) => {
  const store = newStore();
  await store.snapshot(people(zoe(1)));
  arrange(store);
  const refs = store.git('for-each-ref');
  await expect(store.connector.erase('t', { key: 'zoe-7731', yes: true })).rejects.toMatchObject({
    code: 'CANNOT_ERASE',
    message: expect.stringContaining(message),
  });
  expect(store.git('for-each-ref')).toBe(refs);
});

test('the command shows its plan, and exits with 2 unless something is gone', SWEEP, async () => {
  const store = newStore();
  await store.snapshot(people(zoe(1)));
  const run = (...args) => driftdb(['erase', 't', '--store', store.path, ...args]);
  expect(await run('--key', 'zoe-7731')).toMatchObject({
    code: 2,
    stdout: expect.stringContaining('1 stored file'),
    stderr: expect.stringContaining('--yes'),
  });
  for (const args of [['--key', 'zoe'], ['--column', 'mail'], ['--column', 'date'], []])
    expect((await run('--yes', ...args)).code).toBe(2);
  expect(await run('--key', 'zoe-7731', '--yes')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/1 stored file[^]*✔ erased/),
  });
  await expect(githubStore(await startGithub()).connector.erase('t', { key: 'a' })).rejects.toMatchObject({
    code: 'CANNOT_ERASE',
  });
});

test('--push does not fetch erased history back, and says how to replace it there', SWEEP, async () => {
  const remote = scratch();
  git(remote, 'init', '--quiet', '--bare', '--initial-branch=main');
  const store = newStore(undefined, { push: true, remote });
  await store.snapshot(people(ann(1), zoe(1)), { tag: 'TRAINING' });
  await store.snapshot(people(ann(2), zoe(2)), { onAlert: 'review', alertOnDrift: true });
  await newStore(store.path).connector.erase('t', { key: 'zoe-7731', yes: true });
  const error = await store.snapshot(people(ann(2))).catch((thrown) => thrown);
  expect(error.code).toBe('STORE_DIVERGED');
  expect(everythingIn(store)).not.toContain('secret');
  execSync(/git -C .*/.exec(error.message)[0], { stdio: 'pipe' });
  expect((await store.snapshot(people(ann(2)))).review.state).toBe('pending');
  expect(git(remote, 'log', '--all', '--patch')).not.toContain('secret');
});

test.skipIf(process.platform === 'win32')(
  'after SIGKILL at any point no version is lost, and a rerun finishes',
  SWEEP,
  async () => {
    const start = await storeWithEverything('month');
    const expected = (await versionsOf(start)).map((rows) => rows.filter((row) => !row.unique_key.startsWith('zoe')));
    const args = ({ path }) => ['erase', 't', '--key', 'zoe-7731', '--yes', '--store', path];
    const { steps } = await runUntil(undefined, args(copyOf(start)));
    let interrupted = 0;
    for (const step of spread(12, steps)) {
      const store = copyOf(start);
      await runUntil(step, args(store));
      const outcome = await store
        .snapshot('unique_key,date,v\nx,2024-01-01,2\n', { tableName: 'other' })
        .catch((error) => error);
      if (outcome instanceof Error) expect(outcome.message).toContain('was interrupted');
      interrupted += Number(outcome instanceof Error);
      await (outcome instanceof Error && step % 2
        ? store.connector.doctor({ fix: true })
        : store.connector.erase('t', { key: 'zoe-7731', yes: true }));
      expect(everythingIn(store).includes('secret'), `step ${step}`).toBe(false);
      expect(await versionsOf(store), `step ${step}`).toEqual(expected);
      store.git('fsck', '--strict', '--full');
    }
    expect(interrupted).toBeGreaterThan(1);
  },
);
