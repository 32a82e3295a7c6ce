import { DriftdbError, type DriftdbErrorCode } from '../../errors.js';
import { oneLine } from '../../text/display.js';
import { redact } from '../../text/redact.js';
import { formatInstant } from '../../values/dates/calendar.js';
import type { Access } from './access.js';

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
  return hasStatus(error, 409, 422) && passing.test(String((error as DriftdbError).details.said));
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
): [DriftdbErrorCode, string] {
  const { status, message, response } = failure;
  const repository = `${owner}/${repo}`;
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
  if (
    /protected branch|rule violations|through a pull request|required status check|approving review|protected ref/i.test(
      message,
    )
  ) {
    return [
      'ACCESS_DENIED',
      `A branch protection rule of ${repository} refused the change. Under Settings → Branches or Settings → Rules, let this token's ` +
        'account bypass it, or keep the history on an unprotected branch with --branch.',
    ];
  }
  if (status === 410)
    return ['ACCESS_DENIED', `Issues are off in ${repository}. Turn them on under Settings → General → Features.`];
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
  if (response === undefined)
    return ['STORE_FAILED', `Cannot reach GitHub at ${baseUrl}. Check the network and --github-url; a rerun is safe.`];
  return [
    'STORE_FAILED',
    `GitHub answered ${status} to ${route.replace('/repos/{owner}/{repo}', '')} for ${repository}. A rerun is safe.`,
  ];
}

/** The error keeps no cause, since that holds the request and its headers. */
export function explainFailure(failure: Failure, route: string, access: Access): DriftdbError {
  const [code, advice] = diagnose(failure, route, access);
  const said = oneLine(redact(failure.message.replace(/ - https?:\S+/, '').replace(/\s+/g, ' '), [access.token]), 400);
  return new DriftdbError(code, `${advice}\n  ${said}`, { status: failure.status ?? 500, said });
}
