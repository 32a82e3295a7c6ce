import { columnId, missingFrom, unknownColumn } from '../table/columns.js';
import { type ColumnRename, currentName } from '../table/renames.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../table/table.js';
import type { UnitMarks } from '../table/unit-marks.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import type { MetricDefinitions } from './definitions.js';

/** The part of a table's record that metrics read. */
export interface MetricSettings {
  columns?: readonly string[];
  key?: readonly string[] | null;
  date?: string | null;
  text?: readonly string[];
  mask?: readonly string[];
  unitMarks?: UnitMarks;
  renamedColumns?: readonly ColumnRename[];
  metrics?: MetricDefinitions;
}

/** One table, as its metrics see it: what its columns are called, and where they are in each version. */
export class MetricScope {
  private readonly positions = new WeakMap<readonly string[], Map<string, number>>();
  private readonly seen = new Map<string, string>();

  constructor(
    readonly name: string,
    readonly settings: MetricSettings,
    readonly zone: TimeZone,
  ) {}

  /** Every column seen so far. */
  get columns(): string[] {
    return [...this.seen.values()];
  }

  /** A column also answers to the names that it had, and the date to the name that its source gave it. */
  nameNow(name: string): string {
    return currentName(name, this.settings.columns ?? [], this.settings.renamedColumns ?? []);
  }

  /** Where a column is in a version, or -1. */
  positionIn({ columns }: Table, name: string): number {
    let positions = this.positions.get(columns);
    if (positions === undefined) {
      this.positions.set(columns, (positions = new Map([[columnId(this.settings.date ?? DATE_COLUMN), 1]])));
      for (const [position, column] of columns.entries()) {
        positions.set(columnId(column), position);
        this.seen.set(columnId(column), column);
      }
    }
    return positions.get(columnId(name)) ?? -1;
  }

  see(table: Table): void {
    this.positionIn(table, KEY_COLUMN);
  }

  /** Call it once every version has been seen. */
  checkColumns(namedBy: string, names: readonly string[]): void {
    const [unknown] = missingFrom([...this.columns, this.settings.date ?? DATE_COLUMN], names);
    if (unknown !== undefined) throw unknownColumn(namedBy, unknown, this.name, this.columns);
  }
}
