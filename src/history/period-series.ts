import { ExactSum } from '../table/exact-sum.js';
import { perPeriod } from '../table/row-periods.js';
import { filterRows } from '../table/select.js';
import type { Table } from '../table/table.js';
import type { Period } from '../values/dates/periods.js';
import { type Decimal, ZERO } from '../values/numbers/decimal.js';
import type { Metric } from './metric.js';
import { movementsOf } from './movements.js';
import type { TableHistory } from './table-history.js';

/** A period just after a snapshot that touched it. */
export interface PeriodPoint {
  /** The snapshot's number. */
  index: number;
  value: Decimal;
  /** The part of this snapshot's change that is not new data. */
  drift: Decimal;
  newRows: number;
  driftRows: number;
  /** Whether any row has given the metric a value yet. */
  isReported: boolean;
}

class Tally {
  readonly fresh = new ExactSum();
  readonly into = new ExactSum();
  readonly out = new ExactSum();
  newRows = 0;
  driftRows = 0;
}

async function rowsMeeting(history: TableHistory, metric: Metric): Promise<Table[]> {
  const [zone, tables] = [await history.zone(), [] as Table[]];
  for await (const { changes } of history)
    for (const { into } of changes.flatMap(movementsOf)) tables.push(filterRows(into, metric.filterFor(into, zone)));
  return tables;
}

/** Every period's value through history, by the period's last day, in order. Adds to `warnings`. */
export async function periodSeries(
  history: TableHistory,
  metric: Metric,
  period: Period,
  warnings: string[] = [],
  isSurveyed = false,
): Promise<Map<string, PeriodPoint[]>> {
  const zone = await history.zone();
  const lastDayOf = perPeriod(period, zone, (lastDay) => lastDay);
  const series = new Map<string, PeriodPoint[]>();
  let [numbers, others] = [0, 0];
  const currencies = new Set<string>();
  for await (const { index, changes } of history) {
    const tallies = new Map<string, Tally>();
    for (const { kind, out, into, isMaintenance } of changes.flatMap(movementsOf)) {
      const [left, entered] = [out, into].map((table, side) => {
        const [meets, add] = [metric.filterFor(table, zone), metric.adderFor(table)];
        return Array.from({ length: table.length }, (_, row) => {
          if (!meets(row)) return undefined;
          const lastDay = lastDayOf(table, row);
          const tally = tallies.get(lastDay) ?? tallies.set(lastDay, new Tally()).get(lastDay)!;
          add(side === 0 ? tally.out : kind === 'newData' ? tally.fresh : tally.into, row);
          return tally;
        });
      });
      if (isMaintenance) continue;
      for (const tally of entered) if (tally) tally[kind === 'newData' ? 'newRows' : 'driftRows']++;
      // A modified row counts once, unless it has changed period.
      left.forEach((tally, row) => tally && tally !== entered[row] && tally.driftRows++);
    }
    for (const [lastDay, { fresh, into, out, newRows, driftRows }] of tallies) {
      const points = series.get(lastDay) ?? series.set(lastDay, []).get(lastDay)!;
      const drift = into.total().minus(out.total());
      const value = (points.at(-1)?.value ?? ZERO).plus(drift).plus(fresh.total());
      const isReported = points.at(-1)?.isReported === true || fresh.numbers + into.numbers > 0;
      points.push({ index, value, drift, newRows, driftRows, isReported });
      for (const currency of [...fresh.currencies, ...into.currencies]) currencies.add(currency);
      [numbers, others] = [numbers + fresh.numbers + into.numbers, others + fresh.others + into.others];
    }
  }
  metric.checkColumns();
  if (numbers === 0 && others > 0) metric.refuseAsText();
  if (!isSurveyed && (currencies.size > 0 || metric.hasDoubts)) {
    warnings.push(...metric.survey(await rowsMeeting(history, metric)));
    if (metric.currency !== undefined || metric.hasDoubts) return periodSeries(history, metric, period, warnings, true);
  }
  warnings.push(...metric.describeLeftOut(others, "the table's history"));
  return new Map([...series].sort(([a], [b]) => (a < b ? -1 : 1)));
}
