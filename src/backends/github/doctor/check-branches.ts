import { DriftdbError } from '../../../errors.js';
import { REVIEW_BRANCHES } from '../../../store/branch-name.js';
import type { Findings } from '../../../store/findings.js';
import { AGAINST_UPDATES, binding, namesOf, type Rule } from './rules.js';
import { SCRATCH_REF, type Scratch, type ScratchCommits } from './scratch.js';

/** Whether a branch under these rules can be made and removed again. One that would stay for good is never made. */
export function allowsScratch(rules: readonly Rule[], isSigned: boolean): boolean {
  return binding(rules, ['creation', 'deletion', 'required_status_checks'], isSigned).every(
    (rule) => rule.sparesCreation,
  );
}

/** Names every rule at once, where a trial would stop at the first. Returns whether there is none. */
export function checkReviewRules(rules: readonly Rule[], isSigned: boolean | undefined, findings: Findings): boolean {
  const types = [...AGAINST_UPDATES, 'creation', 'non_fast_forward', 'deletion'];
  const refusing = binding(rules, types, isSigned);
  if (refusing.length > 0)
    findings.problem(
      'review-branches',
      `A review's branch must be created, force-pushed and deleted, which is refused by ${namesOf(refusing)}. ` +
        `Under Settings → Rules, exclude ${REVIEW_BRANCHES}**/*.`,
    );
  return refusing.length === 0;
}

export async function checkOwnRefs(
  scratch: Scratch,
  { first, second }: ScratchCommits,
  findings: Findings,
): Promise<void> {
  try {
    for (const sha of [first, second]) await scratch.set(SCRATCH_REF, sha);
  } catch (error) {
    if (!(error instanceof DriftdbError)) throw error;
    throw new DriftdbError(
      error.code,
      `Reviews and tags need refs under refs/driftdb/, and one could not be written. ${error.message}`,
    );
  }
  if (!(await scratch.isListed(SCRATCH_REF)))
    findings.unproved('refs', `GitHub took ${SCRATCH_REF}, but did not list it straight away. Run again.`);
}
