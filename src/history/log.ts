import type { Alert } from '../handlers/types.js';
import { type CommitKind, parseCommitFacts, pythonCommitKind } from '../store/commit-message.js';
import { tableScope } from '../store/layout.js';
import type { Store, StoredCommit } from '../store/store.js';
import { formatInstant } from '../table/calendar.js';
import { openExisting } from './list-tables.js';

/** One commit in a table's history. A count is null where the commit does not state it. */
export interface LogEntry {
  sha: string;
  /** `other` is a commit that a person or another tool made. */
  kind: CommitKind | 'other';
  /** The measure time. */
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
  alerts: Alert[];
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

export function entryOf(commit: StoredCommit, table: string): LogEntry {
  const { sha, message, author } = commit;
  const facts = parseCommitFacts(message).findLast((block) => block.table === table);
  const kind = facts?.kind ?? pythonCommitKind(message) ?? 'other';
  const stated = (noun: string): number | null =>
    kind === 'drift' ? pythonCount(message, noun) : kind === 'other' ? null : 0;
  return {
    sha,
    kind,
    at: formatInstant(commit.authoredAt),
    author,
    subject: message.split('\n', 1)[0],
    rows: facts?.rows ?? null,
    newRows: facts?.newRows ?? (kind === 'new-data' || kind === 'other' ? null : 0),
    added: facts?.added ?? stated('addition'),
    modified: facts?.modified ?? stated('modification'),
    deleted: facts?.deleted ?? stated('deletion'),
    columnsAdded: facts?.columnsAdded ?? [],
    columnsRemoved: facts?.columnsRemoved ?? [],
    alerts: facts?.alerts ?? [],
  };
}

/** Newest first. Reads commit messages only. */
export async function readLog(store: Store, table: string, { limit }: LogOptions): Promise<LogEntry[]> {
  const { commit } = await openExisting(store, table);
  return (await store.log(commit, tableScope(table), limit)).map((entry) => entryOf(entry, table));
}
