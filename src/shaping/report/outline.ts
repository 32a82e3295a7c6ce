import type { Table } from '../../table/table.js';
import { periodKindOf } from '../../values/dates/any-date.js';
import { isQuantity } from '../../values/numbers/quantity.js';
import { isPlaceholder, readNumber } from '../../values/numbers/written-numbers.js';
import type { Misfit, RawTable } from '../raw-table.js';

const SAMPLE_ROWS = 60;
const LONGEST_CELL = 300;

export type ColumnKind = 'date' | 'number' | 'text' | 'empty';

export const isAmount = (cell: string): boolean =>
  isQuantity(cell) || readNumber(cell, 'point') !== null || readNumber(cell, 'comma') !== null;

export const isWords = (cell: string): boolean =>
  /\p{L}/u.test(cell) && !isPlaceholder(cell) && !isAmount(cell) && periodKindOf(cell) === null;

/** INV-1001 is a-0, and 15 Mar 2024 is 0 a 0. */
export const shapeOf = (cell: string): string => cell.replace(/[\p{L}\p{M}]+/gu, 'a').replace(/\d+/g, '0');

export const filledIn = (cells: readonly string[]): number[] =>
  cells.flatMap((cell, column) => (cell.trim() ? column : []));

/** What a file's ordinary rows look like, judged from a sample, so that other lines can be told from them. */
export class Outline {
  readonly table: Table;
  readonly misfits: ReadonlyMap<number, Misfit>;
  /** -1 for none. */
  readonly date: number;
  private sampled: string[][] | undefined;
  private dateShapes: Set<string> | undefined;
  private readonly kinds: ColumnKind[] = [];

  /** With no `date`, it is the first column of dates. `key` has the positions of the key's parts, where they are known. */
  constructor(
    readonly raw: RawTable,
    date: number | undefined,
    readonly key: readonly number[],
    private readonly nullValues: readonly string[] = [],
  ) {
    this.table = raw.table;
    this.misfits = raw.lines?.misfits ?? new Map();
    this.date = date ?? raw.table.columns.findIndex((_, column) => this.kind(column) === 'date');
  }

  /** As the line has them, trimmed. */
  cells(row: number): string[] {
    return (this.misfits.get(row)?.cells ?? this.table.row(row)).map((cell) => cell.slice(0, LONGEST_CELL).trim());
  }

  values(column: number): string[] {
    return (this.sampled ??= this.sample()).map((cells) => cells[column] ?? '').filter((cell) => !isPlaceholder(cell));
  }

  kind(column: number): ColumnKind {
    if (column === this.date) return 'date';
    return (this.kinds[column] ??= kindOf(this.values(column)));
  }

  /** A date that only --date-format explains, or a mistyped one, still has the shape of the others. */
  isDated(cells: readonly string[]): boolean {
    const cell = cells[this.date] ?? '';
    if (!/\p{N}/u.test(cell)) return false;
    // In a short line, an amount such as 1300 may have slipped into the date's place.
    const mayBeAmount = cells.length < this.table.columns.length && /^\d{4}$/.test(cell);
    if (!mayBeAmount && periodKindOf(cell) !== null) return true;
    this.dateShapes ??= new Set(
      this.values(this.date)
        .map(shapeOf)
        .filter((shape, _, all) => all.filter((other) => other === shape).length * 2 >= all.length),
    );
    return this.dateShapes.has(shapeOf(cell)) && (/^\d{4}/.test(cell) || !/^\d+$/.test(cell));
  }

  hasAmounts(cells: readonly string[]): boolean {
    return cells.some((cell, column) => isAmount(cell) && this.kind(column) === 'number' && !this.key.includes(column));
  }

  lacksDate(cells: readonly string[]): boolean {
    return !cells[this.date] || this.nullValues.includes(cells[this.date]);
  }

  lacksKey(cells: readonly string[]): boolean {
    return this.key.length > 0 && this.key.every((column) => !cells[column]);
  }

  /** Whether a line has what it takes to be stored as a row. */
  isStorable(row: number): boolean {
    const cells = this.cells(row);
    return (this.lacksDate(cells) || this.isDated(cells)) && !this.misfits.has(row) && !this.lacksKey(cells);
  }

  /** The rows with a date are surest to be ordinary ones, and then those with any value. */
  private sample(): string[][] {
    const { length, columns } = this.table;
    const count = Math.min(length, SAMPLE_ROWS);
    const rows = Array.from({ length: count }, (_, i) => Math.floor((i * length) / count))
      .filter((row) => !this.misfits.has(row))
      .map((row) => this.cells(row))
      .filter((cells) => filledIn(cells).length > 1 || columns.length === 1);
    const dated = rows.filter((cells) => this.date >= 0 && periodKindOf(cells[this.date]) !== null);
    const valued =
      dated.length > 0 ? dated : rows.filter((cells) => cells.some((cell) => isAmount(cell) || periodKindOf(cell)));
    return valued.length > 0 ? valued : rows;
  }
}

function kindOf(values: readonly string[]): ColumnKind {
  if (values.length === 0) return 'empty';
  const amounts = values.filter(isAmount).length;
  if (amounts * 2 > values.length) return 'number';
  return values.filter((value) => periodKindOf(value) !== null).length * 2 > values.length ? 'date' : 'text';
}
