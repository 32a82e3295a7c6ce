import { DriftdbError } from '../errors.js';
import { openExisting } from '../history/list-tables.js';
import type { SnapshotResult } from '../snapshot/result.js';
import { takeSnapshot } from '../snapshot/take-snapshot.js';
import { ReadRows } from '../sources/read-data.js';
import { driftTableOf, profileTableOf } from '../store/layout.js';
import { readVersion } from '../store/load-version.js';
import { DEFAULT_SETTINGS } from '../store/settings.js';
import type { Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { checkTableName } from '../store/table-name.js';
import { readBaseline } from '../store/tags.js';
import { missingFrom } from '../table/columns.js';
import { withPlainValues } from '../table/plain-values.js';
import { factsOf } from '../table/row-facts.js';
import { concatTables, selectColumns } from '../table/select.js';
import type { Table } from '../table/table.js';
import { rowObject } from '../table/table-view.js';
import type { Version } from '../table/version.js';
import { counted } from '../text/display.js';
import { compareDates } from '../values/dates/calendar.js';
import { ALL_MODELS } from './groups.js';
import { TEXT_COLUMNS } from './metric-tables.js';
import { type MonitorOptions, followColumns, resolveMonitor, WHOLE_TABLE } from './options.js';
import { refresh } from './refresh.js';

export interface MonitorResult {
  table: string;
  /** How many windows the table has, and how many of them had changed. */
  windows: number;
  recomputed: number;
  /** The snapshots of the two metric tables. */
  profile: SnapshotResult;
  drift: SnapshotResult;
  /** The columns that shifted in each granularity's latest window, over all slices and models together. */
  shifts: { granularity: string; window: string; driftType: string; column: string; reason: string }[];
  warnings: string[];
}

const rowsOf = async (store: Store, stored: StoredTable): Promise<Table> =>
  concatParts(await readVersion(store, stored));

/** Monitoring needs no order, and sorting a partitioned table would cost more than the rest. */
function concatParts(version: Version): Table {
  return concatTables(version.columns, [...version.tables()]);
}

function latestShifts(drift: Table): MonitorResult['shifts'] {
  const rows = Array.from({ length: drift.length }, (_, row) => rowObject(drift, row)).filter(
    (row) => row.slice_key === '' && row.model_id === ALL_MODELS,
  );
  const latest = new Map(
    rows.toSorted((a, b) => compareDates(a.window, b.window)).map(({ granularity, window }) => [granularity, window]),
  );
  return rows
    .filter(
      (row) => row.shifted === 'true' && row.column_name !== WHOLE_TABLE && row.window === latest.get(row.granularity),
    )
    .map(({ granularity, window, drift_type: driftType, column_name: column, reason }) => ({
      granularity,
      window,
      driftType,
      column,
      reason,
    }));
}

/** Brings a table's profile and drift metrics up to date. */
export async function monitor(store: Store, name: string, options: MonitorOptions): Promise<MonitorResult> {
  const source = await openExisting(store, name);
  const [profile, drift] = await Promise.all(
    [profileTableOf(name), driftTableOf(name)].map((table) => openTable(store, source.commit, checkTableName(table))),
  );
  const foreign = [profile, drift].find(({ exists, record }) => exists && !record?.monitor);
  if (foreign)
    throw new DriftdbError(
      'INVALID_TABLE_NAME',
      `${foreign.name} is a table of your own, so the monitor will not write to it.`,
    );
  const record = source.record ?? DEFAULT_SETTINGS;
  const settings = followColumns(resolveMonitor(options, profile.record?.monitor), source.record);
  const kept = (stored: StoredTable): Promise<Table> | null =>
    stored.exists && !options.full ? rowsOf(store, stored) : null;
  const [rows, oldProfile, oldDrift] = await Promise.all([
    rowsOf(store, source),
    kept(profile),
    kept(drift),
    // It loads while the table is being inflated on another thread.
    import('@duckdb/node-api'),
  ]);
  const reference =
    settings.baseline === undefined
      ? null
      : (await readBaseline(store, name, settings.baseline, source.record)).whole();
  const sides = [rows, ...(reference ? [selectColumns(reference, rows.columns)] : [])];
  const plain = withPlainValues(sides, { ...record, mixed: 'commonest' });
  const [current, baseline = null] = plain.tables;
  const lacking = reference ? missingFrom(reference.columns, rows.columns) : [];
  const refreshed = await refresh(
    { name, rows: current, baseline, lacking, record, settings },
    { profile: oldProfile, drift: oldDrift },
  );

  const save = async (
    { name: tableName }: StoredTable,
    table: Table,
    monitorSettings: object,
  ): Promise<SnapshotResult> => {
    const data = new ReadRows({ name: tableName, table, locate: () => tableName, warnings: [] });
    return (await takeSnapshot(store, { tableName, data, at: options.at, text: TEXT_COLUMNS, monitorSettings })).result;
  };
  const undated = factsOf(rows).days.reduce((count, day) => count + Number(day === 0), 0);
  const { windows, recomputed, warnings } = refreshed;
  warnings.push(...plain.warnings);
  if (undated > 0) warnings.push(`${counted(undated, 'row has', 'rows have')} no date, and so no window.`);
  return {
    table: name,
    windows,
    recomputed,
    profile: await save(profile, refreshed.profile, settings),
    drift: await save(drift, refreshed.drift, {}),
    shifts: latestShifts(refreshed.drift),
    warnings,
  };
}
