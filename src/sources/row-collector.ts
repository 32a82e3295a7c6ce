import { DriftdbError } from '../errors.js';
import { MAX_COLUMNS, tooManyColumns } from '../shaping/limits.js';
import type { RawTable } from '../shaping/raw-table.js';
import { concatTables } from '../table/select.js';
import type { Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { quoted } from '../text/display.js';
import { cellText, ExactNumber, isDate, UnstorableValue } from './cell-text.js';
import { DateValues } from './date-values.js';

/** Encodes rows as they arrive, so that a stream of objects is never held whole. */
export class RowCollector {
  rows = 0;
  /** The columns that have held an `ExactNumber`. */
  readonly typed = new Set<number>();
  private readonly sparse = new Set<string>();
  private hasObjects = false;
  private columns: string[];
  private readonly known: Set<string>;
  private builder: TableBuilder;
  /** Rows written before a later row brought a new column. */
  private readonly narrower: Table[] = [];
  private readonly dates: (DateValues | undefined)[] = [];

  constructor(
    private readonly name: string,
    columns: readonly string[] = [],
    private readonly expectedRows = 1024,
    private readonly locate = (row: number): string => `${name}, row ${row + 1}`,
  ) {
    this.columns = [...columns];
    this.known = new Set(columns);
    this.builder = new TableBuilder(this.columns);
  }

  get bytes(): number {
    return this.builder.size;
  }

  addObject(row: unknown): void {
    if (
      typeof row !== 'object' ||
      row === null ||
      Array.isArray(row) ||
      row instanceof Uint8Array ||
      row instanceof ExactNumber
    ) {
      const kind =
        row === null
          ? 'null'
          : Array.isArray(row)
            ? 'an array'
            : row instanceof ExactNumber
              ? 'a number'
              : typeof row === 'object'
                ? 'a buffer'
                : `a ${typeof row}`;
      const advice =
        Array.isArray(row) && typeof row[0] === 'object'
          ? " If this is a client's [rows, details] reply, pass the rows."
          : '';
      throw this.error(`a row must be an object with one property for each column, not ${kind}.${advice}`);
    }
    const record = (row instanceof Map ? Object.fromEntries(row) : row) as Record<string, unknown>;
    this.hasObjects = true;
    if (this.hasOurColumns(record)) {
      let column = 0;
      for (const name in record) this.addValue(record[name], column++);
    } else {
      this.widen(Object.keys(record));
      if (this.columns.length === 0) throw this.error('the row has no properties.');
      for (const name of this.columns) if (!Object.hasOwn(record, name)) this.sparse.add(name);
      this.columns.forEach((name, column) => this.addValue(Object.hasOwn(record, name) ? record[name] : null, column));
    }
    this.endRow();
  }

  addValues(values: readonly unknown[]): void {
    if (values.length !== this.columns.length)
      throw this.error(`the row has ${values.length} values for ${this.columns.length} columns.`);
    for (let column = 0; column < values.length; column++) this.addValue(values[column], column);
    this.endRow();
  }

  finish(): RawTable {
    const pieces = [...this.narrower.map((table) => this.padded(table)), this.builder.finish()];
    const table = this.withLocalDays(concatTables(this.columns, pieces));
    return {
      name: this.name,
      table,
      locate: this.locate,
      warnings: [],
      sparse: this.hasObjects ? [...this.sparse] : undefined,
    };
  }

  // for...in over objects of one shape reads a cached list of names, and allocates nothing.
  private hasOurColumns(record: object): boolean {
    let column = 0;
    for (const name in record) if (name !== this.columns[column++]) return false;
    return column === this.columns.length && column > 0;
  }

  private endRow(): void {
    this.builder.endRow();
    this.rows++;
  }

  private addValue(value: unknown, column: number): void {
    if (typeof value === 'number' && !Number.isNaN(value)) this.builder.addNumber(value);
    else if (typeof value !== 'string' || !this.builder.addAscii(value)) this.addOther(value, column);
  }

  private addOther(value: unknown, column: number): void {
    try {
      if (value instanceof ExactNumber) this.typed.add(column);
      const date = typeof value === 'object' && isDate(value);
      this.builder.addCell(date ? (this.dates[column] ??= new DateValues()).text(value) : cellText(value));
    } catch (error) {
      throw error instanceof UnstorableValue
        ? this.error(`the value in column ${quoted(this.columns[column])} ${error.message}.`)
        : error;
    }
  }

  private widen(names: readonly string[]): void {
    const added = names.filter((name) => !this.known.has(name));
    if (added.length === 0) return;
    if (this.columns.length + added.length > MAX_COLUMNS) throw tooManyColumns(this.locate(this.rows));
    if (this.builder.rows > 0) this.narrower.push(this.builder.finish());
    for (const name of added) this.known.add(name);
    for (const name of this.rows > 0 ? added : []) this.sparse.add(name);
    this.columns = [...this.columns, ...added];
    const rows = this.rows === 0 ? this.expectedRows : 16;
    this.builder = new TableBuilder(this.columns, rows * Math.min(this.columns.length * 12, 256), rows);
  }

  private padded(table: Table): Table {
    const builder = new TableBuilder(this.columns, table.byteLength, table.length);
    for (let row = 0; row < table.length; row++) {
      builder.copyCells(table, table.offsets[row], table.offsets[row + 1] - 1);
      for (let column = table.columns.length; column < this.columns.length; column++) builder.addCell('');
      builder.endRow();
    }
    return builder.finish();
  }

  private withLocalDays(table: Table): Table {
    const corrections = this.columns.map((_, column) => this.dates[column]?.corrections());
    if (!corrections.some(Boolean)) return table;
    const builder = new TableBuilder(this.columns, table.byteLength, table.length);
    const bounds = new Uint32Array(this.columns.length + 1);
    for (let row = 0; row < table.length; row++) {
      table.locateCells(row, bounds);
      corrections.forEach((days, column) => {
        const day = days?.get(table.bytes.toString('latin1', bounds[column], bounds[column + 1] - 1));
        if (day === undefined) builder.copyCells(table, bounds[column], bounds[column + 1] - 1);
        else builder.addCell(day);
      });
      builder.endRow();
    }
    return builder.finish();
  }

  private error(cause: string): DriftdbError {
    return new DriftdbError('INPUT_MALFORMED', `${this.locate(this.rows)}: ${cause}`, { row: this.rows + 1 });
  }
}
