import { DriftdbError } from '../errors.js';
import { loadPeer } from '../peer.js';
import { canonicalNumber } from '../values/numbers/decimal.js';
import { findColumn } from './columns.js';
import type { Table } from './table.js';

/** The part of a danfo DataFrame that driftdb relies on. */
export interface DataFrameLike {
  readonly columns: readonly string[];
  readonly values: readonly unknown[];
  readonly shape: readonly number[];
}

type Dtype = 'int32' | 'float32' | 'boolean' | 'string';

interface Danfo {
  DataFrame: new (data: unknown[][], options: { columns: string[]; dtypes: Dtype[] }) => DataFrameLike;
}

/** danfo makes each column a property of the frame, so a column named `values` or `shape` hides the class's own. */
function member(frame: object, name: keyof DataFrameLike): unknown {
  const inherited = Object.getPrototypeOf(frame) as object | null;
  return Reflect.get(inherited !== null && name in inherited ? inherited : frame, name, frame);
}

export function isDataFrame(data: object): data is DataFrameLike {
  return (['columns', 'shape', 'values'] as const).every((name) => Array.isArray(member(data, name)));
}

export function frameValues(frame: DataFrameLike): readonly unknown[] {
  return member(frame, 'values') as unknown[];
}

function fitsFloat(cell: string): boolean {
  const value = canonicalNumber(cell);
  return value !== null && value === canonicalNumber(String(Number(cell)));
}

/**
 * A column becomes numbers only when no digit is lost. So does one with no values, since danfo refuses to sum text and
 * a handler's `deletedRows` is often empty. `float32` is only danfo's label: the values stay doubles.
 */
function typeOf(cells: readonly string[]): Dtype {
  const filled = cells.filter(Boolean);
  if (filled.length === 0) return 'float32';
  if (filled.every(fitsFloat)) return cells.every((cell) => /^-?\d{1,9}$/.test(cell)) ? 'int32' : 'float32';
  return filled.every((cell) => /^(?:true|false)$/i.test(cell)) ? 'boolean' : 'string';
}

function valueOf(cell: string, dtype: Dtype): unknown {
  if (dtype === 'string') return cell === '' ? null : cell;
  if (dtype === 'boolean') return cell === '' ? null : cell.toLowerCase() === 'true';
  // Not null, which danfo's comparisons and group means would count as zero.
  return cell === '' ? NaN : Number(cell);
}

export function toDataFrame(table: Table, text: readonly string[]): DataFrameLike {
  const { DataFrame } = loadPeer<Danfo>('danfojs-node', 'toDataFrame()');
  if (table.columns.includes('columns')) {
    // danfo overflows the stack on it.
    throw new DriftdbError('INPUT_MALFORMED', 'A danfo DataFrame cannot have a column named "columns". Use toRows().');
  }
  const rows = Array.from({ length: table.length }, (_, row) => table.row(row));
  const dtypes = table.columns.map((name, column) =>
    column < 2 || findColumn(text, name) >= 0 ? 'string' : typeOf(rows.map((cells) => cells[column])),
  );
  const data = rows.map((cells) => cells.map((cell, column) => valueOf(cell, dtypes[column])));
  return new DataFrame(data, { columns: [...table.columns], dtypes });
}
