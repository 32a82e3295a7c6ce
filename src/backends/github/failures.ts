import { DriftdbError } from '../../errors.js';

/** What Octokit throws. */
export interface Failure extends Error {
  status: number;
  response?: { headers: Record<string, string | undefined> };
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof DriftdbError && statuses.includes(error.details.status as number);
}

/** A time-out or a server error, after which a write may or may not have happened. */
export function isUncertain(error: unknown): boolean {
  return error instanceof DriftdbError && (error.details.status as number) >= 500;
}

/** A refusal of a ref update that a moment's wait may cure. */
export function isContention(error: unknown): boolean {
  const passing = /Reference (cannot be updated|update failed|already exists)|not a fast.forward/i;
  return hasStatus(error, 409, 422) && passing.test(saidBy(error));
}

/** How GitHub words a refusal by branch protection or a ruleset. */
export const RULE =
  /protected branch|rule violations|through a pull request|required status check|approving review|protected ref|force.push|verified signatures/i;
const saidBy = (error: unknown): string => String((error as DriftdbError).details.said);

/** A 422 that gives a reason which no wait will change, or which its caller deals with. */
export function isFinal(error: unknown): boolean {
  const reasons = /already exists|too (long|large)|collaborator|pull request author|"Label"|state cannot be changed/i;
  return isContention(error) || RULE.test(saidBy(error)) || reasons.test(saidBy(error));
}

export function lacksPermission(error: unknown): boolean {
  return (
    hasStatus(error, 403, 404) && /not accessible|^not found|`?workflows?`? (permission|scope)/i.test(saidBy(error))
  );
}

/** 410 is also the answer for a deleted issue and for a retired version of the API. */
export const saysIssuesAreOff = (status: unknown, message: string): boolean =>
  status === 410 && /issues.*disabled/i.test(message);

export function issuesAreOff(error: unknown): boolean {
  return error instanceof DriftdbError && saysIssuesAreOff(error.details.status, saidBy(error));
}
