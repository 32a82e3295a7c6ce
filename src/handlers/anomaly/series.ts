import type { Metric } from '../../metrics/metric.js';
import type { DefaultOptions } from '../../stats/detectors/default.js';
import type { Range, Verdict } from '../../stats/detectors/detector.js';
import { createDetector } from '../../stats/detectors/index.js';
import { columnPositions } from '../../table/columns.js';
import type { Equality } from '../../table/equality.js';
import type { Table } from '../../table/table.js';
import { groupDigits, listed } from '../../text/display.js';
import { DAY_MS } from '../../values/dates/calendar.js';
import { withoutNoise } from '../../values/numbers/float-noise.js';
import { plainNumberAt } from '../../values/numbers/plain-number.js';
import { type Cadence, stepsOf } from './cadence.js';
import { type Members, metricValues } from './metric-values.js';

const MOST_GROUPS = 1000;
/** Digits of a float sum that do not depend on the order of adding. */
const STEADY_DIGITS = 12;

/** One number for each of a cadence's steps, from `start` on. */
export interface Series {
  /** A column or a named metric. Null counts rows. */
  column: string | null;
  metric?: Metric;
  group: string[];
  /** The same for all spellings of the group. */
  groupId: string;
  /** Empty, unless the column has several. */
  currency: string;
  /** A group is not judged before its first row, nor a column before its first number. */
  start: number;
  values: Float64Array;
}

export interface SeriesOptions {
  columns: readonly string[];
  metrics?: readonly Metric[];
  groupBy: readonly string[];
  aggregate: 'sum' | 'mean';
  equality: Equality;
}

interface Tally {
  sums: Float64Array;
  numbers: Float64Array;
}

/** Tells a row's group, however its cells are spelled. */
export function groupReader(labels: readonly number[], equality: Equality): (table: Table, row: number) => string {
  const known = new Map<string, string>();
  return (table, row) => {
    const cells = labels.map((column) => table.cell(row, column));
    const spelling = cells.join('\0');
    if (!known.has(spelling))
      known.set(spelling, cells.map((cell, i) => equality.category(labels[i], cell)).join('\0'));
    return known.get(spelling)!;
  };
}

/** A step with no rows has a sum and a count of zero, and no mean. */
export function seriesOf(
  tables: readonly Table[],
  cadence: Cadence,
  { columns, metrics = [], groupBy, aggregate, equality }: SeriesOptions,
): Series[] {
  const places = new Map(cadence.steps.map((step, i) => [step, i]));
  const blank = (): Float64Array => new Float64Array(places.size);
  const groups = new Map<
    string,
    { group: string[]; rows: Float64Array; members: Members; byCurrency: Map<string, Tally>[] }
  >();
  for (const table of tables) {
    const [measures, labels] = [columns, groupBy].map((names) => columnPositions(table.columns, names));
    const [steps, groupOf] = [stepsOf(table, cadence.unit, cadence.zone), groupReader(labels, equality)];
    const bounds = new Uint32Array(Math.max(0, ...measures) + 2);
    for (let row = 0; row < table.length; row++) {
      const place = places.get(steps[row]);
      if (place === undefined) continue;
      const id = groupOf(table, row);
      if (!groups.has(id)) {
        const group = labels.map((column) => table.cell(row, column));
        groups.set(id, {
          group,
          rows: blank(),
          members: new Map(),
          byCurrency: columns.map(() => new Map<string, Tally>()),
        });
      }
      if (groups.size > MOST_GROUPS)
        throw new Error(`${listed(groupBy)} makes over ${groupDigits(MOST_GROUPS)} groups`);
      const { rows, members, byCurrency } = groups.get(id)!;
      rows[place]++;
      if (metrics.length > 0) (members.get(table) ?? members.set(table, []).get(table)!).push(row, place);
      table.locateCells(row, bounds);
      measures.forEach((column, i) => {
        const plain = plainNumberAt(table.bytes, bounds[column], bounds[column + 1] - 1);
        const quantity = Number.isNaN(plain) ? equality.quantity(column, table.cell(row, column)) : null;
        const value = quantity ? withoutNoise(Number(quantity.plain)) : plain;
        if (!Number.isFinite(value)) return;
        const currency = quantity ? equality.numbers.currencyGroup(column, quantity.currency) : '';
        const tally =
          byCurrency[i].get(currency) ??
          byCurrency[i].set(currency, { sums: blank(), numbers: blank() }).get(currency)!;
        tally.sums[place] += value;
        tally.numbers[place]++;
      });
    }
  }
  const text = columns.find(
    (_, i) => groups.size > 0 && [...groups.values()].every(({ byCurrency }) => byCurrency[i].size === 0),
  );
  if (text !== undefined) throw new Error(`${text} holds no numbers`);
  // The order of adding floats must not make a constant series move.
  const steady = (value: number): number => Number(value.toPrecision(STEADY_DIGITS));
  return [...groups].flatMap(([groupId, { group, rows, members, byCurrency }]) => {
    const start = rows.findIndex(Boolean);
    const measured = columns.flatMap((column, i) => {
      const tallies = byCurrency[i].size > 0 ? byCurrency[i] : new Map([['', { sums: blank(), numbers: blank() }]]);
      return [...tallies].map(([currency, { sums, numbers }]) => ({
        column,
        group,
        groupId,
        currency,
        start: Math.max(start, numbers.findIndex(Boolean)),
        values: sums.map((sum, at) => steady(aggregate === 'sum' ? sum : sum / numbers[at])),
      }));
    });
    const named = metrics.flatMap((metric) =>
      metricValues(metric, members, places.size, equality.numbers).map(({ values, first, ...own }) => ({
        ...own,
        column: metric.name ?? metric.column,
        group,
        groupId,
        start: Math.max(start, first),
        values: values.map(steady),
      })),
    );
    return [...named, ...measured, { column: null, group, groupId, currency: '', start, values: rows }];
  });
}

/** The default detector's verdict on each step before `end`, learnt afresh from the series as it stands. */
export function verdictsOf(
  { start, values }: Series,
  cadence: Cadence,
  end: number,
  options: Omit<DefaultOptions, 'season'>,
): (Verdict | undefined)[] {
  const detector = createDetector({ type: 'default', season: cadence.season, ...options });
  return Array.from({ length: end }, (_, at) =>
    at < start ? undefined : detector.update(values[at], cadence.days[at] * DAY_MS),
  );
}

/** To two digits of the range's width, or of a smaller end, so that a range never looks more exact than it is. */
export function formatExpected(
  { values }: Series,
  at: number,
  { low, high }: Range,
): Record<'value' | 'low' | 'high', string> {
  const isWhole = values.every((value) => Number.isNaN(value) || Number.isInteger(value));
  const placesFor = (end: number): number => {
    const size = Math.min(high - low || Infinity, Math.max(Math.abs(end), (high - low) / 100)) || 1;
    return Math.min(isWhole ? 0 : STEADY_DIGITS, 1 - Math.floor(Math.log10(Math.abs(size))));
  };
  const show = (value: number, places: number): string =>
    (value + 0).toLocaleString('en-US', { maximumFractionDigits: Math.max(0, places) }).replace('-', '−');
  const step = (end: number): number => 10 ** -placesFor(end);
  // Rounded inwards, so that a value outside the range never appears to be inside it.
  const [from, to] = [Math.ceil(low / step(low) - 1e-9) * step(low), Math.floor(high / step(high) + 1e-9) * step(high)];
  const places = Math.max(placesFor(low), placesFor(high));
  return {
    value: show(values[at], Math.max(places + 1, 2)),
    low: show(Math.min(from, to), places),
    high: show(Math.max(from, to), places),
  };
}
