import { BOT, OWNER, WEB_FLOW } from './accounts.js';
import { commitsBetween, mergeBase, readCommit, timestamp, writeCommit } from './git/commits.js';
import { MergeConflict, mergeTrees } from './git/merge-trees.js';
import { markMerged } from './pull-state.js';
import { Refusal } from './refusals.js';

const METHODS = {
  merge: { name: 'Merge commits', apply: merge },
  squash: { name: 'Squash merges', apply: squash },
  rebase: { name: 'Rebase merges', apply: rebase },
};

/** Merges as `by`, and returns the base's new tip. `title` and `body` replace those parts of the default message. */
export function mergePull({ repository, settings }, pull, method, { by, at, title, body }) {
  if (pull.state !== 'open') throw new Refusal(405, 'Pull Request is not mergeable');
  const { name, apply } = METHODS[method];
  if (!settings.mergeMethods.includes(method)) throw new Refusal(405, `${name} are not allowed on this repository.`);
  const date = timestamp(at);
  const message = (defaults) => [title ?? defaults.title, body ?? defaults.body].filter(Boolean).join('\n\n');
  let sha;
  try {
    sha = apply(repository, pull, { merger: { ...by, date }, committer: { ...WEB_FLOW, date }, message });
  } catch (error) {
    if (!(error instanceof MergeConflict)) throw error;
    throw Object.assign(new Refusal(405, 'Pull Request is not mergeable'), { cause: error });
  }
  repository.refs.set(`refs/heads/${pull.base}`, sha);
  markMerged(pull, sha, date, by.name);
  pull.mergedBy = by.name;
  return sha;
}

export function isMergeable(repository, pull) {
  try {
    return Boolean(mergedTree(repository, pull));
  } catch (error) {
    if (error instanceof MergeConflict) return false;
    throw error;
  }
}

const treeOf = (repository, sha) => readCommit(repository, sha)?.tree;
const mergeCommits = (repository, ...shas) => mergeTrees(repository, ...shas.map((sha) => treeOf(repository, sha)));

const mergedTree = (repository, { baseSha, headSha }) =>
  mergeCommits(repository, mergeBase(repository, baseSha, headSha), baseSha, headSha);

const ownCommits = (repository, { baseSha, headSha }) =>
  commitsBetween(repository, baseSha, headSha).filter(({ parents }) => parents.length < 2);

function merge(repository, pull, { merger, committer, message }) {
  return writeCommit(repository, {
    tree: mergedTree(repository, pull),
    parents: [pull.baseSha, pull.headSha],
    author: merger,
    committer,
    message: message({ title: `Merge pull request #${pull.number} from ${OWNER}/${pull.head}`, body: pull.title }),
  });
}

/** Authored by whoever opened the pull request, at the time of the merge: the commits' own dates are lost. */
function squash(repository, pull, { committer, message }) {
  return writeCommit(repository, {
    tree: mergedTree(repository, pull),
    parents: [pull.baseSha],
    author: { ...BOT, date: committer.date },
    committer,
    message: message(squashMessage(pull, ownCommits(repository, pull))),
  });
}

function squashMessage({ number, title }, commits) {
  const others = commits.map(({ author }) => author).filter(({ email }) => email !== BOT.email);
  const credits = [...new Set(others.map(({ name, email }) => `Co-authored-by: ${name} <${email}>`))].join('\n');
  const paragraphs = (...parts) => parts.filter(Boolean).join('\n\n');
  if (commits.length === 1) {
    const [subject, ...rest] = commits[0].message.split('\n');
    return { title: `${subject} (#${number})`, body: paragraphs(rest.join('\n').trim(), credits) };
  }
  const list = commits.map(({ message }) => `* ${message}`);
  return { title: `${title} (#${number})`, body: paragraphs(...list, credits && '---------', credits) };
}

/** Unlike `git rebase`, this makes new commits even where it could fast-forward. Empty ones are dropped. */
function rebase(repository, pull, { merger }) {
  let tip = pull.baseSha;
  for (const { sha, parents, author, message } of ownCommits(repository, pull)) {
    const tree = mergeCommits(repository, parents[0], tip, sha);
    if (tree === treeOf(repository, tip)) continue;
    tip = writeCommit(repository, { tree, parents: [tip], author, committer: merger, message });
  }
  return tip;
}
