import { rowChangeOf } from '../../history/row-changes.js';
import type { TableHistory } from '../../history/table-history.js';
import { measuresOf } from '../../messages/measures.js';
import { kindOf, likelihoodOf } from '../../metrics/column-kinds.js';
import type { MetricDefinitions } from '../../metrics/definitions.js';
import { plainEquality } from '../../table/equality.js';
import { factsOf } from '../../table/row-facts.js';
import { Table } from '../../table/table.js';
import { Version } from '../../table/version.js';
import { dayFromNumber } from '../../values/dates/calendar.js';
import { type Period, periodOf, PERIODS } from '../../values/dates/periods.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import { isQuantity } from '../../values/numbers/quantity.js';
import { isPlaceholder } from '../../values/numbers/written-numbers.js';

const SAMPLED_ROWS = 200;
const MOST_HEAT_ROWS = 40;

/** What a table's history suggests showing when nobody has chosen. */
export interface Outline {
  columns: readonly string[];
  metrics: MetricDefinitions;
  /** Columns of numbers that have a sum, and those that have only a mean. The likeliest come first, then the most often changed. */
  amounts: string[];
  rates: string[];
  every: Period;
  /** The shortest period that gives a heat map few enough rows. */
  heatEvery: Period;
}

async function findOutline(history: TableHistory): Promise<Outline> {
  const edits = new Map<string, number>();
  const samples = new Map<string, string[]>();
  const sample = (name: string, cell: string): void => {
    if (isPlaceholder(cell)) return;
    const cells = samples.get(name) ?? samples.set(name, []).get(name)!;
    // One cell of text is enough to rule a column out.
    if (cells.length < SAMPLED_ROWS) cells.push(cell);
    else if (!isQuantity(cell)) cells[0] = cell;
  };
  const days = new Set<number>();
  let columns: readonly string[] = [];
  for await (const { changes } of history) {
    for (const { newRows, added, modifiedFrom, modifiedTo, carriedTo } of changes) {
      if (added.columns.length > 2) ({ columns } = added);
      for (const table of [newRows, added, carriedTo]) {
        for (const day of factsOf(table).days) days.add(day);
        for (let row = 0; row < table.length; row += Math.ceil(table.length / SAMPLED_ROWS))
          table.row(row).forEach((cell, column) => sample(table.columns[column], cell));
      }
      for (let row = 0; row < Math.min(modifiedTo.length, SAMPLED_ROWS); row++)
        for (const name of rowChangeOf({ change: 'modified', from: modifiedFrom, to: modifiedTo, row }).columns)
          edits.set(name, (edits.get(name) ?? 0) + 1);
    }
  }
  const { key = null, text = [], mask = [], metrics = {} } = history.current.record ?? {};
  const before = Version.of(Table.empty(columns), null);
  const measures = measuresOf(
    { before, equality: plainEquality(columns, [...text, ...mask]), zone: TimeZone.UTC },
    { key },
  )
    .columns.map((column) => columns[column])
    .filter((name) => samples.get(name)?.every(isQuantity))
    .sort(
      (a, b) =>
        likelihoodOf(b, samples.get(b)!) - likelihoodOf(a, samples.get(a)!) ||
        (edits.get(b) ?? 0) - (edits.get(a) ?? 0),
    );
  const [amounts, rates] = ['amount', 'rate'].map((kind) =>
    measures.filter((name) => kindOf(name, samples.get(name)!) === kind),
  );
  const dates = [...days].filter(Boolean).map(dayFromNumber);
  const countIn = (period: Period): number => new Set(dates.map((date) => periodOf(date, period))).size;
  const every = dates.every((date) => date.endsWith('-01-01'))
    ? 'year'
    : countIn('month') > 1 || dates.length === 1
      ? 'month'
      : 'day';
  const heatEvery =
    PERIODS.find(
      (period) =>
        countIn(period) <= MOST_HEAT_ROWS &&
        (countIn(period) < dates.length || period === every || dates.length > countIn('month')),
    ) ?? 'year';
  return { columns, metrics, amounts, rates, every, heatEvery };
}

const outlines = new WeakMap<TableHistory, Promise<Outline>>();

export function outlineOf(history: TableHistory): Promise<Outline> {
  if (!outlines.has(history)) outlines.set(history, findOutline(history));
  return outlines.get(history)!;
}
