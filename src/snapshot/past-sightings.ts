// The drift of a table's recent snapshots, for a handler that has yet to learn what is usual.

import { applyDrift, type Drift, noDrift, splitRows } from '../diff/drift.js';
import { findHorizon } from '../diff/horizon.js';
import { driftBetween } from '../diff/sorted-diff.js';
import type { Sighting } from '../handlers/unusual/assess.js';
import type { Restatement } from '../handlers/unusual/moves.js';
import { measuresOf } from '../messages/measures.js';
import { shallowWarning } from '../store/gaps.js';
import { readVersion } from '../store/load-version.js';
import type { TableSettings } from '../store/settings.js';
import type { Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { presentIn } from '../table/columns.js';
import { Equality } from '../table/equality.js';
import { renamedTable, renamesBetween } from '../table/renames.js';
import { selectColumns } from '../table/select.js';
import { Table } from '../table/table.js';
import { Version } from '../table/version.js';
import { compareDates } from '../values/dates/calendar.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { recentSnapshots, type Recorded, unlessCorrupt } from './recent-snapshots.js';

/** The table as this snapshot reads it. */
export interface Present {
  settings: TableSettings;
  columns: readonly string[];
  zone: TimeZone;
  rows: number;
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
  current: StoredTable,
  now: Present,
  warnings: string[],
): AsyncGenerator<Sighting> {
  const { settings, zone } = now;
  const snapshots = await recentSnapshots(store, current, now.rows);
  const reached = snapshots.map(({ end }) => end);
  warnings.push(
    ...shallowWarning(store, current.name, reached).map((gap) => `What is usual is learnt from less. ${gap}`),
  );

  const reader = keepingBlobs(store);
  let last: { stored: StoredTable; rows: Table } | undefined;
  const read = async ({ open }: Recorded): Promise<NonNullable<typeof last>> => {
    const stored = await open();
    if (last?.stored === stored) return last;
    const renames = renamesBetween(stored.record?.renamedColumns, settings.renamedColumns);
    return (last = { stored, rows: renamedTable((await readVersion(reader, stored)).whole(), renames) });
  };
  const sighting = (rows: Table, drift: Drift): Restatement => {
    const before = Version.of(rows, null);
    const observed = [drift.added, drift.modifiedTo];
    const equality = new Equality(rows.columns, { ...settings, zone }, { stored: [rows], observed });
    return { before, drift, measures: measuresOf({ before, equality, zone }, settings) };
  };
  const changesTo = async (from: Recorded, to: Recorded): Promise<(Restatement & { hasBatch: boolean }) | null> => {
    const [was, is] = [await read(from), await read(to)];
    if (shapeOf(was.stored) !== shapeOf(is.stored)) return null;
    const columns = presentIn(is.rows.columns, was.rows.columns);
    const [old, fresh] = [was, is].map(({ rows }) => selectColumns(rows, columns));
    const drift = driftBetween(columns, [[old, fresh]]);
    const horizon = findHorizon([old], from.end.authoredAt, zone, was.stored.record?.horizon ?? null);
    const isNew = (date: string): boolean => date !== '' && (horizon === null || compareDates(date, horizon) > 0);
    const [batch, added] = splitRows(drift.added, (row) => isNew(drift.added.date(row)));
    const before = Version.of(old, null).patch([], [batch]).whole();
    return { ...sighting(before, { ...drift, added }), hasBatch: batch.length > 0 };
  };

  const still = sighting(Table.empty(now.columns), noDrift(now.columns));
  for (const [i, snapshot] of snapshots.entries()) {
    const { end, hasBatch, mayDrift } = snapshot;
    if (i === 0 || !(hasBatch || mayDrift)) continue;
    const previous = snapshots[i - 1];
    const found = !mayDrift ? { ...still, hasBatch } : await changesTo(previous, snapshot).catch(unlessCorrupt);
    if (!found) continue;
    const observed = (): Version => applyDrift(found.before, found.drift);
    yield { ...found, observed, measuredAt: end.authoredAt, previousMeasure: previous.end.authoredAt };
  }
}
