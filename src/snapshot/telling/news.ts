import { createHash } from 'node:crypto';
import type { RowChanges } from '../../diff/row-changes.js';
import type { Alert } from '../../handlers/types.js';
import type { Failure, Notice } from '../../notify/notice.js';
import type { StoredTable } from '../../store/stored-table.js';
import type { OpenReview, ReviewPlan } from '../review/plan-review.js';
import type { Plan } from '../steps/commit.js';

/** Something that people must hear of once. A rerun derives one of the same `keys`, however far this run got. */
export interface News {
  about: 'review' | 'alerts' | 'closing' | 'refusal';
  keys: string[];
  alerts: readonly Alert[];
}

function keyOf(...parts: (string | number | Buffer)[]): string {
  const hash = createHash('sha1');
  for (const part of parts) hash.update(typeof part === 'number' ? String(part) : part).update('\0');
  return hash.digest('hex');
}

/** A revision that is recorded keeps the time at which it was found. One that is not is found again, with the same changes. */
function reviewNews({ mark, alerts }: OpenReview, held: RowChanges): News {
  const tables = [held.newRows, held.drift.added, held.drift.deleted, held.drift.modifiedTo];
  const keys = [[mark.found?.at ?? ''], tables.map((table) => table.toCsv())].map((parts) =>
    keyOf('review', mark.number, mark.revision, ...parts),
  );
  return { about: 'review', keys, alerts };
}

/** Until they land, alerts are known by what they say of which stored version. From then on, by their commit. */
export function alertNews(alerts: readonly Alert[], version: string | null, commit: string | null): News[] {
  return alerts.map((alert) => {
    const keys = [
      ...(version === null ? [] : [keyOf('alert', version, alert.message)]),
      ...(commit === null ? [] : [keyOf('commit', commit, alert.handler)]),
    ];
    return { about: 'alerts', keys, alerts: [alert] };
  });
}

function closingNews(url: string, head: string): News {
  return { about: 'closing', keys: [keyOf('closing', url, head)], alerts: [] };
}

/** Commit ids, review numbers and times differ from run to run, while the cause stays. */
export function refusalNews({ code, message }: Failure): News {
  const cause = message.split('\n')[0].replace(/[0-9a-f]{40}|\d+/g, '');
  return { about: 'refusal', keys: [keyOf(code, cause)], alerts: [] };
}

/** What a plan has to tell, before any of it is written. */
export function newsOf(stored: StoredTable, plan: Plan & { reviewPlan: ReviewPlan | null }): News[] {
  const { landedAlerts, review, reviewPlan, result } = plan;
  const news: News[] = [];
  if (reviewPlan?.open && result.review!.state !== 'pending')
    news.push(reviewNews(reviewPlan.open, review!.holding.held));
  news.push(...alertNews(landedAlerts, stored.identity, null));
  if (result.closedReview) news.push(closingNews(result.closedReview.url, review!.reviews.current!.pull!.head));
  return news;
}

/** A result as it is told to people who have heard the `old` news already. */
export function withoutOld(result: Notice, old: readonly News[], fresh: readonly News[]): Notice {
  const isIn = (items: readonly News[], message: string): boolean =>
    items.some(({ alerts }) => alerts.some((alert) => alert.message === message));
  const isOld = (subject: News['about']): boolean => old.some(({ about }) => about === subject);
  return {
    ...result,
    alerts: result.alerts.filter(({ message }) => isIn(fresh, message) || !isIn(old, message)),
    ...(isOld('review') && { review: { ...result.review!, state: 'pending' } }),
    ...(isOld('closing') && { closedReview: undefined }),
  };
}
