import type { Findings } from '../../../store/findings.js';
import type { Api } from '../api.js';
import { AGAINST_UPDATES, applying, namesOf, type Rule } from './rules.js';

interface Switch {
  enabled?: boolean;
}

/** Classic branch protection. Most tokens are shown only `enabled` and the status checks. */
interface Protection extends Switch {
  required_status_checks?: { enforcement_level?: string; contexts?: string[] };
  required_pull_request_reviews?: object;
  restrictions?: object;
  lock_branch?: Switch;
  required_signatures?: Switch;
}

/** What GitHub says of the branch that holds the history. */
export interface Base {
  name: string;
  isDefault: boolean;
  exists: boolean;
  rules: Rule[];
  /** `isWhole` is false if the token may not read the settings. */
  classic: (Protection & { isWhole: boolean }) | null;
}

const OWN_BRANCH = 'or keep a new history on a branch of its own, with branch and orphan in the config';

export async function readProtection(api: Api, branch: string): Promise<Pick<Base, 'exists' | 'classic'>> {
  type Branch = { name: string; protected: boolean; protection?: Protection };
  const found = await api.attempt<Branch>('GET /branches/{branch}', { branch }, 404);
  // The old name of a renamed branch leads to the new one.
  if (found?.name !== branch) return { exists: false, classic: null };
  // `protected` is true under a ruleset too.
  if (!(found.protection?.enabled ?? found.protected)) return { exists: true, classic: null };
  const whole = await api.attempt<Protection>('GET /branches/{branch}/protection', { branch }, 403, 404);
  return { exists: true, classic: { ...(whole ?? found.protection), isWhole: whole !== null } };
}

/** Returns whether it lets commits through. */
function checkClassic({ name, isDefault, classic }: Base, isSigned: boolean | undefined, findings: Findings): boolean {
  if (classic === null) return true;
  const checks = classic.required_status_checks;
  const settings = [
    classic.required_pull_request_reviews && 'Require a pull request before merging',
    checks?.contexts?.length && checks.enforcement_level !== 'off' && 'Require status checks to pass before merging',
    classic.restrictions && 'Restrict who can push to matching branches',
    classic.lock_branch?.enabled && 'Lock branch',
    classic.required_signatures?.enabled && isSigned === false && 'Require signed commits',
  ].filter(Boolean);
  if (settings.length === 0 && classic.isWhole) return true;
  const found =
    settings.length > 0
      ? `${name} has a branch protection rule with "${settings.join('" and "')}", which a workflow's own token cannot bypass.`
      : `${name} has a branch protection rule that this token may not read. With "Require a pull request before merging", it refuses every snapshot.`;
  const message = `${found} Under Settings → Branches, leave ${name} out of it${isDefault ? `, ${OWN_BRANCH}` : ''}.`;
  // A branch of history may well be guarded only against force pushes and deletion. A default branch seldom is.
  if (settings.length > 0 || isDefault) findings.problem('rules', message);
  else findings.unproved('rules', message);
  return false;
}

/** Judged from the rules, since a trial would add to the history. `isSigned` is whether GitHub signs this token's commits. */
export function checkBase(base: Base, isSigned: boolean | undefined, findings: Findings): void {
  const { name, exists, rules, isDefault } = base;
  const inTheWay = applying(rules, exists ? AGAINST_UPDATES : [...AGAINST_UPDATES, 'creation'], isSigned);
  const refusing = inTheWay.filter(({ isBypassed }) => !isBypassed);
  if (refusing.length > 0)
    findings.problem(
      'rules',
      `Snapshots cannot be committed to ${name}, because of ${namesOf(refusing)}. Under Settings → Rules, exclude ${name}, ` +
        `or put an App on the bypass list and use its token${isDefault ? `, ${OWN_BRANCH}` : ''}.`,
    );
  else if (inTheWay.length > 0)
    findings.report.warnings.push(
      `This token bypasses ${namesOf(inTheWay)} on ${name}. A workflow's own token cannot.`,
    );
  const byContent = rules.filter(({ type, isBypassed }) => !isBypassed && /_pattern$|^(max_)?file_/.test(type));
  if (byContent.length > 0)
    findings.unproved(
      'rules',
      `Whether ${name} takes a snapshot depends on its content, because of ${namesOf(byContent)}.`,
    );
  if (checkClassic(base, isSigned, findings) && refusing.length === 0)
    findings.passed(
      'rules',
      exists ? `No rule keeps commits off ${name}.` : `No ruleset keeps the first snapshot from creating ${name}.`,
    );
}
