import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { GithubConnector } from '../../src/index.ts';
import { startGithub } from './github/index.js';
import { csv, git, newStore, scratch } from './index.js';

/** The shorthands of `newStore`, for the table `t` on a loopback GitHub. */
export function githubStore(hub, options = {}) {
  onTestFinished(() => hub.close());
  const connect = () =>
    new GithubConnector({ repository: hub.repository, token: hub.token, githubUrl: hub.url, second: 2, ...options });
  const pullFrom = (branch) => hub.pulls.findLast((pull) => pull.head === branch);
  return {
    hub,
    // A new one each time, as each run is a new process.
    get connector() {
      return connect();
    },
    snapshot: (data, more) =>
      connect().snapshotTable({ tableName: 't', data: typeof data === 'string' ? csv(data) : data, ...more }),
    stored: async (more) => (await connect().show('t', more)).toCsv(),
    git: (...args) => git(hub.path, ...args),
    merge: (branch, method, at) => hub.merge(pullFrom(branch).number, method, { at }),
    close: (branch) => hub.closePull(pullFrom(branch).number),
    commitTo: (branch, files) => hub.commit(branch, files, 'By hand'),
  };
}

/** What a person would do with Git alone, in a clone of `origin`. */
function byHand(origin) {
  const inClone = (work) => {
    const clone = join(scratch(), 'clone');
    git(origin, 'clone', '--quiet', origin, clone);
    git(clone, 'push', '--quiet', '--force', 'origin', work(clone));
  };
  return {
    merge: (branch, method, at) =>
      inClone((clone) => {
        if (at) Object.assign(process.env, { GIT_AUTHOR_DATE: at, GIT_COMMITTER_DATE: at });
        if (method === 'merge') git(clone, 'merge', '--no-ff', '--no-edit', `origin/${branch}`);
        else if (method === 'rebase') git(clone, 'cherry-pick', `main..origin/${branch}`);
        else {
          const messages = git(clone, 'log', '--reverse', '--format=* %B', `main..origin/${branch}`);
          git(clone, 'merge', '--squash', `origin/${branch}`);
          git(clone, 'commit', '--message', `Squashed\n\n${messages}`);
        }
        delete process.env.GIT_AUTHOR_DATE;
        delete process.env.GIT_COMMITTER_DATE;
        return 'main';
      }),
    commitTo: (branch) =>
      inClone((clone) => {
        git(clone, 'switch', '--quiet', branch);
        git(clone, 'commit', '--allow-empty', '--message', 'By hand');
        return branch;
      }),
  };
}

function local() {
  const store = newStore();
  const allowPush = () => store.git('config', 'receive.denyCurrentBranch', 'updateInstead');
  const person = byHand(store.path);
  return {
    ...store,
    ...person,
    merge: (...args) => (allowPush(), person.merge(...args)),
    close: () => store.connector.rejectReview('t'),
  };
}

/** Every run starts from an empty folder, as in CI, so only what reached the remote counts. */
function pushed() {
  const remote = scratch();
  git(remote, 'init', '--quiet', '--bare', '--initial-branch=main');
  const fresh = () => newStore(undefined, { push: true, remote });
  return {
    get connector() {
      return fresh().connector;
    },
    snapshot: (...args) => fresh().snapshot(...args),
    stored: (...args) => fresh().stored(...args),
    git: (...args) => git(remote, ...args),
    close: () => fresh().connector.rejectReview('t'),
    ...byHand(remote),
  };
}

export const BACKENDS = [
  ['a local store', local],
  ['a local store with a remote', pushed],
  ['GitHub', async () => githubStore(await startGithub())],
];
