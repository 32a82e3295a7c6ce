import { PERSON } from './accounts.js';
import { isAncestor, timestamp } from './git/commits.js';
import { findItem, setState, updateItem } from './items.js';
import { checkLengths, invalid, notFound } from './refusals.js';

export function findPull(site, number) {
  const pull = findItem(site, number);
  if (!pull.head) throw notFound();
  return pull;
}

export const openPullFor = (site, { head, base }) =>
  site.items.find((item) => item.state === 'open' && item.head === head && item.base === base);

export function markMerged(pull, sha, at, by = PERSON.name) {
  pull.events.push({ event: 'merged', by, commit: sha, createdAt: timestamp(at) });
  setState(pull, 'closed', at, by);
  updateItem(pull, { merged: true, mergedAt: pull.closedAt, mergeCommitSha: sha });
}

/** Brings open pull requests up to date with their branches, however those were moved. */
export function followBranches({ items, repository }, by = PERSON.name) {
  for (const pull of items) {
    if (!pull.head || pull.state !== 'open') continue;
    const [headSha, baseSha] = [repository.branch(pull.head), repository.branch(pull.base)];
    if (headSha === pull.headSha && baseSha === pull.baseSha) continue;
    if (!headSha || !baseSha) {
      setState(pull, 'closed', undefined, by);
      continue;
    }
    if (headSha !== pull.headSha) {
      updateItem(pull, { headSha });
      repository.refs.set(`refs/pull/${pull.number}/head`, headSha);
    }
    if (!isAncestor(repository, headSha, baseSha)) pull.baseSha = baseSha;
    // A branch reset to its base has nothing left to merge, which closes the pull request unmerged.
    else if (baseSha === pull.baseSha || isAncestor(repository, headSha, pull.baseSha)) setState(pull, 'closed');
    else markMerged(pull, headSha);
  }
}

function checkReopening(site, pull) {
  const refuse = (why) => invalid('PullRequest', { field: 'state', message: `state cannot be changed. ${why}` });
  const { repository } = site;
  if (pull.merged) throw refuse('The pull request has been merged.');
  for (const branch of [pull.head, pull.base]) {
    if (!repository.branch(branch)) throw refuse(`The ${branch} branch has been deleted.`);
  }
  if (openPullFor(site, pull)) throw refuse(`There is already an open pull request from ${pull.head} to ${pull.base}.`);
  const tip = repository.branch(pull.head);
  if (!isAncestor(repository, pull.headSha, tip))
    throw refuse(`The ${pull.head} branch was force-pushed or recreated.`);
  if (isAncestor(repository, tip, repository.branch(pull.base))) {
    throw refuse(`There are no new commits on the ${pull.head} branch.`);
  }
}

/** An edit of an issue or a pull request: all of it, or none. */
export function editItem(
  site,
  item,
  { title, body = item.body, state = item.state },
  at = timestamp(),
  by = undefined,
) {
  checkLengths('Issue', { title, body });
  if (item.head && item.state === 'closed' && state === 'open') checkReopening(site, item);
  updateItem(setState(item, state, at, by), { title: String(title ?? item.title), body: body || null });
  followBranches(site);
  return item;
}
