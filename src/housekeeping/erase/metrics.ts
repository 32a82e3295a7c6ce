import { ALL_MODELS } from '../../monitor/groups.js';
import { DRIFT_PLACE, FINGERPRINT, PROFILE_PLACE } from '../../monitor/metric-tables.js';
import { type MonitorSettings, WHOLE_TABLE } from '../../monitor/options.js';
import type { TableRecord } from '../../store/settings.js';
import { findColumn } from '../../table/columns.js';
import type { Table } from '../../table/table.js';
import { tableOf } from '../../table/table-builder.js';
import { isNumber } from '../../values/numbers/decimal.js';
import type { Eraser } from './types.js';
import type { FileEraser } from './versions.js';

/** The numbers of a profile that can be one row's value. */
const VALUES = ['min', 'max', 'median', 'avg'];
const PLACE = [...PROFILE_PLACE, ...DRIFT_PLACE, FINGERPRINT];

/** Erases from a monitor's tables, whose slices are named by values and whose profiles quote them. */
export class MetricsEraser implements FileEraser {
  /** `settings` are all that the monitor has had. */
  constructor(
    private readonly eraser: Eraser,
    private readonly settings: readonly MonitorSettings[],
  ) {}

  ruleOf(): string {
    return '';
  }

  mayBeIn(bytes: Buffer): boolean {
    return this.eraser.isIn(bytes.toString(), 'absent');
  }

  /** The next run would fail on a slice by a column that is gone. */
  editRecord(record: TableRecord): TableRecord {
    const { slices = [], ...others } = record.monitor as MonitorSettings;
    const kept = slices.filter((slice) => this.eraser.action === 'mask' || !this.eraser.isSlice(slice, ''));
    return kept.length === slices.length ? record : { ...record, monitor: { ...others, slices: kept } };
  }

  editRows(rows: Table): { rows: Table; removed: string } | null {
    const { columns } = rows;
    const removed: string[][] = [];
    const kept = Array.from({ length: rows.length }, (_, row) => rows.row(row)).flatMap((cells) => {
      const cell = (name: string): string => cells[findColumn(columns, name)] ?? '';
      const goes =
        this.eraser.isColumn(cell('column_name')) ||
        this.isErasedGroup(cell('slice_key'), cell('slice_value'), cell('model_id'));
      const blanked = cells.map((text, at) =>
        !goes && this.quotes(cell('column_name'), columns[at], text) ? '' : text,
      );
      if (goes || blanked.some((text, at) => text !== cells[at])) removed.push(cells);
      return goes ? [] : [blanked];
    });
    if (removed.length === 0) return null;
    // So that the next run computes every window again.
    const stale = kept.map((cells) => cells.map((text, at) => (columns[at] === FINGERPRINT ? '' : text)));
    return { rows: tableOf(columns, stale), removed: JSON.stringify(removed) };
  }

  private isErasedGroup(sliceKey: string, sliceValue: string, model: string): boolean {
    if (sliceKey !== '' && this.eraser.isSlice(sliceKey, sliceValue)) return true;
    return model !== ALL_MODELS && this.settings.some(({ modelId }) => modelId && this.eraser.isSlice(modelId, model));
  }

  private quotes(column: string, metric: string, text: string): boolean {
    const mayQuote = VALUES.includes(metric) || !(isNumber(text) || /^(true|false|)$/.test(text));
    if (!mayQuote || PLACE.includes(metric)) return false;
    // JSON's commas would read as grouped digits.
    const spaced = text.replace(/(?<=\d),(?=\d)/g, ', ');
    if (column !== WHOLE_TABLE) return this.eraser.isInMetricOf(column, spaced);
    // A model's metrics name its classes.
    const classes = this.settings.flatMap(({ prediction, label }) =>
      [prediction, label].filter((name) => name !== undefined),
    );
    return this.eraser.isIn(spaced, 'absent') || classes.some((name) => this.eraser.isInMetricOf(name, spaced));
  }
}
