import { findColumn, unknownColumn } from './columns.js';
import { type DataFrameLike, toDataFrame } from './data-frame.js';
import { findSortedKey } from './patch.js';
import { spreadsheetPieces } from './spreadsheet.js';
import type { Table } from './table.js';
import { Version } from './version.js';

/** Cells are text; a missing value is the empty string. */
export type Row = Record<string, string>;

export function rowObject(table: Table, row: number): Row {
  const cells = table.row(row);
  const { columns } = table;
  if (columns.includes('__proto__')) return Object.fromEntries(columns.map((name, column) => [name, cells[column]]));
  const object: Row = {};
  for (let column = 0; column < columns.length; column++) object[columns[column]] = cells[column];
  return object;
}

/** A read-only table, sorted by key. Cells are decoded only when asked for. */
export class TableView implements Iterable<Row> {
  readonly columns: readonly string[];
  readonly length: number;
  /** @internal */
  readonly version: Version;

  /** Columns whose spelling matters even where they hold numbers. */
  readonly #text: readonly string[];

  /** @internal */
  constructor(rows: Version | Table, text: readonly string[] = []) {
    this.#text = text;
    this.version = rows instanceof Version ? rows : Version.of(rows, null);
    this.columns = Object.freeze([...rows.columns]);
    this.length = rows.length;
    Object.defineProperty(this, 'version', { enumerable: false });
  }

  *[Symbol.iterator](): Iterator<Row> {
    const table = this.version.whole();
    for (let row = 0; row < table.length; row++) yield rowObject(table, row);
  }

  /** The row with this `unique_key`. */
  get(key: string): Row | undefined {
    const table = this.version.whole();
    const row = findSortedKey(table, key);
    return row < 0 ? undefined : rowObject(table, row);
  }

  keys(): string[] {
    return this.version.whole().column(0);
  }

  column(name: string): string[] {
    const column = findColumn(this.columns, name);
    if (column < 0) throw unknownColumn('column()', name, 'the table', this.columns);
    return this.version.whole().column(column);
  }

  toRows(): Row[] {
    return [...this];
  }

  toJSON(): Row[] {
    return this.toRows();
  }

  /** Canonical CSV, as it is stored. For a spreadsheet, `escapeFormulas` puts `'` before any cell it would run. */
  toCsv(options: { escapeFormulas?: boolean } = {}): string {
    const table = this.version.whole();
    return options.escapeFormulas ? [...spreadsheetPieces(table)].join('') : table.toCsv().toString('utf8');
  }

  /** A danfo DataFrame; needs the `danfojs-node` package. Pass its `DataFrame` type to type the result. */
  toDataFrame<Frame = DataFrameLike>(): Frame {
    return toDataFrame(this.version.whole(), this.#text) as Frame;
  }
}
