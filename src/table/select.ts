import { columnPositions } from './columns.js';
import { cellEnd, decodeCell, encodeRow, viewOf } from './csv-cells.js';
import { Table } from './table.js';
import { TableBuilder } from './table-builder.js';

const ROWS_PER_SLICE = 128;

/** A copy of the given rows, in the given order. A caller that will not keep it may lend the memory. */
export function selectRows(
  table: Table,
  rows: ArrayLike<number>,
  allocate = (size: number) => Buffer.allocUnsafeSlow(size),
): Table {
  const list = rows instanceof Uint32Array ? rows : new Uint32Array(rows);
  const header = Buffer.from(encodeRow(table.columns));
  const offsets = new Uint32Array(list.length + 1);
  const size = placeRows(table.offsets, list, offsets, header.length);
  const bytes = allocate(size + 8);
  header.copy(bytes);
  const view = viewOf(bytes);
  for (let from = 0; from < list.length; from += ROWS_PER_SLICE)
    gather(table, list, offsets, view, from, Math.min(from + ROWS_PER_SLICE, list.length));
  return new Table(table.columns, bytes.subarray(0, size), offsets);
}

function placeRows(source: Uint32Array, rows: Uint32Array, offsets: Uint32Array, start: number): number {
  let at = (offsets[0] = start);
  for (let i = 0; i < rows.length; i++) offsets[i + 1] = at += source[rows[i] + 1] - source[rows[i]];
  return at;
}

/** Copies in whole words, running past a row's end into space that the next row overwrites. */
function gather(
  table: Table,
  rows: Uint32Array,
  offsets: Uint32Array,
  target: DataView,
  from: number,
  to: number,
): void {
  const { view, offsets: source } = table;
  const limit = (view.byteLength - 8) | 0;
  for (let i = from; i < to; i++) {
    let at = source[rows[i]] | 0;
    let into = offsets[i] | 0;
    const end = offsets[i + 1] | 0;
    for (; into < end && at <= limit; at += 8, into += 8) {
      target.setInt32(into, view.getInt32(at, true), true);
      target.setInt32(into + 4, view.getInt32(at + 4, true), true);
    }
    while (into < end) target.setUint8(into++, view.getUint8(at++));
  }
}

export function rowsWhere(length: number, test: (row: number) => boolean): number[] {
  const rows: number[] = [];
  for (let row = 0; row < length; row++) if (test(row)) rows.push(row);
  return rows;
}

/** The rows whose flag is 1. */
export function flaggedRows(flags: Uint8Array): Uint32Array {
  const rows: number[] = [];
  for (let row = flags.indexOf(1); row >= 0; row = flags[row + 1] === 1 ? row + 1 : flags.indexOf(1, row + 1))
    rows.push(row);
  return new Uint32Array(rows);
}

export function filterRows(table: Table, keep: (row: number) => boolean): Table {
  const rows = rowsWhere(table.length, keep);
  return rows.length === table.length
    ? table
    : rows.length === 0
      ? Table.empty(table.columns)
      : selectRows(table, rows);
}

export function concatTables(columns: readonly string[], tables: readonly Table[]): Table {
  const filled = tables.filter((table) => table.length > 0);
  if (filled.length === 1) return filled[0];
  const builder = new TableBuilder(
    columns,
    filled.reduce((size, table) => size + table.byteLength, 0),
    filled.reduce((rows, table) => rows + table.length, 0),
  );
  for (const table of filled) builder.copyRows(table, 0, table.length);
  return builder.finish();
}

/** The same rows under other columns, matched by name. A column the table lacks is empty. */
export function selectColumns(table: Table, columns: readonly string[]): Table {
  return keepColumns(table, columnPositions(table.columns, columns), columns);
}

/** The same rows with the columns at these positions. -1 is an empty one. */
export function keepColumns(
  table: Table,
  sources: readonly number[],
  columns: readonly string[] = sources.map((source) => table.columns[source]),
): Table {
  if (sources.length === table.columns.length && sources.every((source, i) => source === i)) {
    return table.withColumns(columns);
  }
  const padding = sources.filter((source) => source < 0).length;
  const builder = new TableBuilder(columns, table.byteLength + padding * table.length, table.length);
  const bounds = new Uint32Array(table.columns.length + 1);
  for (let row = 0; row < table.length; row++) {
    table.locateCells(row, bounds);
    for (const source of sources) {
      if (source < 0) builder.addCell('');
      else builder.copyCells(table, bounds[source], bounds[source + 1] - 1);
    }
    builder.endRow();
  }
  return builder.finish();
}

/** A cell's new text, or null to keep it. */
export type CellChange = (cell: string) => string | null;

/** `changes` go by the columns' positions. A column with none is copied without being decoded. */
export function mapCells(table: Table, changes: readonly (CellChange | null | undefined)[]): Table {
  const builder = new TableBuilder(table.columns, table.byteLength, table.length);
  const bounds = new Uint32Array(table.columns.length + 1);
  for (let row = 0; row < table.length; row++) {
    table.locateCells(row, bounds);
    for (let column = 0; column < table.columns.length; column++) {
      const [start, end] = [bounds[column], bounds[column + 1] - 1];
      const changed = changes[column]?.(decodeCell(table.bytes, start, end)) ?? null;
      if (changed === null) builder.copyCells(table, start, end);
      else builder.addCell(changed);
    }
    builder.endRow();
  }
  return builder.finish();
}

export function replaceKeys(table: Table, keys: ReadonlyMap<number, string>): Table {
  if (keys.size === 0) return table;
  const builder = new TableBuilder(table.columns, table.byteLength + 24 * keys.size, table.length);
  let next = 0;
  for (const row of Uint32Array.from(keys.keys()).sort()) {
    builder.copyRows(table, next, row);
    builder.addCell(keys.get(row)!);
    builder.copyCells(table, cellEnd(table.bytes, table.offsets[row]) + 1, table.offsets[row + 1] - 1);
    builder.endRow();
    next = row + 1;
  }
  builder.copyRows(table, next, table.length);
  return builder.finish();
}
