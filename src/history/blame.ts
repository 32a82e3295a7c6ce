import { DriftdbError } from '../errors.js';
import type { Alert } from '../handlers/types.js';
import { findSortedKey } from '../table/patch.js';
import type { Row } from '../table/table-view.js';
import { quoted } from '../text/display.js';
import type { LogEntry } from './log.js';
import { type RowChange, rowChangeOf } from './row-changes.js';
import type { CommitChanges, TableHistory } from './table-history.js';

/** One state of a row. */
export interface BlameEntry {
  commit: string;
  at: string;
  author: string;
  kind: LogEntry['kind'];
  /** `new` came in a new batch, `added` came late, and `restored` came back after a deletion. */
  change: RowChange['change'] | 'restored';
  /** Null while it is deleted. */
  row: Row | null;
  /** The columns that differ from its last values. */
  columns: string[];
  alerts: Alert[];
  review: string | null;
}

function changeTo(changes: CommitChanges, key: string): RowChange | undefined {
  const { newRows, added, deleted, modifiedFrom, modifiedTo, carriedFrom, carriedTo } = changes;
  const kinds = [
    ['new', null, newRows],
    ['added', null, added],
    ['deleted', deleted, null],
    ['modified', modifiedFrom, modifiedTo],
    ['modified', carriedFrom, carriedTo],
  ] as const;
  for (const [change, from, to] of kinds) {
    const row = (from ?? to).length > 0 ? findSortedKey(from ?? to, key) : -1;
    if (row >= 0) return rowChangeOf({ change, from, to, row });
  }
  return undefined;
}

/** Every value that a row has had, oldest first. */
export async function blame(history: TableHistory, key: string): Promise<BlameEntry[]> {
  const entries: BlameEntry[] = [];
  let example: string | undefined;
  for await (const { changes } of history) {
    for (const commit of changes) {
      if (commit.newRows.length > 0) example = commit.newRows.key(0);
      const found = key === '' ? undefined : changeTo(commit, key);
      if (!found || (found.change === 'modified' && found.columns.length === 0)) continue;
      const { sha, at, author, kind, alerts, review } = commit.entry;
      const last = found.before === null ? entries.findLast(({ row }) => row !== null)?.row : undefined;
      const columns = last
        ? Object.keys(found.after!).filter((name) => found.after![name] !== (last[name] ?? ''))
        : found.columns;
      entries.push({
        commit: sha,
        at,
        author,
        kind,
        change: last ? 'restored' : found.change,
        row: found.after,
        columns,
        alerts,
        review,
      });
    }
  }
  if (entries.length > 0) return entries;
  const advice = example === undefined ? '' : ` Its keys look like ${quoted(example)}.`;
  throw new DriftdbError('UNKNOWN_KEY', `${history.name} has never had a row with the key ${quoted(key)}.${advice}`, {
    key,
  });
}
