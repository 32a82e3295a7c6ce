import { missingFrom } from '../table/columns.js';
import { selectColumns } from '../table/select.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { ALL_MODELS, type Group, type Metrics } from './groups.js';
import { WHOLE_TABLE } from './options.js';
import { rounded } from './profile.js';
import type { Window } from './windows.js';

const PLACE = ['window', 'window_end', 'granularity', 'slice_key', 'slice_value', 'model_id', 'column_name'];
export const PROFILE_PLACE = [KEY_COLUMN, DATE_COLUMN, 'log_type', ...PLACE, 'data_type'];
export const DRIFT_PLACE = [KEY_COLUMN, DATE_COLUMN, 'drift_type', 'window_cmp', ...PLACE];
/** On each whole window's `:table` row: what its metrics were computed from. */
export const FINGERPRINT = 'fingerprint';
/** A slice or a name that looks like a number is still a name. */
export const TEXT_COLUMNS = [
  'slice_key',
  'slice_value',
  'model_id',
  'column_name',
  'window',
  'window_end',
  FINGERPRINT,
];

function cellOf(value: Metrics[string] | undefined): string {
  return typeof value === 'number' ? (Number.isFinite(value) ? String(rounded(value)) : '') : String(value ?? '');
}

/** Where a group's rows go. */
export interface Place {
  granularity: string;
  window: Window;
  /** The baseline has no window, and takes the date of its last row. */
  date: string;
  fingerprint: string;
}

export function metricRows(
  columns: readonly string[],
  { granularity, window, date, fingerprint }: Place,
  group: Group,
  metrics: ReadonlyMap<string, Metrics>,
  more: (column: string) => Metrics,
): string[][] {
  const { sliceKey, sliceValue, model } = group;
  return [...metrics].map(([column, values]) => {
    const isWhole = column === WHOLE_TABLE && sliceKey === '' && model === ALL_MODELS;
    const row: Metrics = {
      ...values,
      ...more(column),
      date,
      window: window.start,
      window_end: window.end,
      granularity,
      slice_key: sliceKey,
      slice_value: sliceValue,
      model_id: model,
      column_name: column,
      [FINGERPRINT]: isWhole ? fingerprint : null,
    };
    const key = [granularity, window.start || 'baseline', row.drift_type, model, sliceKey, sliceValue, column].filter(
      (part) => part !== undefined,
    );
    row[KEY_COLUMN] = key.map((part) => String(part).replace(/[\\|]/g, '\\$&')).join('|');
    return columns.map((name) => cellOf(row[name]));
  });
}

/** One of the two tables as it is stored, in the shape that it will have now. */
export class MetricTable {
  private readonly builder: TableBuilder;
  /** Rows and fingerprints, by granularity and window. */
  private readonly windows = new Map<string, { rows: number[]; fingerprint: string }>();

  constructor(
    readonly columns: readonly string[],
    private readonly stored: Table | null,
  ) {
    this.builder = new TableBuilder(columns);
    if (stored === null || missingFrom(stored.columns, columns).length > 0) return;
    const table = (this.stored = selectColumns(stored, columns));
    const [granularities, windows, fingerprints] = ['granularity', 'window', FINGERPRINT].map((name) =>
      table.column(columns.indexOf(name)),
    );
    for (let row = 0; row < table.length; row++) {
      const id = `${granularities[row]} ${windows[row]}`;
      const found = this.windows.get(id) ?? this.windows.set(id, { rows: [], fingerprint: '' }).get(id)!;
      found.rows.push(row);
      found.fingerprint ||= fingerprints[row];
    }
  }

  fingerprintOf(granularity: string, { start }: Window): string | undefined {
    return this.windows.get(`${granularity} ${start}`)?.fingerprint;
  }

  keep(granularity: string, { start }: Window): void {
    for (const row of this.windows.get(`${granularity} ${start}`)?.rows ?? [])
      this.builder.copyRows(this.stored!, row, row + 1);
  }

  add(rows: readonly string[][]): void {
    for (const cells of rows) this.builder.addRow(cells);
  }

  finish(): Table {
    return this.builder.finish();
  }
}
