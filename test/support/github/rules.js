import picomatch from 'picomatch';
import { isAncestor, readCommit } from './git/commits.js';
import { entryAt } from './git/trees.js';
import { Refusal } from './refusals.js';

// What may keep a token from moving a ref, besides classic protection.

const covers = (site, pattern, ref) =>
  pattern === '~ALL' || picomatch.isMatch(ref, pattern.replace('~DEFAULT_BRANCH', `refs/heads/${site.defaultBranch}`));

/** Each is `{ include, exclude, rules, bypass }`. They cover branches only. */
export const rulesetsFor = (site, ref) =>
  site.settings.rulesets.filter(
    ({ include, exclude = [] }) =>
      ref.startsWith('refs/heads/') &&
      include.some((pattern) => covers(site, pattern, ref)) &&
      !exclude.some((pattern) => covers(site, pattern, ref)),
  );

const isUpdate = (from, to) => from !== undefined && to !== undefined;

const RULES = {
  creation: (_, from) => from === undefined && 'Cannot create ref due to creations being restricted.',
  update: (_, from, to) => isUpdate(from, to) && 'Cannot update this protected ref.',
  deletion: (_, from, to) => to === undefined && 'Cannot delete this branch',
  non_fast_forward: (repository, from, to) =>
    isUpdate(from, to) && !isAncestor(repository, from, to) && 'Cannot force-push to this branch',
  pull_request: (_, from, to) => isUpdate(from, to) && 'Changes must be made through a pull request.',
  required_status_checks: (_, from, to) => to !== undefined && 'Required status check "build" is expected.',
  required_signatures: (repository, from, to) =>
    to !== undefined && !readCommit(repository, to).signed && 'Commits must have verified signatures.',
};

/** An undefined `to` deletes the ref. */
export function checkRulesets(site, ref, to) {
  const { repository } = site;
  const rules = new Set(rulesetsFor(site, ref).flatMap(({ rules, bypass }) => (bypass ? [] : rules)));
  const broken = [...rules].map((rule) => RULES[rule](repository, repository.refs.get(ref), to)).filter(Boolean);
  if (broken.length > 0) throw new Refusal(422, `Repository rule violations found\n\n${broken.join('\n\n')}\n\n`);
}

/** Without "workflows: write", a ref may point only at workflow files that some branch has. */
export function checkWorkflows({ repository, settings }, sha) {
  const workflowsAt = (commit) => entryAt(repository, readCommit(repository, commit)?.tree, '.github/workflows')?.sha;
  const wanted = workflowsAt(sha);
  if (wanted === undefined || settings.permissions.workflows === 'write') return;
  if (repository.refs.list('refs/heads/').some((branch) => workflowsAt(repository.refs.get(branch)) === wanted)) return;
  const headers = { 'x-accepted-github-permissions': 'contents=write; contents=write,workflows=write' };
  throw new Refusal(403, 'Resource not accessible by integration', { headers });
}
