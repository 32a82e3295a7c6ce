import { cellEnd } from '../table/csv-cells.js';
import { flaggedRows, selectRows } from '../table/select.js';
import type { Table } from '../table/table.js';
import { changedCells, type Modified } from './changed-cells.js';
import { largest } from './largest.js';
import { RowPair } from './row-pair.js';

/** One value replaced by another in one column. */
export interface ModifiedPattern {
  column: string;
  oldValue: string;
  newValue: string;
  keys: string[];
}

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

function hashCell(start: number, bytes: Buffer, from: number): number {
  let hash = start;
  for (let at = from, end = cellEnd(bytes, from); at <= end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return hash;
}

function bucketOf({ modifiedFrom, modifiedTo }: Modified, column: number, oldAt: number, newAt: number): number {
  const hash = hashCell(hashCell(column, modifiedFrom.bytes, oldAt), modifiedTo.bytes, newAt);
  return Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> 10;
}

/** The fullest buckets: enough to be sure of `limit` patterns, and more while they cost little to decode. */
function fullestOf(counts: Uint32Array, limit: number): Set<number> {
  let cells = 0;
  const top = largest(counts, limit * 100, 1);
  return new Set(top.filter((bucket, rank) => (cells += counts[bucket]) <= FEW_ROWS || rank < limit * 2));
}

/** Counts patterns by hash, so that only rows with a cell in the fullest buckets need decoding. */
function likelyCommon(drift: Modified, limit: number): { rows: Uint32Array; wanted: Set<number> } {
  const counts = new Uint32Array(BUCKETS);
  const cells = changedCells(drift);
  const columns = [...cells.counts.keys()].map((column) => {
    const { rows, oldAt, newAt } = cells.of(column);
    const buckets = new Uint32Array(rows.length);
    for (let i = 0; i < rows.length; i++) buckets[i] = bucketOf(drift, column, oldAt[i], newAt[i]);
    for (let i = 0; i < rows.length; i++) counts[buckets[i]]++;
    return { rows, buckets };
  });
  const wanted = fullestOf(counts, limit);
  const sieve = new Uint8Array(1 << 16);
  for (const bucket of wanted) sieve[bucket & 0xffff] = 1;
  const flags = new Uint8Array(drift.modifiedTo.length);
  for (const { rows, buckets } of columns)
    for (let i = 0; i < rows.length; i++) if (sieve[buckets[i] & 0xffff] && wanted.has(buckets[i])) flags[rows[i]] = 1;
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
  const isWanted = ({ oldBounds, newBounds }: RowPair, column: number): boolean =>
    likely?.wanted.has(bucketOf(searched, column, oldBounds[column], newBounds[column])) ?? true;
  return collect(searched, isWanted)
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
