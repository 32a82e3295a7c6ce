import { modifiedByColumn } from '../diff/changed-cells.js';
import type { Comparison } from '../diff/compare.js';
import { countsOf } from '../diff/row-changes.js';
import { DriftdbError } from '../errors.js';
import type { Alert } from '../handlers/types.js';
import type { DriftAccount } from '../messages/describe-drift.js';
import type { Origin } from '../messages/describe-origin.js';
import type { Diagnosis } from '../messages/diagnosis.js';
import type { ClosedReview } from '../notify/notice.js';
import type { Delivery } from '../notify/options.js';
import type { Counts, SnapshotKind } from '../store/commit-message.js';
import type { ColumnRename } from '../table/renames.js';
import { schemaChangeOf } from '../table/schema-change.js';
import { counted, quoted } from '../text/display.js';
import type { ChangedPartition } from './pushdown/checked.js';

export interface ReviewOutcome {
  state: 'opened' | 'updated' | 'pending' | 'rejected' | 'withdrawn';
  branch: string;
  /** The pull request's address; empty for a local review. */
  url: string;
  /** Row changes that wait in the review, and those kept off the base because they were rejected. */
  held: number;
  rejected: number;
}

export interface SnapshotResult extends Counts, Diagnosis, Origin {
  table: string;
  status: 'created' | 'unchanged' | 'changed' | 'superseded';
  /** Input rows beyond the first of their key. */
  duplicates: number;
  /** How many modified rows changed in each column. */
  modifiedByColumn: Record<string, number>;
  /** A renamed column is in these two as well, under its new and its old name. */
  columnsAdded: string[];
  columnsRemoved: string[];
  columnsRenamed: ColumnRename[];
  warnings: string[];
  /** One entry for each handler that alerted. */
  alerts: Alert[];
  commits: { kind: SnapshotKind; sha: string }[];
  review: ReviewOutcome | null;
  /** Only in the run that first finds the table's pull request closed unmerged. */
  closedReview?: ClosedReview;
  /** With `since` and a database: the older partitions whose checksums changed, if any. */
  changedPartitions?: ChangedPartition[];
  /** The issue that this snapshot's alerts were raised in, if any. */
  issue?: { url: string };
  /** Each webhook or Slack message that was tried. */
  notifications?: Delivery[];
  /** Only in a dry run: the commits that a real run would make. */
  plannedCommits?: SnapshotKind[];
}

/** A result, with what the command line shows beside it. */
export interface Outcome {
  result: SnapshotResult;
  /** The changes that are not held or rejected. */
  landing: Omit<Counts, 'rows'>;
  /** Of the drift that no review has seen before. */
  account: DriftAccount;
  /** Where some of that is held and some lands: how much of each. */
  parted: string;
  /** Null for a comparison with no store. */
  measuredAt: number | null;
}

export function resultOf(
  table: string,
  comparison: Comparison,
  account: DriftAccount,
  alerts: readonly Alert[],
  warnings: string[],
): SnapshotResult {
  const { before } = comparison;
  const { columnsAdded, columnsRemoved, columnsRenamed } = schemaChangeOf(comparison, before.columns);
  const counts = countsOf(comparison);
  const changes = Object.values(counts).reduce(
    (sum, count) => sum + count,
    columnsAdded.length + columnsRemoved.length + columnsRenamed.length,
  );
  return {
    table,
    status: changes > 0 ? 'changed' : 'unchanged',
    rows: before.length + counts.newRows + counts.added - counts.deleted,
    ...counts,
    duplicates: comparison.duplicates.reduce((sum, { count }) => sum + count - 1, 0),
    modifiedByColumn: modifiedByColumn(comparison.drift),
    columnsAdded,
    columnsRemoved,
    columnsRenamed,
    ...account.diagnosis(),
    warnings,
    alerts: alerts.map(({ handler, message }) => ({ handler, message })),
    commits: [],
    review: null,
  };
}

/** The library's form of `--fail-on-alert`. */
export function resultOrAlert({ result }: Outcome, failOnAlert: boolean | undefined): SnapshotResult {
  if (!failOnAlert || result.alerts.length === 0) return result;
  const messages = result.alerts.map(({ message }) => message).join('\n\n');
  throw new DriftdbError('ALERT', `${result.table} raised ${counted(result.alerts.length, 'alert')}.\n\n${messages}`, {
    result,
  });
}

export function duplicateWarnings({ duplicates }: Comparison): string[] {
  if (duplicates.length === 0) return [];
  const [{ key, count }] = duplicates;
  return [
    `${counted(duplicates.length, 'key is', 'keys are')} repeated, such as ${quoted(key)} (${count} rows). Extra rows are stored as KEY-duplicate-N.`,
  ];
}
