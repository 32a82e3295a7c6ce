import { rmSync } from 'node:fs';
import { REPOSITORY, TOKEN } from './accounts.js';
import { log } from './git/commits.js';
import { Repository } from './git/repository.js';
import { personActions } from './person.js';
import { followBranches } from './pull-state.js';
import { listen } from './server.js';

export { primaryRateLimit, secondaryRateLimit } from './refusals.js';

/** A stand-in for GitHub's REST API on a loopback port. Without `files`, the repository is empty. */
export async function startGithub({
  defaultBranch = 'main',
  files,
  collaborators = ['ada', 'grace'],
  teams = ['data'],
  treeLimit = 100_000,
  pageLimit = 100,
} = {}) {
  const settings = {
    protectedBranch: false,
    rulesets: [],
    lag: 0,
    permissions: { contents: 'write', pull_requests: 'write', issues: 'write' },
    actionsMayOpenPulls: true,
    issuesEnabled: true,
    mergeMethods: ['merge', 'squash', 'rebase'],
    apiVersions: ['2022-11-28', '2026-03-10'],
    hourlyAllowance: null,
    graphql: true,
    archives: true,
  };
  const state = { defaultBranch, collaborators, teams, treeLimit, pageLimit, settings, items: [] };
  const hub = await open({ ...state, repository: Repository.create(defaultBranch) });
  if (files) hub.commit(defaultBranch, files, 'Initial commit', { at: '2020-01-01T00:00:00Z' });
  return hub;
}

/** `site` is everything GitHub would know; the hub is the test's handle on it. */
async function open(site) {
  const { repository } = site;
  const nextHour = () => void (site.spent = { core: 0, graphql: 0 });
  nextHour();
  const hub = {
    token: TOKEN,
    repository: REPOSITORY,
    path: repository.path,
    requests: [],
    violations: [],
    intercept: undefined,
    nextHour,
    ...personActions(site),

    get settings() {
      return site.settings;
    },
    get pulls() {
      if (server.listening) followBranches(site);
      return site.items.filter((item) => item.head);
    },
    get issues() {
      return site.items.filter((item) => !item.head);
    },

    refs: (prefix) => repository.refs.list(prefix),
    /** Each commit's subject and tree, newest first. */
    history: (ref) =>
      log(repository, repository.refs.get(ref)).map(({ message, tree }) => [message.split('\n')[0], tree]),

    git(...args) {
      const output = repository.run(args).toString().trimEnd();
      followBranches(site);
      return output;
    },

    /** Copies the repository, pull requests, issues and settings; not the request log or `intercept`. */
    fork: () => open({ ...structuredClone({ ...site, repository: null }), repository: repository.copy() }),

    async close() {
      await new Promise((resolve) => server.close(resolve).closeAllConnections());
      rmSync(repository.path, { recursive: true, force: true });
      if (hub.violations.length > 0) throw new Error(`GitHub's API was violated:\n${hub.violations.join('\n')}`);
    },
  };
  const server = await listen(hub, site);
  hub.url = site.url = `http://127.0.0.1:${server.address().port}`;
  return hub;
}
