import { countsOf } from '../../diff/row-changes.js';
import type { Alert } from '../../handlers/types.js';
import type { Snapshot } from '../../history/snapshots.js';
import type { CommitChanges } from '../../history/table-history.js';
import { describeCodeChange, type Origin, originOf } from '../../messages/describe-origin.js';
import { describeRenames } from '../../table/renames.js';
import { listed, oneLine } from '../../text/display.js';

export interface SnapshotSummary extends Origin {
  sha: string;
  at: string;
  author: string;
  newRows: number;
  added: number;
  modified: number;
  deleted: number;
  drift: number;
  notes: string[];
  alerts: Alert[];
  codeChange: string | null;
}

/** Counts come from the rows where they are at hand, since not every commit states them. */
export function summaryOf({ sha, at, author, entries }: Snapshot, changes?: readonly CommitChanges[]): SnapshotSummary {
  const counts =
    changes
      ?.filter(({ entry }) => entry.kind !== 'maintenance')
      .map((drift) => countsOf({ newRows: drift.newRows, drift })) ?? entries;
  const [newRows, added, modified, deleted] = (['newRows', 'added', 'modified', 'deleted'] as const).map((field) =>
    counts.map((count) => count[field] ?? 0).reduce((sum, count) => sum + count, 0),
  );
  const notes = entries.flatMap(
    ({ kind, columnsAdded, columnsRemoved, columnsRenamed, review, subject, partitions, undoneBy }) => [
      partitions !== undefined && `Checksums changed: ${listed(partitions, 5)}`,
      kind === 'column-added' && `Added ${listed(columnsAdded) || 'a column'}`,
      kind === 'column-deleted' && `Removed ${listed(columnsRemoved) || 'a column'}`,
      kind === 'maintenance' &&
        (columnsRenamed.length > 0 ? `Renamed ${listed(describeRenames(columnsRenamed))}` : 'Maintenance'),
      kind === 'undo' && 'Undo',
      undoneBy !== undefined && 'Undone',
      kind === 'other' && oneLine(subject),
      review !== null && 'Accepted in review',
    ],
  );
  const alerts = entries.flatMap((entry) => entry.alerts);
  return {
    sha,
    at,
    author,
    newRows,
    added,
    modified,
    deleted,
    drift: added + modified + deleted,
    notes: [...new Set(notes.filter((note) => note !== false))],
    alerts,
    ...originOf(entries.at(-1)!),
    codeChange: describeCodeChange(entries.at(-1)!.pipeline),
  };
}
