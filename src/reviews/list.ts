import { countsOf } from '../diff/row-changes.js';
import { DriftdbError } from '../errors.js';
import type { Alert } from '../handlers/types.js';
import type { DriftDescription } from '../messages/describe-drift.js';
import type { Origin } from '../messages/describe-origin.js';
import { readRebasedReviews, readReviewChanges, type ReviewChanges } from '../snapshot/review/rebased-reviews.js';
import { REVIEW_REFS } from '../snapshot/review/refs.js';
import { describeChanges } from '../snapshot/review/ticket-text.js';
import { askingOnce } from '../store/asking-once.js';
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

export async function summarize(store: Store, { state, stored, latest, changes }: ReviewChanges): Promise<ReviewInfo> {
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
  const head = await store.head();
  if (head === null) return [];
  const refs = await store.listRefs(REVIEW_REFS);
  const reader = askingOnce(store, REVIEW_REFS, refs);
  const tables = new Set<string>();
  for (const sha of refs.values())
    for (const { table } of parseCommitFacts((await store.readCommit(sha))?.message ?? '')) tables.add(table);
  const reviews: ReviewInfo[] = [];
  for (const table of [...tables].sort())
    for (const review of await readReviewChanges(reader, head, table, withRejected))
      reviews.push(await summarize(reader, review));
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
