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

/** Counts patterns by hash, so that only cells in the fullest buckets need decoding. */
function likelyCommon(drift: Modified, limit: number): (pair: RowPair, column: number) => boolean {
  const counts = new Uint32Array(BUCKETS);
  eachChangedCell(drift, (pair, _, column) => counts[bucketOf(pair, column)]++);
  let fullest: number[] = [];
  let floor = 1;
  for (let bucket = 0; bucket < BUCKETS; bucket++) {
    if (counts[bucket] <= floor || fullest.push(bucket) < limit * 200) continue;
    fullest = fullest.sort((a, b) => counts[b] - counts[a]).slice(0, limit * 100);
    floor = counts[fullest.at(-1)!];
  }
  const wanted = new Set(fullest);
  return (pair, column) => {
    const bucket = bucketOf(pair, column);
    return counts[bucket] >= floor && wanted.has(bucket);
  };
}

/** The commonest patterns that more than one row shares, with exact counts. */
export function commonPatterns(drift: Modified, limit: number): (Omit<ModifiedPattern, 'keys'> & { count: number })[] {
  return collect(drift, drift.modifiedTo.length <= FEW_ROWS ? () => true : likelyCommon(drift, limit))
    .filter(({ rows }) => rows.length > 1)
    .slice(0, limit)
    .map(({ rows, ...pattern }) => ({ ...pattern, count: rows.length }));
}
