import { execSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { beforeGit } from '../../support/git-shim.js';
import { git, newStore, rows, scratch } from '../../support/index.js';
import { SWEEP, sweep } from '../../support/sweep.js';

const at = (v) => rows(`a,2024-01-01,${v}`);
const REVIEW = { onAlert: 'review', alertOnDrift: true };
const refsOf = (remote) => git(remote, 'for-each-ref');

async function pushed() {
  const remote = scratch();
  git(remote, 'init', '--quiet', '--bare', '--initial-branch=main');
  const store = newStore(undefined, { push: true, remote });
  for (const v of [1, 'secret']) await store.snapshot(at(v));
  return { remote, store };
}

/** Expects a refusal that changes nothing, however often it is asked for, and gives the commands that it advises. */
async function expectStop({ remote, store }, cause) {
  const before = refsOf(remote);
  let error;
  for (let i = 0; i < 2; i++) {
    error = await store.snapshot(at(3)).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'STORE_DIVERGED', message: expect.stringMatching(cause) });
  }
  expect(error.message).not.toContain('git pull');
  expect(refsOf(remote)).toBe(before);
  expect((await store.connector.doctor()).problems).toMatchObject([{ check: 'remote' }]);
  const commands = error.message.match(/git -C .*/g);
  return {
    follow: () => commands.slice(0, -1).forEach((command) => execSync(command)),
    restore: () => execSync(commands.at(-1), { stdio: 'pipe' }),
  };
}

describe('commits that were removed from the remote', () => {
  sweep.each([
    ['wound back', () => {}],
    ['and built on since', (remote) => newStore(undefined, { push: true, remote }).snapshot(at(2))],
  ])('are not pushed back: %s', async (_, then) => {
    const { remote, store } = await pushed();
    git(remote, 'update-ref', 'refs/heads/main', 'main~');
    await then(remote);
    (await expectStop({ remote, store }, /removed 1 commit from main/)).follow();
    await store.snapshot(at(3));
    expect(git(remote, 'log', '--all', '--patch')).not.toContain('secret');
  });

  test('can be put back by hand, even when the branch is gone', SWEEP, async () => {
    const { remote, store } = await pushed();
    git(remote, 'update-ref', '-d', 'refs/heads/main');
    (await expectStop({ remote, store }, /deleted the branch main/)).restore();
    expect(await store.snapshot(at(3))).toMatchObject({ modified: 1 });
  });

  test('are known to a plain clone too, even after git fetch', SWEEP, async () => {
    const { remote } = await pushed();
    const store = newStore(undefined, { push: true });
    git(remote, 'clone', '--quiet', remote, store.path);
    await newStore(undefined, { push: true, remote }).snapshot(at('secret too'));
    store.git('pull', '--quiet');
    git(remote, 'update-ref', 'refs/heads/main', 'main~2');
    store.git('fetch', '--quiet');
    await expectStop({ remote, store }, /removed 2 commits/);
  });

  test.skipIf(process.platform === 'win32')('during a snapshot are not pushed back either', SWEEP, async () => {
    const { remote, store } = await pushed();
    const first = git(remote, 'rev-parse', 'main~');
    beforeGit('*" push "*', `git -C '${remote}' update-ref refs/heads/main ${first}`);
    await expect(newStore(store.path, { push: true, remote }).snapshot(at(3))).rejects.toMatchObject({
      code: 'STORE_DIVERGED',
    });
    expect(git(remote, 'rev-parse', 'main')).toBe(first);
  });
});

test.each(['follow', 'restore'])(
  'refs that were removed stop the run, until one chooses to %s',
  SWEEP,
  async (choice) => {
    const { remote, store } = await pushed();
    await store.snapshot(at(2), REVIEW);
    await store.snapshot(at('secret'), REVIEW);
    const [kept] = refsOf(remote).match(/refs\/driftdb\/kept\S+/);
    git(remote, 'update-ref', '-d', kept);
    (await expectStop({ remote, store }, /removed 1 ref/))[choice]();
    await store.snapshot(at(3));
    expect(refsOf(remote).includes(kept)).toBe(choice === 'restore');
  },
);

test(
  "another clone's deletion of the only tag is followed, and commits that were never pushed are sent",
  SWEEP,
  async () => {
    const { remote, store } = await pushed();
    await store.connector.tag('t', 'TRAINING');
    git(remote, 'update-ref', '-d', 'refs/driftdb/tags/t/TRAINING');
    await newStore(store.path).snapshot(at(2));
    await store.snapshot(at(3));
    expect(refsOf(remote)).not.toContain('TRAINING');
    expect(git(remote, 'rev-list', '--count', 'main')).toBe('4');
  },
);

test('a removal is noticed under another name for the remote', SWEEP, async () => {
  const { remote, store } = await pushed();
  store.git('remote', 'add', 'origin', `${remote}/`);
  git(remote, 'update-ref', 'refs/heads/main', 'main~');
  await expectStop({ remote, store: newStore(store.path, { push: true }) }, /removed 1 commit/);
});

test(
  'following the remote moves only the branch that holds the history, and sets aside what was never sent',
  SWEEP,
  async () => {
    const { remote, store: first } = await pushed();
    first.git('switch', '--quiet', '--create', 'work');
    const work = first.git('rev-parse', 'work');
    await newStore(first.path, { branch: 'main' }).snapshot(at(7), { tableName: 'unsent' });
    git(remote, 'update-ref', 'refs/heads/main', 'main~');
    const store = newStore(first.path, { push: true, remote, branch: 'main' });
    (await expectStop({ remote, store }, /set aside the 1 commit/)).follow();
    await store.snapshot(at(3));
    expect([store.git('rev-parse', 'work'), store.git('log', '-1', '--format=%s', '--branches=unsent-*')]).toEqual([
      work,
      'NEW DATA: unsent',
    ]);
  },
);
