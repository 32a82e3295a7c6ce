import type { Metric } from '../metrics/metric.js';
import { type Sign, Tally } from '../metrics/tally.js';
import { perPeriod } from '../table/row-periods.js';
import { filterRows } from '../table/select.js';
import type { Table } from '../table/table.js';
import type { Period } from '../values/dates/periods.js';
import { type Decimal, ZERO } from '../values/numbers/decimal.js';
import { type Movement, movementsOf } from './movements.js';
import type { TableHistory } from './table-history.js';

/** A period just after a snapshot that touched it. */
export interface PeriodPoint {
  /** The snapshot's number. */
  index: number;
  /** Zero for a ratio that has no rows to divide by. */
  value: Decimal;
  /** The part of this snapshot's change that is not new data. */
  drift: Decimal;
  newRows: number;
  driftRows: number;
  /** Whether any row has given the metric a value yet. */
  isReported: boolean;
}

/** What one snapshot does to a period. */
interface Touch {
  tally: Tally;
  afterNewData: Decimal;
  newRows: number;
  driftRows: number;
}

async function rowsMeeting(history: TableHistory, metric: Metric): Promise<Table[]> {
  const tables: Table[] = [];
  for await (const { changes } of history)
    for (const { into } of changes.flatMap(movementsOf)) tables.push(filterRows(into, metric.filterFor(into)));
  return tables;
}

function apply(
  { kind, out, into, isMaintenance }: Movement,
  metric: Metric,
  touchOf: (table: Table, row: number) => Touch,
): void {
  const [entered, left] = [into, out].map((table, side) => {
    const [meets, add] = [metric.filterFor(table), Tally.adderFor(metric, table, (1 - side * 2) as Sign)];
    return Array.from({ length: table.length }, (_, row) => {
      const touch = meets(row) ? touchOf(table, row) : undefined;
      if (touch) add(touch.tally, row);
      return touch;
    });
  });
  if (isMaintenance) return;
  for (const touch of entered) if (touch) touch[kind === 'newData' ? 'newRows' : 'driftRows']++;
  // A modified row counts once, unless it has changed period.
  left.forEach((touch, row) => touch && touch !== entered[row] && touch.driftRows++);
}

/** Every period's value through history, by the period's last day, in order. Adds to `warnings`. */
export async function periodSeries(
  history: TableHistory,
  metric: Metric,
  period: Period,
  warnings: string[] = [],
  isSurveyed = false,
): Promise<Map<string, PeriodPoint[]>> {
  const lastDayOf = perPeriod(period, metric.scope.zone, (lastDay) => lastDay);
  const series = new Map<string, PeriodPoint[]>();
  const tallies = new Map<string, Tally>();
  for await (const { index, changes } of history) {
    const touches = new Map<string, Touch>();
    const touchOf = (table: Table, row: number): Touch => {
      const day = lastDayOf(table, row);
      if (touches.has(day)) return touches.get(day)!;
      const tally = tallies.get(day) ?? tallies.set(day, new Tally(metric)).get(day)!;
      return touches
        .set(day, { tally, afterNewData: series.get(day)?.at(-1)!.value ?? ZERO, newRows: 0, driftRows: 0 })
        .get(day)!;
    };
    const movements = changes.flatMap(movementsOf);
    for (const movement of movements.filter(({ kind }) => kind === 'newData')) apply(movement, metric, touchOf);
    for (const touch of touches.values()) touch.afterNewData = touch.tally.value ?? ZERO;
    for (const movement of movements.filter(({ kind }) => kind !== 'newData')) apply(movement, metric, touchOf);
    for (const [lastDay, { tally, afterNewData, newRows, driftRows }] of touches) {
      const points = series.get(lastDay) ?? series.set(lastDay, []).get(lastDay)!;
      const [value, isReported] = [tally.value ?? ZERO, tally.entered.at(-1)!.numbers > 0];
      points.push({ index, value, drift: value.minus(afterNewData), newRows, driftRows, isReported });
    }
  }
  metric.checkColumns();
  const entered = metric.terms.map((_, i) => [...tallies.values()].map((tally) => tally.entered[i]));
  const [numbers, others] = (['numbers', 'others'] as const).map((field) =>
    entered.map((sums) => sums.reduce((count, sum) => count + sum[field], 0)),
  );
  metric.terms.forEach((term, i) => numbers[i] === 0 && others[i] > 0 && metric.refuseAsText(term));
  const hasDoubts = metric.terms.some((term) => term.hasDoubts);
  if (!isSurveyed && (hasDoubts || entered.flat().some(({ currencies }) => currencies.length > 0))) {
    warnings.push(...metric.survey(await rowsMeeting(history, metric)));
    if (metric.currency !== undefined || hasDoubts) return periodSeries(history, metric, period, warnings, true);
  }
  warnings.push(...metric.describeLeftOut(others, "the table's history"));
  return new Map([...series].sort(([a], [b]) => (a < b ? -1 : 1)));
}
