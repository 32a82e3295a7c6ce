import { REVIEW_BRANCHES } from '../../../store/branch-name.js';
import type { Findings, Problem } from '../../../store/findings.js';
import type { Access } from '../access.js';
import { Api } from '../api.js';
import { type Base, checkBase, readProtection } from './check-base.js';
import { allowsScratch, checkOwnRefs, checkReviewRules } from './check-branches.js';
import { checkIssues, checkPull, checkPullPermission, checkWorkflowToken } from './check-tickets.js';
import { type Rule, Rules } from './rules.js';
import {
  Scratch,
  SCRATCH_BASE,
  SCRATCH_HEAD,
  SCRATCH_REF,
  type ScratchCommits,
  scratchReview,
  writeScratchCommits,
} from './scratch.js';

interface Repository {
  default_branch: string;
  archived: boolean;
  has_issues: boolean;
  has_pull_requests?: boolean;
}

/** What can be read before anything is written. */
interface Survey {
  review: string;
  base?: Base;
  /** By scratch branch. Empty if the rules could not be read. */
  rules: Map<string, Rule[]>;
}

const heads = (branch: string): string => `refs/heads/${branch}`;

async function survey(api: Api, repository: Repository, name: string, findings: Findings): Promise<Survey> {
  const found: Survey = { review: scratchReview(name), rules: new Map() };
  const rules = new Rules(api);
  await findings.attempt('rules', async () => {
    for (const branch of [found.review, SCRATCH_BASE, SCRATCH_HEAD]) found.rules.set(branch, await rules.on(branch));
    const isDefault = name === repository.default_branch;
    found.base = { name, isDefault, rules: await rules.on(name), ...(await readProtection(api, name)) };
  });
  return found;
}

/** Tries refs, branches and a pull request. A ref's check passes only once it has been deleted too. */
async function tryWrites(
  api: Api,
  scratch: Scratch,
  found: Survey & { mayPull: boolean },
  commits: ScratchCommits,
  findings: Findings,
): Promise<void> {
  const { review, rules, mayPull } = found;
  const { root, first, second, isSigned } = commits;
  const isFree = (branch: string): boolean => rules.has(branch) && allowsScratch(rules.get(branch)!, isSigned);
  const worked: [ref: string, check: Problem['check'], what: string][] = [];
  try {
    if (await findings.attempt('refs', () => checkOwnRefs(scratch, commits, findings)))
      worked.push([SCRATCH_REF, 'refs', 'Created, moved and deleted a ref under refs/driftdb/.']);

    const tryReview = async (): Promise<void> => {
      for (const sha of [first, second]) await scratch.set(heads(review), sha);
    };
    if (!rules.has(review))
      findings.unproved('review-branches', 'Not tried, since a rule might keep the branch from being deleted.');
    else if (
      checkReviewRules(rules.get(review)!, isSigned, findings) &&
      (await findings.attempt('review-branches', tryReview))
    )
      worked.push([
        heads(review),
        'review-branches',
        `Created, force-pushed and deleted a branch under ${REVIEW_BRANCHES}.`,
      ]);

    await findings.attempt('pull-requests', async () => {
      if (!mayPull) return;
      if (!isFree(SCRATCH_BASE) || !isFree(SCRATCH_HEAD))
        return findings.unproved(
          'pull-requests',
          'None was opened, since rules leave no room for branches under driftdb-doctor/.',
        );
      await scratch.set(heads(SCRATCH_BASE), root);
      await scratch.set(heads(SCRATCH_HEAD), first);
      await checkPull(api, SCRATCH_HEAD, SCRATCH_BASE, findings);
    });
  } finally {
    const left = await scratch.remove(findings);
    for (const [ref, check, what] of worked) if (!left.includes(ref)) findings.passed(check, what);
  }
}

/** Proves that this token can do all that snapshots and reviews will. A repository that it cannot see is an error. */
export async function checkSetUp(access: Access, branch: string | undefined, findings: Findings): Promise<void> {
  const api = new Api(access);
  const repository = await api.call<Repository>('GET ');
  if (repository.archived)
    return findings.problem(
      'contents',
      'The repository is archived. Unarchive it under Settings → General → Danger Zone.',
    );
  if (repository.has_pull_requests === false)
    findings.problem('pull-requests', 'Pull requests are off. Turn them on under Settings → General → Features.');

  // Whatever expects a 404 or a 422 comes first: after a write, those are waited out as replication lag.
  const found = await survey(api, repository, branch ?? repository.default_branch, findings);
  if (process.env.GITHUB_ACTIONS !== 'true')
    await findings.attempt('workflow', () => checkWorkflowToken(api, findings));
  await findings.attempt('issues', () => checkIssues(api, repository.has_issues, findings));
  const mayPull =
    repository.has_pull_requests !== false &&
    (await findings.attempt('pull-requests', () => checkPullPermission(api, repository.default_branch)));

  const scratch = new Scratch(api);
  let commits: ScratchCommits | undefined;
  await findings.attempt('contents', async () => {
    if ((await api.attempt('GET /commits', { per_page: 1 }, 409)) === null)
      return findings.unproved(
        'contents',
        'The repository is empty, and GitHub allows no scratch ref before its first commit. Push one, and run again.',
      );
    await scratch.removeLeftovers();
    commits = await writeScratchCommits(api);
    findings.passed('contents', 'The token may write commits.');
  });
  if (found.base) checkBase(found.base, commits?.isSigned, findings);
  if (commits) return tryWrites(api, scratch, { ...found, mayPull }, commits, findings);
  checkReviewRules(found.rules.get(found.review) ?? [], undefined, findings);
  findings.unproved('scratch', 'Without a commit, no ref, review branch or pull request was tried.');
  await scratch.remove(findings);
}
