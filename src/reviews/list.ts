import { countsOf } from '../diff/row-changes.js';
import { DriftdbError } from '../errors.js';
import type { Alert } from '../handlers/types.js';
import type { DriftDescription } from '../messages/describe-drift.js';
import type { Origin } from '../messages/describe-origin.js';
import { readRebasedReviews, type RebasedReview } from '../snapshot/review/rebased-reviews.js';
import { REVIEW_REFS } from '../snapshot/review/refs.js';
import { describeChanges } from '../snapshot/review/ticket-text.js';
import { parseCommitFacts } from '../store/commit-message.js';
import type { Store } from '../store/store.js';
import { quoted } from '../text/display.js';
import { formatInstant } from '../values/dates/calendar.js';

export interface ReviewInfo extends Origin {
  table: string;
  state: 'open' | 'rejected';
  branch: string;
  /** The pull request's address; empty for a local review. */
  url: string;
  /** When the source last reported these changes. */
  measuredAt: string;
  newRows: number;
  added: number;
  modified: number;
  deleted: number;
  alerts: Alert[];
}

export interface ReviewDetails extends ReviewInfo {
  /** Totals, causes, patterns and sample rows, as text for people. */
  description: DriftDescription;
}

export function noReview(table: string, wanted: string): DriftdbError {
  return new DriftdbError(
    'NO_REVIEW',
    `${quoted(table)} has no ${wanted} review. "driftdb review list" shows those that do.`,
  );
}

export async function summarize(store: Store, { state, stored, latest, changes }: RebasedReview): Promise<ReviewInfo> {
  const { branch } = latest.mark;
  const url = (await store.gitHost?.findPull(branch))?.url ?? '';
  return {
    table: stored.name,
    state,
    branch,
    url,
    measuredAt: formatInstant(latest.measuredAt),
    ...countsOf(changes),
    alerts: latest.alerts,
    ...latest.origin,
  };
}

export async function listReviews(store: Store, withRejected: boolean): Promise<ReviewInfo[]> {
  if ((await store.head()) === null) return [];
  const tables = new Set<string>();
  for (const sha of (await store.listRefs(REVIEW_REFS)).values())
    for (const { table } of parseCommitFacts((await store.readCommit(sha))?.message ?? '')) tables.add(table);
  const reviews: ReviewInfo[] = [];
  for (const table of [...tables].sort()) {
    const { open, rejected } = await readRebasedReviews(store, table);
    for (const rebased of [open, ...(withRejected ? rejected : [])])
      if (rebased) reviews.push(await summarize(store, rebased));
  }
  return reviews;
}

/** The open review or, when there is none, the latest rejected one. */
export async function showReview(store: Store, table: string): Promise<ReviewDetails> {
  const { open, rejected } = await readRebasedReviews(store, table);
  const rebased = open ?? rejected.at(-1);
  if (rebased === undefined) throw noReview(table, 'open or rejected');
  const { reviewBase, changes } = rebased;
  return {
    ...(await summarize(store, rebased)),
    description: describeChanges(reviewBase, changes, rebased.latest.mark),
  };
}
