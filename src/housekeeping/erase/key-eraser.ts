import type { TableRecord } from '../../store/settings.js';
import { columnId, columnPositions, findColumn } from '../../table/columns.js';
import { filterRows, rowsWhere } from '../../table/select.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../../table/table.js';
import { keyingOf, type RowIdentity } from './row-identity.js';
import { SHORTEST_DISTINCT, Traces } from './traces.js';
import type { Eraser, Exposure } from './types.js';

/** A period's total, as in "2024-01 amount: 400 → 450". Less the other rows, it is the erased value. */
const TOTAL = /^\s*(\d{4})(-\d\d(?:-\d\d)?)?\S* .*: .* → /;
/** A total over several periods, and the effects of a snapshot's causes, or of its held and landed parts. */
const SUMS =
  / → \S+ over [\d,]+ months, |^\s*(?:Causes, with their effect on |Held (?:for review|from earlier snapshots): |Landed: )/;

/** Erases a row. */
export class KeyEraser implements Eraser {
  readonly action = 'remove';
  /** By column: each value that the row has had, and whether another row has it too. */
  private readonly values = new Map<string, Map<string, boolean>>();
  private readonly keys: Set<string>;
  private readonly dates = new Set<string>();
  private traces: { distinct: Traces; all: Traces } | undefined;

  constructor(private readonly identity: RowIdentity) {
    this.keys = new Set(identity.keys);
  }

  ruleOf(record: TableRecord | null): string {
    return JSON.stringify([keyingOf(record), record?.literalKeys]);
  }

  editRows(rows: Table, record: TableRecord | null): { rows: Table; removed: string } | null {
    const [keyAt, dateAt] = columnPositions(rows.columns, [KEY_COLUMN, DATE_COLUMN]);
    const isErased = this.identity.testFor(record);
    const gone = new Set(rowsWhere(rows.length, (row) => isErased(rows.cell(row, keyAt))));
    const kept = gone.size > 0 ? filterRows(rows, (row) => !gone.has(row)) : rows;
    const erased = [...gone].map((row) => rows.row(row));
    for (const cells of erased) {
      this.keys.add(cells[keyAt]);
      this.dates.add(cells[dateAt] ?? '');
      for (const [at, name] of rows.columns.map(columnId).entries()) {
        if (at === keyAt || at === dateAt || cells[at] === '') continue;
        const values = this.values.get(name) ?? this.values.set(name, new Map()).get(name)!;
        if (!values.has(cells[at])) values.set(cells[at], false);
      }
    }
    this.findShared(kept);
    return gone.size > 0 ? { rows: kept, removed: JSON.stringify(erased) } : null;
  }

  mayBeIn(bytes: Buffer): boolean {
    return [...this.keys].some((key) => bytes.includes(key.replaceAll('"', '""')) || bytes.includes(key, 0, 'latin1'));
  }

  editRecord(record: TableRecord): TableRecord {
    const isErased = this.identity.testFor(record);
    return { ...record, literalKeys: record.literalKeys.filter((key) => !isErased(key)) };
  }

  isIn(text: string, exposure: Exposure): boolean {
    const all = (): string[] => [...this.keys, ...[...this.values.keys()].flatMap((column) => this.ownValues(column))];
    this.traces ??= {
      distinct: new Traces(all().filter(({ length }) => length >= SHORTEST_DISTINCT)),
      all: new Traces(all()),
    };
    const [, year, rest = ''] = (exposure !== 'absent' && TOTAL.exec(text)) || [];
    if (year !== undefined && [...this.dates].some((date) => date.startsWith(year + rest))) return true;
    if (exposure !== 'absent' && SUMS.test(text)) return true;
    // A long value is shown by the part that differs, which is not its start.
    return exposure === 'changed'
      ? this.traces.all.areIn(text) || /: ….* → /.test(text)
      : this.traces.distinct.areIn(text);
  }

  isInMetricOf(column: string, text: string): boolean {
    return new Traces(this.ownValues(columnId(column))).areIn(text);
  }

  isSlice(expression: string, value: string): boolean {
    // A slice by a condition is named true or false, and one by any other expression may be named by a value.
    return this.ownValues(columnId(expression)).includes(value) || this.isIn(value, 'absent');
  }

  isColumn(): boolean {
    return false;
  }

  warnings(): string[] {
    return [...this.identity.warnings, 'The next snapshot stores the row again if the source still has it.'];
  }

  private ownValues(column: string): string[] {
    return [...(this.values.get(column) ?? [])].flatMap(([value, isShared]) => (isShared ? [] : value));
  }

  /** A value that another row has stays in the store anyway, so nothing that shows it needs to go. */
  private findShared(others: Table): void {
    for (const [column, values] of this.values) {
      const at = findColumn(others.columns, column);
      const likely = this.ownValues(column).filter(
        (value) => at >= 0 && others.bytes.includes(value.replaceAll('"', '""')),
      );
      const cells = new Set(likely.length > 0 ? others.column(at) : []);
      for (const value of likely) if (cells.has(value)) values.set(value, true);
    }
  }
}
