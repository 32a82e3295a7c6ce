import { withOnePeriod } from '../shaping/period-kinds.js';
import type { RawTable } from '../shaping/raw-table.js';
import { isAmount } from '../shaping/report/outline.js';
import { readReport, type Report } from '../shaping/report/read-report.js';
import type { TableSettings } from '../store/settings.js';
import { columnPositions, findColumn, presentIn } from '../table/columns.js';
import { withoutDuplicateSuffix } from '../table/key-parts.js';
import { currentName } from '../table/renames.js';
import { KEY_COLUMN, type Table } from '../table/table.js';
import { sourceNames } from './follow-renames.js';
import type { TableOptions } from './options.js';
import { unlessRefused } from './rekey.js';
import { dateOptionsOf, shapeSource } from './shape-source.js';

/** The names that a source's columns are matched with. `unique_key` has spellings of its own. */
export function knownNames(settings: TableSettings, storedColumns: readonly string[]): string[] {
  const names = sourceNames(settings, storedColumns).filter((name) => name !== KEY_COLUMN);
  return [...names, ...settings.mask.map((name) => currentName(name, names, []))];
}

/** A source as a table of data, for the table that it is meant for. */
export class SourceFit {
  private readonly report: Report;

  constructor(
    given: RawTable,
    private readonly settings: TableSettings,
    private readonly options: TableOptions,
    private readonly storedColumns: readonly string[],
  ) {
    this.report = readReport(given, {
      ...settings,
      known: knownNames(settings, storedColumns),
      isStored: storedColumns.length > 0,
      keepTotals: options.keepTotals ?? (settings.keepTotals || undefined),
    });
  }

  /** Whether the stored rows have a say in which lines are data. */
  get needsStoredRows(): boolean {
    return this.report.storable.length > 0 && this.storedColumns.length > 0 && this.options.keepTotals !== false;
  }

  /** A line that the table stores stays a row, however much it looks like a total, so that no guess deletes one. */
  rows(stored: () => Iterable<Table> = () => []): RawTable {
    const { settings, options, storedColumns } = this;
    const { raw } = this.report.rows(this.needsStoredRows ? this.storedLines(stored()) : undefined);
    const dates = { ...dateOptionsOf(settings, options, storedColumns), nullValues: settings.nullValues };
    return withOnePeriod(raw, findColumn(raw.table.columns, settings.date ?? ''), settings.keepPeriod, dates);
  }

  /** The lines that stand for stored rows which no other row of the source does. */
  private storedLines(stored: Iterable<Table>): Set<number> {
    const { settings, storedColumns } = this;
    const storable = new Set(this.report.storable);
    const all = unlessRefused(() => {
      const { raw, sources } = this.report.rows(storable);
      return {
        sources,
        table: shapeSource(raw, { ...settings, keepPeriod: 'all' }, this.options, storedColumns, true).table,
      };
    });
    if (all === null) return new Set();
    const { sources, table: observed } = all;
    const common = presentIn(storedColumns, observed.columns).slice(1);
    // With no key, a total is still known by its date and its label.
    const identify = (table: Table): ((row: number) => string) => {
      if (settings.key?.length !== 0) return (row) => withoutDuplicateSuffix(table.key(row));
      const positions = columnPositions(table.columns, common);
      return (row) => {
        const cells = table.row(row);
        return JSON.stringify(positions.map((at) => (isAmount(cells[at]) ? '' : cells[at])));
      };
    };
    const lineOf = (row: number): number => sources?.[row] ?? row;
    const ids = Array.from({ length: observed.length }, (_, row) => row).map(identify(observed));
    const unclaimed = new Map(ids.flatMap((id, row) => (storable.has(lineOf(row)) ? [[id, 0]] : [])));
    const count = (id: string, step: number): unknown =>
      unclaimed.has(id) && unclaimed.set(id, unclaimed.get(id)! + step);
    for (const table of stored)
      for (let row = 0, idOf = identify(table); row < table.length; row++) count(idOf(row), 1);
    ids.forEach((id, row) => storable.has(lineOf(row)) || count(id, -1));
    return new Set(
      ids.flatMap((id, row) =>
        storable.has(lineOf(row)) && unclaimed.get(id)! > 0 && count(id, -1) ? lineOf(row) : [],
      ),
    );
  }
}
