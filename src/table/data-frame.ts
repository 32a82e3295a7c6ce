import { loadPeer } from '../peer.js';
import { canonicalNumber } from './decimal.js';
import type { Table } from './table.js';

/** The part of a danfo DataFrame that driftdb relies on. */
export interface DataFrameLike {
  readonly columns: readonly string[];
  readonly values: readonly unknown[];
  readonly shape: readonly number[];
}

interface Danfo {
  DataFrame: new (data: unknown[][], options: { columns: string[]; dtypes?: string[] }) => DataFrameLike;
}

export function isDataFrame(data: object): data is DataFrameLike {
  const { columns, values, shape } = data as Partial<DataFrameLike>;
  return Array.isArray(columns) && Array.isArray(shape) && Array.isArray(values);
}

function fitsFloat(cell: string): boolean {
  const value = canonicalNumber(cell);
  return value !== null && value === canonicalNumber(String(Number(cell)));
}

/** A column becomes numbers only when no digit is lost, so a frame snapshots back as unchanged. */
function typeOf(cells: readonly string[]): 'int32' | 'float32' | 'boolean' | 'string' {
  const filled = cells.filter(Boolean);
  if (filled.length === 0) return 'string';
  if (filled.every(fitsFloat)) return cells.every((cell) => /^-?\d{1,9}$/.test(cell)) ? 'int32' : 'float32';
  return cells.every((cell) => cell === 'true' || cell === 'false') ? 'boolean' : 'string';
}

export function toDataFrame(table: Table): DataFrameLike {
  const { DataFrame } = loadPeer<Danfo>('danfojs-node', 'toDataFrame()');
  const rows = Array.from({ length: table.length }, (_, row) => table.row(row));
  const dtypes = table.columns.map((_, column) => (column < 2 ? 'string' : typeOf(rows.map((cells) => cells[column]))));
  const data = rows.map((cells) =>
    cells.map((cell, column) => {
      if (dtypes[column] === 'string') return cell === '' ? null : cell;
      if (dtypes[column] === 'boolean') return cell === 'true';
      return cell === '' ? NaN : Number(cell);
    }),
  );
  return new DataFrame(data, { columns: [...table.columns], dtypes });
}
