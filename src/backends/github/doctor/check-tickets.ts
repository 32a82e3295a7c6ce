import { DriftdbError } from '../../../errors.js';
import type { Findings } from '../../../store/findings.js';
import type { Api } from '../api.js';
import { hasStatus, issuesAreOff } from '../failures.js';

interface Ticket {
  number: number;
  html_url: string;
}

const ACTIONS_SETTING =
  'Under Settings → Actions → General → Workflow permissions, turn on "Allow GitHub Actions to create and approve pull requests".';
const PULL_TEXT = {
  title: 'driftdb doctor: checking that pull requests work',
  body: '`driftdb doctor --github` opened this between two scratch branches, and closes it at once. There is nothing to do.',
};

/** GitHub checks the permission before the content, so an issue with no title proves it and leaves nothing. */
export async function checkIssues(api: Api, hasIssues: boolean, findings: Findings): Promise<void> {
  try {
    if (hasIssues) await api.attempt('POST /issues', { title: '' }, 422);
  } catch (error) {
    if (!issuesAreOff(error)) throw error;
    hasIssues = false;
  }
  if (hasIssues) findings.passed('issues', 'Issues are on, and the token may open one.');
  else
    findings.report.warnings.push(
      'Issues are off, so an alert with no rows to review reaches only the log, Slack and the webhook. Turn them on under Settings → General → Features.',
    );
}

/** A request that cannot succeed shows the permission too, even where no scratch branch can be made. */
export async function checkPullPermission(api: Api, branch: string): Promise<void> {
  await api.attempt('POST /pulls', { ...PULL_TEXT, head: branch, base: branch }, 422).catch(withoutReview);
}

/** The usual message goes on to speak of held changes, and there are none. */
function withoutReview(error: unknown): never {
  if (hasStatus(error, 403) && /not permitted to create/i.test(String(error)))
    throw new DriftdbError('ACCESS_DENIED', `GitHub Actions may not open pull requests. ${ACTIONS_SETTING}`);
  throw error;
}

export async function checkPull(api: Api, head: string, base: string, findings: Findings): Promise<void> {
  const open = (): Promise<Ticket | null> =>
    api.find<Ticket>('GET /pulls', { head: `${api.access.owner}:${head}`, base, state: 'open' }, () => true);
  const pull = await api.createOnce<Ticket>('POST /pulls', { ...PULL_TEXT, head, base }, open).catch(withoutReview);
  await api.call('PATCH /pulls/{pull_number}', { pull_number: pull.number, state: 'closed' });
  findings.passed('pull-requests', `Opened and closed ${pull.html_url}`);
}

/** Outside a workflow, all that can be learnt of its token is a setting that administrators may read. */
export async function checkWorkflowToken(api: Api, findings: Findings): Promise<void> {
  type Settings = { can_approve_pull_request_reviews: boolean };
  const settings = await api.attempt<Settings>('GET /actions/permissions/workflow', {}, 403, 404);
  if (settings?.can_approve_pull_request_reviews === false)
    findings.report.warnings.push(`A workflow's own token may not open pull requests. ${ACTIONS_SETTING}`);
  findings.unproved(
    'workflow',
    `This tried ${api.access.tokenSource}, and a workflow has its own. To try that one, run the workflow with "Check the set-up" ticked: the action's doctor input.`,
  );
}
