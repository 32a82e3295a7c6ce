import { isRecorded, type Report } from './report.js';

const STATUSES = ['failed', 'changed', 'created', 'superseded', 'unchanged'];
const OPEN_STATES = ['opened', 'updated', 'pending'];

export function outputsOf({ results, exitCode }: Report): Record<string, string> {
  const recorded = results.filter(isRecorded);
  const awaited = recorded.find(({ review }) => review?.url && OPEN_STATES.includes(review.state));
  return {
    status: STATUSES.find((status) => results.some((result) => result.status === status)) ?? 'failed',
    alerts: String(results.reduce((sum, { alerts = [] }) => sum + alerts.length, 0)),
    'review-url': awaited?.review?.url ?? '',
    'issue-url': recorded.find(({ issue }) => issue)?.issue?.url ?? '',
    result: JSON.stringify(results),
    'exit-code': String(exitCode),
  };
}
