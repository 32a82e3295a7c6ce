import { lazy } from '../lazy.js';
import { cellEnd } from '../table/csv-cells.js';
import type { Table } from '../table/table.js';
import { plainNumberAt } from '../values/numbers/plain-number.js';
import type { Drift } from './drift.js';
import { RowPair } from './row-pair.js';

export type Modified = Pick<Drift, 'modifiedFrom' | 'modifiedTo'>;

/** The changed cells of one column: each one's row, and where it starts in both states. */
export interface ColumnCells {
  rows: Uint32Array;
  oldAt: Uint32Array;
  newAt: Uint32Array;
  /** Their values, where they are short decimals; otherwise NaN. */
  numbers: () => [olds: Float64Array, news: Float64Array];
}

type Places = Omit<ColumnCells, 'numbers'>;

export interface ChangedCells {
  /** By column. */
  counts: readonly number[];
  of: (column: number) => ColumnCells;
  /** False if `of` would take another pass. */
  isAtHand: (column: number) => boolean;
}

/** Bounds memory where every cell of a wide table has changed. Further columns take a pass of their own. */
const MOST_KEPT_PLACES = 8_000_000;
const NO_PLACES: Places = { rows: new Uint32Array(0), oldAt: new Uint32Array(0), newAt: new Uint32Array(0) };

function grown(list: Uint32Array, length: number): Uint32Array {
  const longer = new Uint32Array(length);
  longer.set(list);
  return longer;
}

/** `wanted` says whose places to keep. Those that find no room are null. */
function scan(
  { modifiedFrom, modifiedTo }: Modified,
  wanted: (column: number) => boolean,
): { counts: number[]; kept: (Places | null)[] } {
  const [pair, { length, columns }] = [new RowPair(modifiedFrom, modifiedTo), modifiedTo];
  const counts = columns.map(() => 0);
  const kept = columns.map((_, column): Places | null => (wanted(column) ? NO_PLACES : null));
  let room = Math.max(MOST_KEPT_PLACES, length);
  const enlarged = ({ rows, oldAt, newAt }: Places): Places | null => {
    const size = Math.min(length, rows.length * 4 + 256);
    if (size - rows.length > room) return ((room += rows.length), null);
    room -= size - rows.length;
    return { rows: grown(rows, size), oldAt: grown(oldAt, size), newAt: grown(newAt, size) };
  };
  for (let row = 0; row < length; row++) {
    pair.moveTo(row);
    for (let column = 1; column < columns.length; column++) {
      if (!pair.differs(column)) continue;
      const at = counts[column]++;
      const cells = kept[column]?.rows.length === at ? (kept[column] = enlarged(kept[column]!)) : kept[column];
      if (cells === null) continue;
      cells.rows[at] = row;
      cells.oldAt[at] = pair.oldBounds[column];
      cells.newAt[at] = pair.newBounds[column];
    }
  }
  return { counts, kept };
}

function numbersAt({ bytes }: Table, starts: Uint32Array): Float64Array {
  const values = new Float64Array(starts.length);
  for (let i = 0; i < starts.length; i++) values[i] = plainNumberAt(bytes, starts[i], cellEnd(bytes, starts[i]));
  return values;
}

const known = new WeakMap<Table, { from: Table; cells: ChangedCells }>();

/** One pass finds them for results, causes and messages alike. */
export function changedCells(drift: Modified): ChangedCells {
  const earlier = known.get(drift.modifiedTo);
  if (earlier?.from === drift.modifiedFrom) return earlier.cells;
  const { counts, kept } = scan(drift, () => true);
  const made: ColumnCells[] = [];
  // Columns are asked for in order, so one further pass serves several.
  let spare: (Places | null)[] = [];
  const placesOf = (column: number): Places => {
    let room = Math.max(MOST_KEPT_PLACES, drift.modifiedTo.length);
    const fits = (other: number): boolean => other >= column && !kept[other] && (room -= drift.modifiedTo.length) >= 0;
    return kept[column] ?? spare[column] ?? (spare = scan(drift, fits).kept)[column]!;
  };
  const of = (column: number): ColumnCells => {
    if (made[column]) return made[column];
    const places = placesOf(column);
    const [rows, oldAt, newAt] = [places.rows, places.oldAt, places.newAt].map((list) =>
      list.subarray(0, counts[column]),
    );
    const numbers = lazy((): [Float64Array, Float64Array] => [
      numbersAt(drift.modifiedFrom, oldAt),
      numbersAt(drift.modifiedTo, newAt),
    ]);
    const found = { rows, oldAt, newAt, numbers };
    if (kept[column]) made[column] = found;
    return found;
  };
  const cells = { counts, of, isAtHand: (column: number) => Boolean(kept[column]) };
  // Tables with no rows are shared, whatever their columns.
  if (drift.modifiedTo.length > 0) known.set(drift.modifiedTo, { from: drift.modifiedFrom, cells });
  return cells;
}

/** How many cells changed in each column that had any. */
export function modifiedByColumn(drift: Modified): Record<string, number> {
  const { counts } = changedCells(drift);
  return Object.fromEntries(
    drift.modifiedTo.columns.flatMap((name, at) => (counts[at] > 0 ? [[name, counts[at]]] : [])),
  );
}
