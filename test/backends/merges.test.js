import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { githubStore } from '../support/backends.js';
import { startGithub } from '../support/github/index.js';
import { git, newStore, rows, scratch } from '../support/index.js';
import { SWEEP, sweep } from '../support/sweep.js';

const at = (v) => rows(`a,2024-01-01,${v}`);
const REVIEW = { onAlert: 'review', alertOnDrift: true };

function cloneOf({ path }) {
  const clone = newStore();
  git(scratch(), 'clone', '--quiet', path, clone.path);
  return clone;
}

const pull = (store, ...more) => store.git('pull', '--quiet', '--no-rebase', '--no-edit', ...more);

/** The table as of the 15th of February, March and so on, and every value that the row has had. */
async function answers(reader, months) {
  const known = [];
  for (let month = 2; month < 2 + months; month++)
    known.push((await reader.connector.show('t', { asOf: `2024-0${month}-15` })).get('a').v);
  return { known: known.join(), blamed: (await reader.connector.blame('t', 'a')).map(({ row }) => row.v).join() };
}

async function onGithub({ path }) {
  vi.stubEnv('XDG_CACHE_HOME', join(scratch(), 'cache'));
  onTestFinished(() => vi.unstubAllEnvs());
  const store = githubStore(await startGithub());
  git(path, '-c', 'transfer.unpackLimit=100000', 'push', '--quiet', '--force', store.hub.path, 'HEAD:refs/heads/main');
  return store;
}

sweep.describe([
  ['a local store', (store) => store],
  ['GitHub', onGithub],
])('%s', (_, read) => {
  test('follows the parent that carries the table, through pulls both ways', SWEEP, async () => {
    const a = newStore();
    await a.snapshot(at(1), { at: '2024-02-01' });
    const b = cloneOf(a);
    for (const [i, v] of [2, 3, 4, 5].entries()) {
      const [writer, other] = i % 2 ? [b, a] : [a, b];
      await writer.snapshot(at(v), { at: `2024-0${3 + i}-01` });
      await other.snapshot(at(v), { tableName: `u${i}` });
      pull(other, writer.path, 'main');
      await writer.snapshot(at(v), { tableName: `w${i}` });
      pull(writer, other.path, 'main');
    }
    for (const reader of [await read(a), await read(b)]) {
      expect(await answers(reader, 5)).toEqual({ known: '1,2,3,4,5', blamed: '1,2,3,4,5' });
      const log = await reader.connector.log('t');
      expect(log.map(({ kind }) => kind)).toEqual(['drift', 'drift', 'drift', 'drift', 'new-data']);
      expect(log.at(-1).warnings).toBeUndefined();
      for (const limit of [1, 2, 3]) expect(await reader.connector.log('t', { limit })).toEqual(log.slice(0, limit));
    }
  });

  sweep.each([
    ['--no-edit', false],
    ['--message=Merge #12', false],
    ['--no-edit', true],
  ])('counts a review from its merge (%s), also after a pull (with a snapshot too: %s)', async (message, more) => {
    const a = newStore();
    await a.snapshot(at(1), { at: '2024-02-01' });
    const b = cloneOf(a);
    vi.useFakeTimers({ toFake: ['Date'], now: new Date('2024-03-01') });
    const { review } = await a.snapshot(at(2), REVIEW).finally(() => vi.useRealTimers());
    for (const name of ['GIT_AUTHOR_DATE', 'GIT_COMMITTER_DATE']) vi.stubEnv(name, '2024-04-01T00:00:00Z');
    a.git('merge', '--no-ff', message, review.branch);
    vi.unstubAllEnvs();
    if (more) await a.snapshot(at(3), { at: '2024-05-01' });
    await b.snapshot(at(0), { tableName: 'u' });
    pull(b);
    for (const reader of [await read(a), await read(b)]) {
      expect(await answers(reader, 4)).toEqual(
        more ? { known: '1,1,2,3', blamed: '1,2,3' } : { known: '1,1,2,2', blamed: '1,2' },
      );
      expect((await reader.connector.log('t')).at(-2)).toMatchObject({
        at: '2024-04-01T00:00:00Z',
        review: review.branch,
      });
    }
  });

  sweep.each(['renamed', 'other'])(
    'follows snapshots that were taken elsewhere before a rename, pulled into the %s',
    async (into) => {
      const other = newStore();
      const table = (v) => rows(`a,2024-01-01,${v}`, ...[...'bcdefg'].map((key) => `${key},2024-01-01,0`));
      await other.snapshot(table(1), { tableName: 'old', at: '2024-02-01' });
      const renamed = cloneOf(other);
      for (const v of [2, 3]) await other.snapshot(table(v), { tableName: 'old', at: `2024-0${v + 1}-01` });
      await renamed.connector.rename('old', 't');
      await renamed.connector.log('t');
      const [store, from] = into === 'renamed' ? [renamed, other] : [other, renamed];
      pull(store, from.path, 'main');
      const reader = await read(store);
      expect(await answers(reader, 3)).toEqual({ known: '1,2,3', blamed: '1,2,3' });
      expect((await reader.connector.log('t')).at(-1).warnings).toBeUndefined();
    },
  );

  test('follows one side where a merge blends two', SWEEP, async () => {
    const a = newStore();
    const table = (x, z) =>
      rows(`a,2024-01-01,${x}`, ...[...'bcdefg'].map((key) => `${key},2024-01-01,0`), `z,2024-01-01,${z}`);
    await a.snapshot(table(1, 1), { at: '2024-02-01' });
    const b = cloneOf(a);
    await b.snapshot(table(1, 9), { at: '2024-02-20' });
    await a.snapshot(table(2, 1), { at: '2024-03-01' });
    await a.snapshot(table(3, 1), { at: '2024-04-01' });
    pull(b, '--strategy-option=theirs');
    const reader = await read(b);
    expect(await answers(reader, 3)).toEqual({ known: '1,2,3', blamed: '1,2,3' });
    expect((await reader.connector.blame('t', 'z')).map(({ kind, row }) => [kind, row.v])).toEqual([
      ['new-data', '1'],
      ['other', '9'],
    ]);
  });
});

sweep.each([
  ['ours', '1,9'],
  ['theirs', '1,2'],
])('snapshots on the side that a merge left out (taking %s) are named, and stay readable', async (side, blamed) => {
  const a = newStore();
  await a.snapshot(at(1), { at: '2024-02-01' });
  const b = cloneOf(a);
  await a.snapshot(at(2), { at: '2024-03-01' });
  await b.snapshot(at(9), { at: '2024-03-02' });
  pull(b, `--strategy-option=${side}`);
  const [first, ...rest] = await b.connector.blame('t', 'a');
  expect([first, ...rest].map(({ row }) => row.v).join()).toBe(blamed);
  const [, asOf] = /leaves out 1 commit.*--as-of (\w+)/.exec(first.warnings[0]);
  expect(await b.stored({ asOf })).toBe(at(side === 'ours' ? 2 : 9));
  await b.connector.rename('t', 'u');
  expect((await b.connector.blame('u', 'a'))[0].warnings).toEqual([expect.stringContaining(asOf)]);
});

test('an edit on a branch counts from its merge', async () => {
  const store = newStore();
  await store.snapshot(at(1), { at: '2024-02-01' });
  store.git('switch', '--quiet', '--create', 'fix');
  store.git('rm', '--quiet', '.driftdb/tables/t.json');
  store.git('commit', '--message', 'By hand');
  store.git('switch', '--quiet', 'main');
  store.git('merge', '--no-ff', '--no-edit', 'fix');
  expect((await store.connector.log('t')).map(({ subject }) => subject)).toEqual(["Merge branch 'fix'", 'NEW DATA: t']);
});
