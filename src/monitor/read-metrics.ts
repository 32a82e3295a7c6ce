import { driftTableOf, profileTableOf } from '../store/layout.js';
import { readVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import { openTable } from '../store/stored-table.js';
import { missingFrom } from '../table/columns.js';
import { type Row, TableView } from '../table/table-view.js';
import { compareDates } from '../values/dates/calendar.js';
import { isNumber } from '../values/numbers/decimal.js';
import { ALL_MODELS } from './groups.js';
import { DRIFT_PLACE, FINGERPRINT, PROFILE_PLACE } from './metric-tables.js';
import type { MonitorSettings } from './options.js';

/** A monitor's two tables, as rows. */
export interface StoredMetrics {
  profile: Row[];
  drift: Row[];
  settings: MonitorSettings;
  /** The columns of each that hold numbers. */
  measures: Record<'profile' | 'drift', string[]>;
}

export const isWhole = (row: Row): boolean => row.slice_key === '' && row.model_id === ALL_MODELS;
const byWindow = (a: Row, b: Row): number => compareDates(a.window, b.window);

/** Null when the table is not monitored. */
export async function readMetrics(store: Store, name: string): Promise<StoredMetrics | null> {
  const head = await store.head();
  const stored = await Promise.all(
    [profileTableOf(name), driftTableOf(name)].map((table) => openTable(store, head, table)),
  );
  if (!stored.every(({ record }) => record?.monitor)) return null;
  const [profile, drift] = await Promise.all(
    stored.map(async (table) => new TableView(await readVersion(store, table)).toRows().sort(byWindow)),
  );
  const numeric = (rows: Row[], place: readonly string[]): string[] =>
    missingFrom([...place, FINGERPRINT], Object.keys(rows[0] ?? {})).filter(
      (column) =>
        rows.some((row) => row[column] !== '') && rows.every((row) => row[column] === '' || isNumber(row[column])),
    );
  return {
    profile,
    drift,
    settings: stored[0].record!.monitor!,
    measures: { profile: numeric(profile, PROFILE_PLACE), drift: numeric(drift, DRIFT_PLACE) },
  };
}
