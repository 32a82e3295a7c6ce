import { encodeCell } from '../../table/csv-cells.js';
import { perPeriod } from '../../table/row-periods.js';
import type { Table } from '../../table/table.js';
import type { TimeZone } from '../../values/dates/time-zone.js';
import { commonestOf, type Population, SAMPLED_ROWS, spread } from './population.js';
import type { Rows } from './types.js';

/** One value of one column, which may define a segment. */
export interface Trait {
  column: number;
  value: string;
}

/** The rows that show a pattern, those that stayed as they were, and those that changed in another way. */
export const [HIT, UNTOUCHED, OTHER] = [0, 1, 2] as const;
export type Count = [hits: number, untouched: number, others: number];

// Traits are the bits of one integer.
const MOST_TRAITS = 30;
const MOST_PER_COLUMN = 12;
const MOST_COLUMNS = 120;
const SAMPLED_HITS = 600;

/** The values that are commoner among these rows than in the table, the most telling first. */
export function traitsOf({ table, rows }: Rows, population: Population, except: readonly number[]): Trait[] {
  const sample = Array.from(spread(rows.length, SAMPLED_HITS), (i) => table.row(rows[i]));
  const traits = table.columns.slice(0, MOST_COLUMNS).flatMap((_, column) =>
    column < 2 || except.includes(column)
      ? []
      : commonestOf(sample.map((cells) => cells[column]))
          .slice(0, MOST_PER_COLUMN)
          .filter(([, count]) => count >= Math.max(2, sample.length / 100))
          .map(([value, count]) => {
            const [share, usual] = [count / sample.length, population.shareOf(column, value) + 1e-4];
            const excess = (share - usual) / Math.sqrt(usual / sample.length);
            return { column, value, share, excess, weight: share * Math.log(share / usual) };
          }),
  );
  // A few rows of a large table are in a small segment or none, and its values would stand out.
  const isRare = population.length > SAMPLED_ROWS && rows.length * 20 < population.length;
  // Where few rows could have changed, those of a segment may be no commoner than in the table.
  return traits
    .filter(({ share, excess }) => !isRare || excess > 2 || share > 0.8)
    .sort((a, b) => b.weight - a.weight)
    .slice(0, MOST_TRAITS);
}

/** Gives a row's traits as bits, without decoding it. */
export function traitReader(traits: readonly Trait[]): (table: Table, row: number) => number {
  const cells = traits.map(({ value }) => Buffer.from(encodeCell(value)));
  const columns = traits.map(({ column }) => column);
  const bounds = new Uint32Array(Math.max(-1, ...columns) + 2);
  return (table, row) => {
    const { bytes } = table;
    table.locateCells(row, bounds);
    let bits = 0;
    for (let trait = 0; trait < cells.length; trait++) {
      const cell = cells[trait];
      const start = bounds[columns[trait]];
      if (bounds[columns[trait] + 1] - 1 - start !== cell.length) continue;
      let at = 0;
      while (at < cell.length && bytes[start + at] === cell[at]) at++;
      if (at === cell.length) bits |= 1 << trait;
    }
    return bits;
  };
}

/** Counts rows by their traits, and by day for each trait. */
export class Census {
  readonly total: Count = [0, 0, 0];
  readonly byTraits = new Map<number, Count>();
  /** For each day: a count of all its rows, then one for each trait. */
  readonly byDay = new Map<string, Float64Array>();
  private readonly read: ReturnType<typeof traitReader>;
  private readonly dayOf: (table: Table, row: number) => Float64Array;

  constructor(
    readonly traits: readonly Trait[],
    zone: TimeZone,
  ) {
    this.read = traitReader(traits);
    this.dayOf = perPeriod('day', zone, (day) =>
      this.byDay.set(day, new Float64Array(3 + traits.length * 3)).get(day)!,
    );
  }

  add(table: Table, row: number, as: 0 | 1 | 2, weight: number): void {
    const bits = this.read(table, row);
    const day = this.dayOf(table, row);
    this.total[as] += weight;
    (this.byTraits.get(bits) ?? this.byTraits.set(bits, [0, 0, 0]).get(bits)!)[as] += weight;
    day[as] += weight;
    for (let rest = bits; rest !== 0; rest &= rest - 1) day[(32 - Math.clz32(rest & -rest)) * 3 + as] += weight;
  }

  /** With `most`, from a sample. */
  addRows({ table, rows }: Rows, as: 0 | 1 | 2, most = Infinity): void {
    const picked = most < rows.length ? spread(rows.length, most).map((i) => rows[i]) : rows;
    for (let i = 0; i < picked.length; i++) this.add(table, picked[i], as, rows.length / picked.length);
  }

  countWhere(test: (bits: number) => boolean): Count {
    const count: Count = [0, 0, 0];
    for (const [bits, own] of this.byTraits)
      if (test(bits)) for (const as of [HIT, UNTOUCHED, OTHER]) count[as] += own[as];
    return count;
  }
}
