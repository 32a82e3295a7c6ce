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

/** The part of a snapshot's result that notifications read. The webhook sends whatever else it holds, too. */
export interface Notice extends Counts, Origin {
  table: string;
  status: string;
  columnsAdded: readonly string[];
  columnsRemoved: readonly string[];
  columnsRenamed?: readonly ColumnRename[];
  alerts: readonly { handler: string; message: string }[];
  review: ReviewNotice | null;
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
}

export type NoticeEvent = 'alert' | 'review.opened' | 'review.updated';

/** A review that stands as it did is no news, so an alert beside it is the event. */
export function eventOf({ review }: Notice): NoticeEvent {
  return review?.state === 'opened' || review?.state === 'updated' ? `review.${review.state}` : 'alert';
}
