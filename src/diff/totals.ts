import type { ExactSum } from '../table/exact-sum.js';
import type { Table } from '../table/table.js';
import { Version } from '../table/version.js';
import { periodOf, UNDATED } from '../values/dates/periods.js';
import { type Decimal, ZERO } from '../values/numbers/decimal.js';
import { isWithinNoise } from '../values/numbers/float-noise.js';
import { changedCells } from './changed-cells.js';
import type { Drift } from './drift.js';
import { type Buckets, PeriodSums } from './period-sums.js';

/** How far drift moves one column's total in one period. */
export interface TotalDelta {
  /** The period's last day. */
  period: string;
  column: number;
  /** Empty, unless the column has several: each has a total of its own. */
  currency: string;
  delta: Decimal;
}

export interface MovedTotal extends TotalDelta {
  before: Decimal;
  after: Decimal;
  /** The period's stored cells that are not numbers. */
  leftOut: number;
}

/** What drift takes out of each period, and puts in. While no date moves, a cell that stays can be passed over. */
function sumDrift(drift: Drift, columns: readonly number[], buckets: Buckets): Map<string, ExactSum[]>[] {
  const { modifiedFrom, modifiedTo } = drift;
  const [gone, come] = [new PeriodSums(columns, buckets), new PeriodSums(columns, buckets)];
  const cells = changedCells(drift);
  const changed = [...columns.keys()].filter((i) => cells.counts[columns[i]] > 0);
  gone.addRows(drift.deleted);
  come.addRows(drift.added);
  if (cells.counts[1] > 0 || !changed.every((i) => cells.isAtHand(columns[i]))) {
    gone.addRows(modifiedFrom);
    come.addRows(modifiedTo);
  } else {
    for (const i of changed) {
      const { rows, oldAt, newAt, numbers } = cells.of(columns[i]);
      gone.addCells(i, modifiedFrom, rows, modifiedFrom, oldAt, numbers()[0]);
      come.addCells(i, modifiedFrom, rows, modifiedTo, newAt, numbers()[1]);
    }
  }
  return [gone.byPeriod, come.byPeriod];
}

function totalIn(sum: ExactSum | undefined, column: number, group: string, { numbers }: Buckets): Decimal {
  return sum?.total((currency) => numbers.currencyGroup(column, currency) === group) ?? ZERO;
}

/** The totals that drift moves, from the changed rows alone, and the columns in which it moves text. */
export function totalDeltas(
  drift: Drift,
  columns: readonly number[],
  buckets: Buckets,
): { deltas: TotalDelta[]; textual: Set<number> } {
  const [gone, come] = sumDrift(drift, columns, buckets);
  const deltas: TotalDelta[] = [];
  const textual = new Set<number>();
  for (const lastDay of [...new Set([...gone.keys(), ...come.keys()])].sort()) {
    columns.forEach((column, i) => {
      const [out, into] = [gone.get(lastDay)?.[i], come.get(lastDay)?.[i]];
      if (out?.others || into?.others) textual.add(column);
      const currencies = ['', ...(out?.currencies ?? []), ...(into?.currencies ?? [])];
      for (const currency of new Set(currencies.map((name) => buckets.numbers.currencyGroup(column, name)))) {
        const [left, entered] = [out, into].map((sum) => totalIn(sum, column, currency, buckets));
        const delta = entered.minus(left);
        const isNoise = (out?.isNoisy || into?.isNoisy) && isWithinNoise(Number(delta), Math.abs(Number(left)) || 1);
        if (!delta.eq(0) && !isNoise) deltas.push({ period: lastDay, column, currency, delta });
      }
    });
  }
  return { deltas, textual };
}

/** Handlers and commits ask for the same totals of a version, and each answer is a pass over its rows. */
const knownSums = new WeakMap<Version, Map<string, ExactSum | undefined>>();

const idOf = ({ period }: Buckets, lastDay: string, column: number): string => `${period} ${lastDay} ${column}`;

/** The parts that may have rows of these periods. */
export function tablesIn(before: Version, periods: ReadonlySet<string>, { period, zone }: Buckets): Iterable<Table> {
  // A part ends in one of the periods, or one of them ends in it.
  const overlaps = (name: string): boolean =>
    name === UNDATED
      ? periods.has(name)
      : periods.has(periodOf(name, period)) ||
        [...periods].some((day) => day !== UNDATED && periodOf(day, before.partition!) === name);
  const parts = [...before.parts].filter(([name]) => before.partition === null || !zone.isUtc || overlaps(name));
  return new Version(before.columns, before.partition, new Map(parts)).tables();
}

/** Sums the totals that these deltas start from, reading only the periods named. */
function sumStored(before: Version, deltas: readonly TotalDelta[], buckets: Buckets): [string, ExactSum | undefined][] {
  if (deltas.length === 0) return [];
  const columns = [...new Set(deltas.map(({ column }) => column))];
  const wanted = new Map<string, Set<number>>();
  for (const { period, column } of deltas)
    wanted.set(period, (wanted.get(period) ?? new Set<number>()).add(columns.indexOf(column)));
  const sums = new PeriodSums(columns, buckets, (lastDay) => [...(wanted.get(lastDay) ?? [])]);
  for (const table of tablesIn(before, new Set(wanted.keys()), buckets)) sums.addRows(table);
  return deltas.map(({ period, column }) => [
    idOf(buckets, period, column),
    sums.byPeriod.get(period)?.[columns.indexOf(column)],
  ]);
}

/** Completes deltas with the totals they start from. */
export function movedTotals(before: Version, deltas: readonly TotalDelta[], buckets: Buckets): MovedTotal[] {
  const sums = knownSums.get(before) ?? knownSums.set(before, new Map()).get(before)!;
  const unknown = deltas.filter(({ period, column }) => !sums.has(idOf(buckets, period, column)));
  for (const [id, sum] of sumStored(before, unknown, buckets)) sums.set(id, sum);
  return deltas.map((delta) => {
    const sum = sums.get(idOf(buckets, delta.period, delta.column));
    const total = totalIn(sum, delta.column, delta.currency, buckets);
    return { ...delta, before: total, after: total.plus(delta.delta), leftOut: sum?.others ?? 0 };
  });
}
