import { PERSON } from './accounts.js';
import { commitFiles, timestamp } from './git/commits.js';
import { mergePull } from './merge-pull.js';
import { editItem, findPull, followBranches } from './pull-state.js';

/** What a maintainer does on the website. Protection and the token's permissions do not apply. */
export function personActions(site) {
  const { repository } = site;

  function onPull(number, deleteBranch, action) {
    followBranches(site);
    const pull = findPull(site, number);
    const result = action(pull);
    if (deleteBranch) repository.refs.delete(`refs/heads/${pull.head}`);
    followBranches(site);
    return result;
  }

  return {
    /** Resolves to the base's new tip. `message` replaces the whole default message; a rebase has none. */
    async merge(number, method = 'merge', { at, deleteBranch, message } = {}) {
      const options = { by: PERSON, at, ...(message && { title: message, body: '' }) };
      return onPull(number, deleteBranch, (pull) => mergePull(site, pull, method, options));
    },

    closePull: (number, { deleteBranch, at, by = PERSON.name } = {}) =>
      onPull(number, deleteBranch, (pull) => editItem(site, pull, { state: 'closed' }, at, by)),

    /** Which closes its pull request. */
    deleteBranch(branch, { by } = {}) {
      repository.refs.delete(`refs/heads/${branch}`);
      followBranches(site, by);
    },

    reopenPull: (number) => onPull(number, false, (pull) => editItem(site, pull, { state: 'open' })),

    /** Returns the new sha. A branch that does not exist starts from the default branch. */
    commit(branch, files, message = 'Edit by hand', { at } = {}) {
      followBranches(site);
      const parent = repository.branch(branch) ?? repository.branch(site.defaultBranch);
      const sha = commitFiles(repository, parent, files, { message, author: { ...PERSON, date: timestamp(at) } });
      repository.refs.set(`refs/heads/${branch}`, sha);
      followBranches(site);
      return sha;
    },
  };
}
