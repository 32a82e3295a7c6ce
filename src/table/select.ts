import { cellEnd } from './csv-cells.js';
import { columnPositions } from './columns.js';
import { TableBuilder } from './table-builder.js';
import type { Table } from './table.js';

/** A copy of the given rows, in the given order. */
export function selectRows(table: Table, rows: ArrayLike<number>): Table {
  const { offsets } = table;
  let size = 0;
  for (let i = 0; i < rows.length; i++) size += offsets[rows[i] + 1] - offsets[rows[i]];
  const builder = new TableBuilder(table.columns, size, rows.length);
  for (let i = 0; i < rows.length; i++) builder.copyRows(table, rows[i], rows[i] + 1);
  return builder.finish();
}

export function rowsWhere(length: number, test: (row: number) => boolean): number[] {
  const rows: number[] = [];
  for (let row = 0; row < length; row++) if (test(row)) rows.push(row);
  return rows;
}

export function filterRows(table: Table, keep: (row: number) => boolean): Table {
  const rows = rowsWhere(table.length, keep);
  return rows.length === table.length ? table : selectRows(table, rows);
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
  const sources = columnPositions(table.columns, columns);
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
