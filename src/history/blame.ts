import { DriftdbError } from '../errors.js';
import type { Alert } from '../handlers/types.js';
import { storedKeys } from '../store/mask-key.js';
import { findSortedKey } from '../table/patch.js';
import type { Row } from '../table/table-view.js';
import { quoted } from '../text/display.js';
import { followKey } from './key-eras.js';
import type { LogEntry } from './log.js';
import { type RowChange, rowChangeOf } from './row-changes.js';
import type { CommitChanges, TableHistory } from './table-history.js';

/** One state of a row. */
export interface BlameEntry {
  commit: string;
  at: string;
  author: string;
  kind: LogEntry['kind'];
  /**
   * `new` came in a new batch, `added` came late, `restored` came back after a deletion, and `present` was
   * there already where a shallow clone's history starts.
   */
  change: RowChange['change'] | 'restored' | 'present';
  /** Null while it is deleted. */
  row: Row | null;
  /** The columns that differ from its last values. */
  columns: string[];
  alerts: Alert[];
  review: string | null;
  /** On the first entry: what the history lacks. */
  warnings?: string[];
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

const differing = (row: Row, last: Row): string[] =>
  Object.keys(row).filter((name) => row[name] !== (last[name] ?? ''));

/** What a new key did to the row. Under its key, the commit may also have removed or changed another row. */
function acrossKeys(change: RowChange | undefined, previous: Row | null): RowChange | undefined {
  if (!change?.after) return undefined;
  if (previous === null) return { ...change, change: 'added', before: null, columns: [] };
  return { ...change, change: 'modified', before: previous, columns: differing(change.after, previous) };
}

/** Every value that a row has had, oldest first. */
export async function blame(history: TableHistory, key: string): Promise<BlameEntry[]> {
  const entries: BlameEntry[] = [];
  let example: string | undefined;
  const warnings: string[] = [];
  const eras = await followKey(history, key === '' ? [] : storedKeys(key, history.current.record), warnings);
  let keys: string[] = [];
  for await (const { snapshot, changes: commits } of history) {
    for (const [i, commit] of commits.entries()) {
      if (commit.newRows.length > 0) example = commit.newRows.key(0);
      const position = snapshot.position + i;
      const previous = entries.at(-1)?.row ?? null;
      const isRekeying = position > 0 && eras.has(position);
      keys = eras.get(position) ?? keys;
      const changes = keys.flatMap((stored) => changeTo(commit, stored) ?? []);
      // Masking a key deletes the row under one name, and adds it under the other.
      const own = changes.find(({ after }) => after !== null) ?? changes.at(0);
      const found = isRekeying ? acrossKeys(own, previous) : own;
      if (!found || (found.change === 'modified' && found.columns.length === 0)) continue;
      const { sha, at, author, kind, alerts, review } = commit.entry;
      const last = found.before === null ? entries.findLast(({ row }) => row !== null)?.row : undefined;
      const columns = last ? differing(found.after!, last) : found.columns;
      entries.push({
        commit: sha,
        at,
        author,
        kind,
        change: last ? 'restored' : history.isCutOff && commit.entry === history.entries[0] ? 'present' : found.change,
        row: found.after,
        columns,
        alerts,
        review,
      });
    }
  }
  warnings.push(...history.warnings);
  if (entries.length > 0) return warnings.length > 0 ? entries.with(0, { ...entries[0], warnings }) : entries;
  const advice = example === undefined ? '' : ` Its keys look like ${quoted(example)}.`;
  const claim = warnings.length > 0 ? 'has no known' : 'has never had a';
  const message = `${history.name} ${claim} row with the key ${quoted(key)}.${advice}`;
  throw new DriftdbError('UNKNOWN_KEY', [message, ...warnings].join('\n'), { key });
}
