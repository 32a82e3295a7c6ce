import { lazy } from '../../lazy.js';
import { KeyIndex } from '../../table/key-index.js';
import { lowerBound } from '../../table/patch.js';
import { factsOf } from '../../table/row-facts.js';
import { periodsOf } from '../../table/row-periods.js';
import { concatTables, selectRows } from '../../table/select.js';
import { compareKeys, type Table } from '../../table/table.js';
import type { Part, Version } from '../../table/version.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import type { Drift } from '../drift.js';

export const SAMPLED_ROWS = 1000;
const MANY_ROWS = 50_000;
const MOST_SEARCHES = 30_000;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Up to `most` positions below `length`, spread evenly but in step with no pattern that the rows may have. */
export function spread(length: number, most: number): Uint32Array {
  const size = Math.min(length, Math.ceil(most));
  const start = (i: number): number => Math.floor((i * length) / size);
  return new Uint32Array(size).map((_, i) => start(i) + Math.floor(((i * GOLDEN) % 1) * (start(i + 1) - start(i))));
}

/** Finds rows of other tables among these, by key. The index is built only once a row is sought. */
export function finderIn(table: Table): (other: Table, row: number) => number {
  const index = lazy(() => new KeyIndex(table));
  return table.length === 0 ? () => -1 : (other, row) => index().find(other, row);
}

/** The same for a sorted table. Rows that are sought in order, or only a few, need no index. */
function sortedFinderIn(table: Table): ReturnType<typeof finderIn> {
  const find = finderIn(table);
  let [next, searches] = [0, 0];
  return (other, row) => {
    if (searches < MOST_SEARCHES) {
      const order = next < table.length ? compareKeys(table, next, other, row) : 1;
      if (order === 0) return next++;
      if (order > 0 && (next === 0 || compareKeys(table, next - 1, other, row) < 0)) return -1;
    }
    if (++searches >= MOST_SEARCHES) return find(other, row);
    next = lowerBound(table, 0, other, row);
    return next < table.length && compareKeys(table, next, other, row) === 0 ? next++ : -1;
  };
}

/** The rows that were stored before the drift. A sample rules most patterns out, so that they are seldom all read. */
export class Population {
  /** In a large table, only of the partitions that drift touches. Each of its rows stands for `weight`. */
  readonly sample = lazy(() => {
    const all = [...this.version().parts.values()];
    const near =
      this.length > MANY_ROWS ? this.partsWith([this.drift.modifiedFrom, this.drift.deleted, this.drift.added]) : all;
    const parts = near.length > 0 ? near : all.slice(-1);
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    const picks = parts.map(({ unordered }) =>
      selectRows(unordered, spread(unordered.length, (SAMPLED_ROWS * unordered.length) / length)),
    );
    const table = concatTables(this.version().columns, picks);
    return { table, weight: length / (table.length || 1), unseen: this.length - length };
  });
  readonly findModified: ReturnType<typeof finderIn>;
  readonly findDeleted: ReturnType<typeof finderIn>;
  private readonly shares = new Map<number, Map<string, number>>();

  constructor(
    private readonly version: () => Version,
    private readonly drift: Drift,
    readonly zone: TimeZone,
    /** Rows after this day, as YYYYMMDD, came later than the drift, and say nothing about it. */
    private readonly lastDay = Infinity,
  ) {
    this.findModified = sortedFinderIn(drift.modifiedFrom);
    this.findDeleted = sortedFinderIn(drift.deleted);
  }

  get length(): number {
    return this.version().length;
  }

  *tables(): Iterable<Table> {
    for (const part of this.version().parts.values()) yield part.unordered;
  }

  /** The partitions that have rows of the same periods as these. */
  partsWith(tables: readonly Table[]): Part[] {
    const { partition, parts } = this.version();
    if (partition === null) return [...parts.values()];
    return [...periodsOf(tables, partition, TimeZone.UTC)].flatMap((name) => parts.get(name) ?? []);
  }

  isLater(table: Table, row: number): boolean {
    return this.lastDay < Infinity && factsOf(table).days[row] > this.lastDay;
  }

  /** Roughly, the share of rows that have this cell. */
  shareOf(column: number, cell: string): number {
    const { table } = this.sample();
    if (!this.shares.has(column)) this.shares.set(column, countsOf(table.column(column)));
    return (this.shares.get(column)!.get(cell) ?? 0) / (table.length || 1);
  }
}

function countsOf<Value>(values: Iterable<Value>): Map<Value, number> {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

export const commonestOf = <Value>(values: Iterable<Value>): [Value, number][] =>
  [...countsOf(values)].sort((a, b) => b[1] - a[1]);
