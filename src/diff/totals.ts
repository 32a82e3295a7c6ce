import { ExactSum } from '../table/exact-sum.js';
import type { NumberReader } from '../table/number-reader.js';
import { perPeriod } from '../table/row-periods.js';
import type { Table } from '../table/table.js';
import { Version } from '../table/version.js';
import { type Period, periodOf, UNDATED } from '../values/dates/periods.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { type Decimal, ZERO } from '../values/numbers/decimal.js';
import { isWithinNoise } from '../values/numbers/float-noise.js';
import type { Drift } from './drift.js';

/** What rows are totalled by. */
export interface Buckets {
  period: Period;
  zone: TimeZone;
  numbers: NumberReader;
}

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

function addRow(
  targets: ExactSum[] | null,
  table: Table,
  row: number,
  columns: readonly number[],
  bounds: Uint32Array,
  { marks }: NumberReader,
): void {
  if (targets === null) return;
  table.locateCells(row, bounds);
  for (let i = 0; i < columns.length; i++)
    targets[i].add(table.bytes, bounds[columns[i]], bounds[columns[i] + 1] - 1, marks[columns[i]]);
}

/** For each period, or each of `only`, one sum for each of `columns`. */
function sumByPeriod(
  tables: Iterable<Table>,
  columns: readonly number[],
  { period, zone, numbers }: Buckets,
  only?: ReadonlySet<string>,
): Map<string, ExactSum[]> {
  const sums = new Map<string, ExactSum[]>();
  const sumsOf = perPeriod(period, zone, (lastDay) => {
    if (only && !only.has(lastDay)) return null;
    return sums
      .set(
        lastDay,
        columns.map(() => new ExactSum()),
      )
      .get(lastDay)!;
  });
  const bounds = new Uint32Array(Math.max(0, ...columns) + 2);
  for (const table of tables)
    for (let row = 0; row < table.length; row++) addRow(sumsOf(table, row), table, row, columns, bounds, numbers);
  return sums;
}

function totalIn(sum: ExactSum | undefined, column: number, group: string, { numbers }: Buckets): Decimal {
  return sum?.total((currency) => numbers.currencyGroup(column, currency) === group) ?? ZERO;
}

/** The totals that drift moves, from the changed rows alone, and the columns in which those rows hold text. */
export function totalDeltas(
  drift: Drift,
  columns: readonly number[],
  buckets: Buckets,
): { deltas: TotalDelta[]; textual: Set<number> } {
  const gone = sumByPeriod([drift.deleted, drift.modifiedFrom], columns, buckets);
  const come = sumByPeriod([drift.added, drift.modifiedTo], columns, buckets);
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

/** Sums the totals that these deltas start from, reading only the periods named. */
function sumStored(before: Version, deltas: readonly TotalDelta[], buckets: Buckets): [string, ExactSum | undefined][] {
  if (deltas.length === 0) return [];
  const columns = [...new Set(deltas.map(({ column }) => column))];
  const periods = new Set(deltas.map((delta) => delta.period));
  // A part ends in one of the periods, or one of them ends in it.
  const overlaps = (name: string): boolean =>
    name === UNDATED
      ? periods.has(name)
      : periods.has(periodOf(name, buckets.period)) ||
        [...periods].some((day) => day !== UNDATED && periodOf(day, before.partition!) === name);
  const parts = [...before.parts].filter(
    ([name]) => before.partition === null || !buckets.zone.isUtc || overlaps(name),
  );
  const sums = sumByPeriod(
    new Version(before.columns, before.partition, new Map(parts)).tables(),
    columns,
    buckets,
    periods,
  );
  return [...periods].flatMap((lastDay) =>
    columns.map((column, i): [string, ExactSum | undefined] => [
      idOf(buckets, lastDay, column),
      sums.get(lastDay)?.[i],
    ]),
  );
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
