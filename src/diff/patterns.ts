import { flaggedRows, selectRows } from '../table/select.js';
import type { Table } from '../table/table.js';
import type { Drift } from './drift.js';
import { RowPair } from './row-pair.js';

/** One value replaced by another in one column. */
export interface ModifiedPattern {
  column: string;
  oldValue: string;
  newValue: string;
  keys: string[];
}

type Modified = Pick<Drift, 'modifiedFrom' | 'modifiedTo'>;

const BUCKETS = 1 << 22;
// Up to here, counting every pattern is cheaper than finding the likely ones first.
const FEW_ROWS = 20_000;

function eachChangedCell(drift: Modified, visit: (pair: RowPair, row: number, column: number) => void): void {
  const pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
  for (let row = 0; row < drift.modifiedTo.length; row++) {
    pair.moveTo(row);
    for (let column = 1; column < pair.from.columns.length; column++)
      if (pair.differs(column)) visit(pair, row, column);
  }
}

function collect(
  drift: Modified,
  wanted: (pair: RowPair, column: number) => boolean,
): (Omit<ModifiedPattern, 'keys'> & { rows: number[] })[] {
  const patterns = new Map<string, Omit<ModifiedPattern, 'keys'> & { rows: number[] }>();
  eachChangedCell(drift, (pair, row, column) => {
    if (!wanted(pair, column)) return;
    const [oldValue, newValue] = [pair.oldCell(column), pair.newCell(column)];
    const id = `${column},${oldValue.length},${oldValue}${newValue}`;
    if (!patterns.get(id)?.rows.push(row))
      patterns.set(id, { column: pair.from.columns[column], oldValue, newValue, rows: [row] });
  });
  return [...patterns.values()].sort((a, b) => b.rows.length - a.rows.length);
}

/** Every pattern, commonest first. */
export function modifiedPatterns(drift: Modified): ModifiedPattern[] {
  return collect(drift, () => true).map(({ rows, ...pattern }) => ({
    ...pattern,
    keys: rows.map((row) => drift.modifiedTo.key(row)),
  }));
}

function bucketOf({ from, to, oldBounds, newBounds }: RowPair, column: number): number {
  let hash = column;
  for (let at = oldBounds[column]; at < oldBounds[column + 1]; at++)
    hash = Math.imul(hash ^ from.bytes[at], 0x01000193);
  for (let at = newBounds[column]; at < newBounds[column + 1]; at++) hash = Math.imul(hash ^ to.bytes[at], 0x01000193);
  return Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> 10;
}

/** Counts patterns by hash, so that only rows with a cell in the fullest buckets need decoding. */
function likelyCommon(drift: Modified, limit: number): { rows: Uint32Array; wanted: Set<number> } {
  const counts = new Uint32Array(BUCKETS);
  const buckets: number[] = [];
  const ends = new Uint32Array(drift.modifiedTo.length);
  eachChangedCell(drift, (pair, row, column) => (ends[row] = buckets.push(bucketOf(pair, column))));
  for (let i = 0; i < buckets.length; i++) counts[buckets[i]]++;
  let fullest: number[] = [];
  let floor = 1;
  for (let bucket = 0; bucket < BUCKETS; bucket++) {
    if (counts[bucket] <= floor || fullest.push(bucket) < limit * 200) continue;
    fullest = fullest.sort((a, b) => counts[b] - counts[a]).slice(0, limit * 100);
    floor = counts[fullest.at(-1)!];
  }
  const wanted = new Set(fullest);
  const flags = new Uint8Array(ends.length);
  for (let row = 0, i = 0; row < ends.length; row++)
    for (; i < ends[row]; i++) if (counts[buckets[i]] >= floor && wanted.has(buckets[i])) flags[row] = 1;
  return { rows: flaggedRows(flags), wanted };
}

type CommonPattern = Omit<ModifiedPattern, 'keys'> & { count: number };

function findCommon(drift: Modified, limit: number): CommonPattern[] {
  const likely = drift.modifiedTo.length > FEW_ROWS ? likelyCommon(drift, limit) : null;
  const searched = likely
    ? {
        modifiedFrom: selectRows(drift.modifiedFrom, likely.rows),
        modifiedTo: selectRows(drift.modifiedTo, likely.rows),
      }
    : drift;
  return collect(searched, (pair, column) => likely?.wanted.has(bucketOf(pair, column)) ?? true)
    .filter(({ rows }) => rows.length > 1)
    .slice(0, limit)
    .map(({ rows, ...pattern }) => ({ ...pattern, count: rows.length }));
}

const found = new WeakMap<Table, CommonPattern[]>();

/** The five commonest patterns that more than one row shares, with exact counts. Handlers and commits ask alike. */
export function commonPatterns(drift: Modified): CommonPattern[] {
  if (!found.has(drift.modifiedTo)) found.set(drift.modifiedTo, findCommon(drift, 5));
  return found.get(drift.modifiedTo)!;
}
