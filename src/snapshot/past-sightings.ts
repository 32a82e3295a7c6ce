// The drift of a table's recent snapshots, for a handler that has yet to learn what is usual.

import { type Drift, noDrift, splitRows } from '../diff/drift.js';
import { findHorizon } from '../diff/horizon.js';
import { driftBetween } from '../diff/sorted-diff.js';
import { hasCode } from '../errors.js';
import type { Sighting } from '../handlers/unusual/assess.js';
import type { Restatement } from '../handlers/unusual/moves.js';
import { measuresOf } from '../messages/measures.js';
import { factsFor } from '../store/commit-message.js';
import { shallowWarning } from '../store/gaps.js';
import { readVersion } from '../store/load-version.js';
import type { TableSettings } from '../store/settings.js';
import type { Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { inForce, logAsOf, type TableCommit, tableLog } from '../store/table-log.js';
import { presentIn } from '../table/columns.js';
import { Equality } from '../table/equality.js';
import { renamedTable, renamesBetween } from '../table/renames.js';
import { selectColumns } from '../table/select.js';
import { Table } from '../table/table.js';
import { Version } from '../table/version.js';
import { compareDates } from '../values/dates/calendar.js';
import type { TimeZone } from '../values/dates/time-zone.js';

const MOST = { commits: 300, restatements: 60, rows: 30_000_000 };

/** The table as this snapshot reads it. */
export interface Present {
  settings: TableSettings;
  columns: readonly string[];
  zone: TimeZone;
  rows: number;
}

/** The commits of one measure time. `end` is the last. */
interface Recorded {
  end: TableCommit;
  hasBatch: boolean;
  mayDrift: boolean;
}

/** Oldest first, and as many as can be read within the bounds. The first is only what the second is compared with. */
function recentSnapshots(commits: readonly TableCommit[], rows: number): Recorded[] {
  const snapshots: Recorded[] = [];
  let left = Math.min(MOST.restatements, Math.floor(MOST.rows / rows));
  for (const commit of commits) {
    if (snapshots.at(-1)?.end.authoredAt !== commit.authoredAt) {
      if (snapshots.at(-1)?.mayDrift && --left < 0) break;
      snapshots.push({ end: commit, hasBatch: false, mayDrift: false });
    }
    const [snapshot, facts] = [snapshots.at(-1)!, factsFor(commit.table, commit.message)];
    snapshot.hasBatch ||= (facts?.newRows ?? 0) > 0;
    // A merge, an edit by hand and Python driftdb state no counts.
    snapshot.mayDrift ||= !facts || facts.added + facts.modified + facts.deleted > 0;
  }
  return snapshots.reverse();
}

/** Neighbouring versions share most partitions, so the files of the last one read are kept. */
function keepingBlobs(store: Store): Store {
  let kept = new Map<string, Buffer>();
  const readBlobs = async (ids: readonly string[]): Promise<Buffer[]> => {
    const missing = ids.filter((id) => !kept.has(id));
    (await store.readBlobs(missing)).forEach((blob, i) => kept.set(missing[i], blob));
    kept = new Map(ids.map((id) => [id, kept.get(id)!]));
    return ids.map((id) => kept.get(id)!);
  };
  return Object.assign(Object.create(store) as Store, { readBlobs });
}

/** Under another key, date or mask, the same rows would seem to have changed. */
const shapeOf = ({ record, writer }: StoredTable): string =>
  JSON.stringify([record?.key?.length, record?.mask.length, record?.pythonBefore, writer === 'python']);

export async function* pastSightings(
  store: Store,
  { name, commit: head }: StoredTable,
  now: Present,
  warnings: string[],
): AsyncGenerator<Sighting> {
  const { settings, zone } = now;
  const log = await tableLog(store, head!, name, MOST.commits);
  const snapshots = recentSnapshots(inForce(log), now.rows);
  const reached = snapshots.map(({ end }) => end);
  warnings.push(...shallowWarning(store, name, reached).map((gap) => `What is usual is learnt from less. ${gap}`));

  const reader = keepingBlobs(store);
  let last: { sha: string; stored: StoredTable; rows: Table } | undefined;
  const read = async ({ sha, table }: TableCommit): Promise<NonNullable<typeof last>> => {
    if (last?.sha === sha) return last;
    const stored = await openTable(store, sha, table, { log: () => logAsOf(log, sha) });
    const renames = renamesBetween(stored.record?.renamedColumns, settings.renamedColumns);
    return (last = { sha, stored, rows: renamedTable((await readVersion(reader, stored)).whole(), renames) });
  };
  const sighting = (rows: Table, drift: Drift): Restatement => {
    const before = Version.of(rows, null);
    const observed = [drift.added, drift.modifiedTo];
    const equality = new Equality(rows.columns, { ...settings, zone }, { stored: [rows], observed });
    return { before, drift, measures: measuresOf({ before, equality, zone }, settings) };
  };
  const changesTo = async (
    from: TableCommit,
    to: TableCommit,
  ): Promise<(Restatement & { hasBatch: boolean }) | null> => {
    const [was, is] = [await read(from), await read(to)];
    if (shapeOf(was.stored) !== shapeOf(is.stored)) return null;
    const columns = presentIn(is.rows.columns, was.rows.columns);
    const [old, fresh] = [was, is].map(({ rows }) => selectColumns(rows, columns));
    const drift = driftBetween(columns, [[old, fresh]]);
    const horizon = findHorizon([old], from.authoredAt, zone, was.stored.record?.horizon ?? null);
    const isNew = (date: string): boolean => date !== '' && (horizon === null || compareDates(date, horizon) > 0);
    const [batch, added] = splitRows(drift.added, (row) => isNew(drift.added.date(row)));
    const before = Version.of(old, null).patch([], [batch]).whole();
    return { ...sighting(before, { ...drift, added }), hasBatch: batch.length > 0 };
  };

  const still = sighting(Table.empty(now.columns), noDrift(now.columns));
  for (const [i, { end, hasBatch, mayDrift }] of snapshots.entries()) {
    if (i === 0 || !(hasBatch || mayDrift)) continue;
    const previous = snapshots[i - 1].end;
    const found = !mayDrift
      ? { ...still, hasBatch }
      : await changesTo(previous, end).catch((error: unknown) => {
          // A bad edit that was later reverted must not stop the handler for good.
          if (!hasCode(error, 'STORE_CORRUPT')) throw error;
        });
    if (found) yield { ...found, measuredAt: end.authoredAt, previousMeasure: previous.authoredAt };
  }
}
