import type { Alert } from '../handlers/types.js';
import { type Origin, originOf } from '../messages/describe-origin.js';
import { commitsOf } from '../store/commits.js';
import {
  type CommitFacts,
  type CommitKind,
  factsFor,
  parseCommitFacts,
  pythonCommitKind,
} from '../store/commit-message.js';
import { historyWarnings } from '../store/gaps.js';
import type { Store, StoredCommit } from '../store/store.js';
import { type TableCommit, tableLog } from '../store/table-log.js';
import type { ColumnRename } from '../table/renames.js';
import { formatInstant } from '../values/dates/calendar.js';
import { openPast } from './list-tables.js';
import { knownAt } from './timeline.js';

/** One commit in a table's history. A count is null where the commit does not state it. */
export interface LogEntry extends Origin {
  sha: string;
  /** `other` is a commit that a person or another tool made. */
  kind: CommitKind | 'other';
  /** The measure time or, for a review, when it was accepted. */
  at: string;
  author: string;
  subject: string;
  rows: number | null;
  newRows: number | null;
  added: number | null;
  modified: number | null;
  deleted: number | null;
  columnsAdded: string[];
  columnsRemoved: string[];
  columnsRenamed: ColumnRename[];
  alerts: Alert[];
  /** The branch of the review that this commit accepted, if any. */
  review: string | null;
  /** Partitions that are watched only by checksum, and changed. */
  partitions?: string[];
  /** For a rename: the table's name until then. */
  renamedFrom?: string;
  /** The commit that took this one back. */
  undoneBy?: string;
  /** On the last entry of a list: what the history lacks. */
  warnings?: string[];
}

export interface LogOptions {
  /** The most commits to return. */
  limit?: number;
}

/** Python driftdb states drift counts in prose, and only when its alert handler ran. */
function pythonCount(message: string, noun: string): number | null {
  const match = new RegExp(`^- \\S+ (\\d+) ${noun}`, 'm').exec(message);
  return match && Number(match[1]);
}

const MOST_COMMITS_BY_PEOPLE = 20;

/** A merge commit says nothing itself; the review's commits behind it do, below any that people added. */
async function readFacts(store: Store, commit: StoredCommit, table: string): Promise<CommitFacts | undefined> {
  const own = factsFor(table, commit.message);
  let next: string | undefined = own ? undefined : commit.parents[1];
  for (let depth = 0; next !== undefined && next !== commit.parents[0] && depth <= MOST_COMMITS_BY_PEOPLE; depth++) {
    const merged: StoredCommit | null = await store.readCommit(next);
    next = merged?.parents[0];
    if (parseCommitFacts(merged?.message ?? '').length === 0) continue;
    const review = factsFor(table, merged!.message)?.review;
    // Deeper down, a review's commit may just be where some other branch started.
    if (!review || (depth > 0 && !commit.message.includes(review.branch))) break;
    const earlier = review.commits > 1 ? await store.readCommit(next!) : null;
    return factsFor(table, earlier?.message ?? '', merged!.message);
  }
  return own;
}

function entryOf(commit: TableCommit, facts: CommitFacts | undefined): LogEntry {
  const { sha, message, author } = commit;

  const kind = facts?.kind ?? pythonCommitKind(message) ?? 'other';
  const stated = (noun: string): number | null =>
    kind === 'drift' ? pythonCount(message, noun) : kind === 'other' ? null : 0;
  return {
    sha,
    kind,
    at: formatInstant(knownAt(commit)),
    author,
    subject: message.split('\n', 1)[0],
    rows: facts?.rows ?? null,
    newRows: facts?.newRows ?? (kind === 'new-data' || kind === 'other' ? null : 0),
    added: facts?.added ?? stated('addition'),
    modified: facts?.modified ?? stated('modification'),
    deleted: facts?.deleted ?? stated('deletion'),
    columnsAdded: facts?.columnsAdded ?? [],
    columnsRemoved: facts?.columnsRemoved ?? [],
    columnsRenamed: facts?.columnsRenamed ?? [],
    alerts: facts?.alerts ?? [],
    review: facts?.review?.branch ?? null,
    ...originOf(facts ?? {}),
    ...(facts?.partitions && { partitions: facts.partitions }),
    ...(facts?.renamedFrom && { renamedFrom: facts.renamedFrom }),
    ...(commit.undoneBy && { undoneBy: commit.undoneBy }),
  };
}

/** Newest first. Reads commit messages only. */
export async function readLog(store: Store, table: string, { limit }: LogOptions): Promise<LogEntry[]> {
  const { head } = await openPast(store, table);
  const found =
    limit === undefined
      ? await commitsOf(store, table, head)
      : { commits: await tableLog(store, head, table, limit), passedOver: [] };
  const entries = await logEntries(store, found.commits);
  const warnings = historyWarnings(store, table, found);
  if (warnings.length > 0) entries.at(-1)!.warnings = warnings;
  return entries;
}

export async function logEntries(store: Store, commits: readonly TableCommit[]): Promise<LogEntry[]> {
  const entries: LogEntry[] = [];
  for (const commit of commits) entries.push(entryOf(commit, await readFacts(store, commit, commit.table)));
  return entries;
}
