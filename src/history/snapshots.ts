import { SNAPSHOT_KINDS } from '../store/commit-message.js';
import type { LogEntry } from './log.js';

/** The commits of one snapshot, one accepted review, or one edit by hand. */
export interface Snapshot {
  /** Oldest first. */
  entries: LogEntry[];
  /** Where the first of them is among the table's commits, oldest first. */
  position: number;
  /** The last of them. */
  sha: string;
  at: string;
  author: string;
}

const ORDER: readonly string[] = SNAPSHOT_KINDS;

const fileOf = ({ subject }: LogEntry): string => subject.slice(subject.indexOf(': '));

function continues({ entries, position }: Snapshot, next: LogEntry): boolean {
  const last = entries.at(-1)!;
  if (next.at !== last.at || next.review !== last.review || ![next, last].every(({ kind }) => ORDER.includes(kind)))
    return false;
  // Python driftdb commits each partition by itself.
  if (next.rows === null && last.rows === null && entries.every((entry) => fileOf(entry) !== fileOf(next))) return true;
  return (position > 0 || fileOf(entries[0]) !== fileOf(next)) && ORDER.indexOf(next.kind) > ORDER.indexOf(last.kind);
}

/**
 * Groups a table's commits, oldest first. Git keeps whole seconds, so two snapshots within one second need
 * `measuredAt`, by commit, to tell them apart.
 */
export function groupSnapshots(entries: readonly LogEntry[], measuredAt: readonly (string | null)[] = []): Snapshot[] {
  const snapshots: Snapshot[] = [];
  entries.forEach((entry, position) => {
    const last = snapshots.at(-1);
    if (last && measuredAt[position] === measuredAt[position - 1] && continues(last, entry)) {
      last.entries.push(entry);
      last.sha = entry.sha;
    } else snapshots.push({ entries: [entry], position, sha: entry.sha, at: entry.at, author: entry.author });
  });
  return snapshots;
}

/** The snapshots among the latest entries of a table's log, oldest first. */
export function snapshotsIn(log: readonly LogEntry[]): Snapshot[] {
  const dropped = log.findIndex(({ kind }) => kind === 'drop');
  const own = log.slice(0, dropped < 0 ? undefined : dropped);
  const changes = own.filter(({ kind }) => kind !== 'rename');
  return groupSnapshots((changes.length > 0 ? changes : own).reverse());
}
