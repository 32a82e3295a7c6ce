import type { Origin } from '../messages/describe-origin.js';
import type { Counts } from '../store/commit-message.js';
import type { ColumnRename } from '../table/renames.js';

export interface ReviewNotice {
  state: 'opened' | 'updated' | 'pending' | 'rejected' | 'withdrawn';
  branch: string;
  url: string;
  held: number;
  rejected: number;
}

export interface ClosedReview {
  url: string;
  /** The account that closed it, or null if GitHub does not say. */
  by: string | null;
  /** How many of its changes the source still reports. */
  rejected: number;
}

export interface Failure {
  code: string;
  message: string;
}

/** The part of a snapshot's result that notifications read. The webhook sends whatever else it holds, too. */
export interface Notice extends Counts, Origin {
  table: string;
  status: string;
  columnsAdded: readonly string[];
  columnsRemoved: readonly string[];
  columnsRenamed?: readonly ColumnRename[];
  alerts: readonly { handler: string; message: string }[];
  review: ReviewNotice | null;
  closedReview?: ClosedReview;
  issue?: { url: string };
}

/** The drift in plain text: one line, and whatever more the alerts do not say. Either may be empty. */
export interface Summary {
  headline: string;
  details: string;
}

export interface NoticeContext {
  /** What people call the store: a path, or OWNER/REPO. */
  store: string;
  /** Milliseconds since 1970. */
  measuredAt: number;
  summary?: Summary;
  failures?: readonly Failure[];
}

export type NoticeEvent = 'alert' | 'review.opened' | 'review.updated' | 'review.rejected' | 'failure';

/** A review that stands as it did is no news, so an alert beside it is the event. */
export function eventOf({ review, alerts, closedReview }: Notice, { failures = [] }: NoticeContext): NoticeEvent {
  if (review?.state === 'opened' || review?.state === 'updated') return `review.${review.state}`;
  if (alerts.length > 0) return 'alert';
  return closedReview ? 'review.rejected' : failures.length > 0 ? 'failure' : 'alert';
}
