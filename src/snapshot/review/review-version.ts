import { noChanges, type RowChanges } from '../../diff/row-changes.js';
import { DriftdbError } from '../../errors.js';
import type { Alert } from '../../handlers/types.js';
import { type Origin, originOf } from '../../messages/describe-origin.js';
import { readDrift } from '../../store/commit-diff.js';
import { factsFor, parseCommitFacts, type ReviewMark } from '../../store/commit-message.js';
import { contentDigest } from '../../store/settings.js';
import type { Store } from '../../store/store.js';
import { openTable } from '../../store/stored-table.js';
import type { ColumnRename } from '../../table/renames.js';

/** A set of held or rejected changes, as one run wrote it. The changes are the diff of its one or two commits. */
export interface ReviewVersion {
  /** The last of its commits. */
  sha: string;
  /** The commit they were built on. */
  base: string;
  /** Of the table at that commit. */
  baseIdentity: string;
  mark: ReviewMark;
  measuredAt: number;
  /** Identifies its CSV files. */
  content: string;
  changes: RowChanges;
  /** The renames that the columns of `changes` have been through. */
  renamedColumns: ColumnRename[];
  usualMoves: object | null;
  alerts: Alert[];
  origin: Origin;
}

const MOST_COMMITS_BY_PEOPLE = 100;

export async function readMark(store: Store, table: string, sha: string): Promise<ReviewMark | undefined> {
  return factsFor(table, (await store.readCommit(sha))?.message ?? '')?.review;
}

export async function readReviewVersion(store: Store, table: string, sha: string): Promise<ReviewVersion> {
  const top = await openTable(store, sha, table);
  const mark = await readMark(store, table, sha);
  if (mark === undefined || top.record === null) {
    throw new DriftdbError(
      'STORE_CORRUPT',
      `A ref under refs/driftdb/reviews/ points to ${sha}, which is not a review of ${table}. Delete that ref.`,
    );
  }
  const changes = noChanges(top.record.columns);
  const alerts: Alert[] = [];
  let [after, origin]: [typeof top, Origin] = [top, {}];
  for (let i = 0; i < mark.commits; i++) {
    const { message, parents } = (await store.readCommit(after.commit!))!;
    const facts = factsFor(table, message)!;
    const before = await openTable(store, parents[0], table);
    const drift = await readDrift(store, before, after);
    Object.assign(changes, facts.kind === 'new-data' ? { newRows: drift.added } : { drift });
    alerts.unshift(...facts.alerts);
    [after, origin] = [before, originOf(facts)];
  }
  return {
    sha,
    base: after.commit!,
    baseIdentity: after.identity,
    mark,
    measuredAt: top.measuredAt,
    content: contentDigest(top.files),
    changes,
    renamedColumns: top.record.renamedColumns,
    usualMoves: top.record.usualMoves,
    alerts,
    origin,
  };
}

/** The latest commit that driftdb wrote on a review's branch, below any that people added. */
export async function findOwnCommit(
  store: Store,
  head: string,
  isOwn: (sha: string) => Promise<boolean>,
): Promise<string | null> {
  let sha: string | undefined = head;
  for (let i = 0; sha !== undefined && i < MOST_COMMITS_BY_PEOPLE; i++) {
    if (await isOwn(sha)) return sha;
    const commit = await store.readCommit(sha);
    // A snapshot's own commit is on the base: the person has rewritten the review's.
    if (parseCommitFacts(commit?.message ?? '').some(({ review }) => !review)) break;
    sha = commit?.parents[0];
  }
  return null;
}
