import { DriftdbError, type DriftdbErrorCode } from '../../errors.js';
import { REVIEW_BRANCHES } from '../../store/branch-name.js';
import { oneLine } from '../../text/display.js';
import { redact } from '../../text/redact.js';
import { formatInstant } from '../../values/dates/calendar.js';
import type { Access } from './access.js';
import { type Failure, RULE, saysIssuesAreOff } from './failures.js';

const REVIEW_RULES = [
  ['Block force pushes', /force.push/i],
  ['Restrict creations', /creations/i],
  ['Restrict deletions', /cannot delete/i],
  ['Restrict updates', /protected ref/i],
] as const;

export function needsWorkflows(
  { details }: DriftdbError,
  ref: string,
  { owner, repo, tokenSource }: Access,
): DriftdbError {
  return new DriftdbError(
    'ACCESS_DENIED',
    `GitHub would not let ${tokenSource} write ${ref} in ${owner}/${repo}. A ref at a commit whose workflow files differ from every ` +
      "branch's needs \"workflows: write\", which an App or a personal token can have, but not a workflow's own. If the history's " +
      `branch has no workflow files, run driftdb doctor --github for the cause.\n  ${String(details.said)}`,
    details,
  );
}

function ruleAdvice(message: string, repository: string, ref: string): string {
  const branch = ref.replace(/^(refs\/)?heads\//, '');
  const place = 'Under Settings → Branches or Settings → Rules';
  if (!branch.startsWith(REVIEW_BRANCHES)) {
    return (
      `A rule of ${repository} refused the change${branch && ` to ${branch}`}. A workflow's own token cannot bypass it. ${place}, leave the ` +
      'branch out of the rule, or let an App bypass it and use its token. If only the default branch has the rule, see --orphan in docs/github.md.'
    );
  }
  const [rule] = REVIEW_RULES.find(([, wording]) => wording.test(message)) ?? [];
  return `${rule ? `The rule "${rule}"` : 'A rule'} of ${repository} covers the review's branch, ${branch}. ${place}, leave ${REVIEW_BRANCHES}**/* out of it.`;
}

function permissionFor(route: string, failure: Failure): string {
  const accepted = /^(\w+)=(\w+)/.exec(failure.response?.headers['x-accepted-github-permissions'] ?? '');
  if (accepted) return `${accepted[1].replace('_', '-')}: ${accepted[2]}`;
  const area = /\/pulls(?!.*merge)/.test(route) ? 'pull-requests' : route.includes('/issues') ? 'issues' : 'contents';
  return `${area}: ${route.startsWith('GET') ? 'read' : 'write'}`;
}

function diagnose(
  failure: Failure,
  route: string,
  { owner, repo, tokenSource, baseUrl }: Access,
  ref: string,
): [DriftdbErrorCode, string] {
  const { status, message, response } = failure;
  const repository = `${owner}/${repo}`;
  const shortRoute = route.replace('/repos/{owner}/{repo}', '');
  if (status === 401)
    return ['ACCESS_DENIED', `GitHub refused ${tokenSource}: it is wrong, expired or revoked. Replace it.`];
  if (
    /rate limit/i.test(message) ||
    ((status === 403 || status === 429) && response?.headers['x-ratelimit-remaining'] === '0')
  ) {
    const reset =
      response?.headers['x-ratelimit-remaining'] === '0' ? Number(response.headers['x-ratelimit-reset']) : NaN;
    return [
      'RATE_LIMITED',
      `GitHub's rate limit is spent. Run again ${reset > 0 ? `after ${formatInstant(reset * 1000)}` : 'in a few minutes'}.`,
    ];
  }
  if (/not permitted to create.*pull request/i.test(message)) {
    return [
      'ACCESS_DENIED',
      `GitHub Actions may not open pull requests in ${repository}. Under Settings → Actions → General → Workflow permissions, turn on ` +
        '"Allow GitHub Actions to create and approve pull requests". The held changes are safe, and the next run opens their pull request.',
    ];
  }
  if (RULE.test(message)) return ['ACCESS_DENIED', ruleAdvice(message, repository, ref)];
  if (saysIssuesAreOff(status, message))
    return ['ACCESS_DENIED', `Issues are off in ${repository}. Turn them on under Settings → General → Features.`];
  if (/archived/i.test(message))
    return ['ACCESS_DENIED', `${repository} is archived. Unarchive it under Settings → General → Danger Zone.`];
  if (status === 403 || (status === 404 && !route.startsWith('GET'))) {
    return [
      'ACCESS_DENIED',
      `GitHub denied ${tokenSource} access to ${repository}. It needs "${permissionFor(route, failure)}": add that under permissions ` +
        "in the workflow, or to the token's repository permissions (a classic token needs the repo scope).",
    ];
  }
  if (status === 404)
    return [
      'ACCESS_DENIED',
      `GitHub does not show ${repository} to ${tokenSource}. Check --github, and that the token has access to that repository.`,
    ];
  if (status === 410)
    return [
      'STORE_FAILED',
      `GitHub says that ${shortRoute} is gone from ${repository}. If it names the API's version, upgrade driftdb.`,
    ];
  if (response === undefined)
    return ['STORE_FAILED', `Cannot reach GitHub at ${baseUrl}. Check the network and --github-url; a rerun is safe.`];
  return ['STORE_FAILED', `GitHub answered ${status} to ${shortRoute} for ${repository}. A rerun is safe.`];
}

/** The error keeps no cause, since that holds the request and its headers. */
export function explainFailure(
  failure: Failure,
  route: string,
  access: Access,
  { ref = '' }: { ref?: string } = {},
): DriftdbError {
  const [code, advice] = diagnose(failure, route, access, ref);
  const said = oneLine(redact(failure.message.replace(/ - https?:\S+/, '').replace(/\s+/g, ' '), [access.token]), 400);
  return new DriftdbError(code, `${advice}\n  ${said}`, { status: failure.status ?? 500, said });
}
