import type { Verdict } from '../../stats/detectors/detector.js';
import { createDetector } from '../../stats/detectors/index.js';
import { columnPositions } from '../../table/columns.js';
import type { Table } from '../../table/table.js';
import { groupDigits, listed } from '../../text/display.js';
import { isNumber } from '../../values/numbers/decimal.js';
import { plainNumberAt } from '../../values/numbers/plain-number.js';
import { type Cadence, stepsOf } from './cadence.js';

const MOST_GROUPS = 1000;
/** Digits of a float sum that do not depend on the order of adding. */
const STEADY_DIGITS = 12;

/** One number for each of a cadence's steps, from `start` on. */
export interface Series {
  /** Null counts rows. */
  column: string | null;
  group: string[];
  /** A group is not judged before its first row, nor a column before its first number. */
  start: number;
  values: Float64Array;
}

export interface SeriesOptions {
  columns: readonly string[];
  groupBy: readonly string[];
  aggregate: 'sum' | 'mean';
}

/** A step with no rows has a sum and a count of zero, and no mean. */
export function seriesOf(
  tables: readonly Table[],
  cadence: Cadence,
  { columns, groupBy, aggregate }: SeriesOptions,
): Series[] {
  const places = new Map(cadence.steps.map((step, i) => [step, i]));
  const blank = (): Float64Array => new Float64Array(places.size);
  const groups = new Map<
    string,
    { group: string[]; rows: Float64Array; sums: Float64Array[]; numbers: Float64Array[] }
  >();
  for (const table of tables) {
    const [measures, labels] = [columns, groupBy].map((names) => columnPositions(table.columns, names));
    const steps = stepsOf(table, cadence.unit, cadence.zone);
    const bounds = new Uint32Array(Math.max(0, ...measures) + 2);
    for (let row = 0; row < table.length; row++) {
      const place = places.get(steps[row]);
      if (place === undefined) continue;
      const group = labels.map((column) => table.cell(row, column));
      const id = group.join('\0');
      if (!groups.has(id))
        groups.set(id, { group, rows: blank(), sums: columns.map(blank), numbers: columns.map(blank) });
      if (groups.size > MOST_GROUPS)
        throw new Error(`${listed(groupBy)} makes over ${groupDigits(MOST_GROUPS)} groups`);
      const { rows, sums, numbers } = groups.get(id)!;
      rows[place]++;
      table.locateCells(row, bounds);
      measures.forEach((column, i) => {
        const plain = plainNumberAt(table.bytes, bounds[column], bounds[column + 1] - 1);
        const value =
          Number.isNaN(plain) && isNumber(table.cell(row, column)) ? Number(table.cell(row, column)) : plain;
        if (!Number.isFinite(value)) return;
        sums[i][place] += value;
        numbers[i][place]++;
      });
    }
  }
  const text = columns.find(
    (_, i) => groups.size > 0 && [...groups.values()].every(({ numbers }) => !numbers[i].some(Boolean)),
  );
  if (text !== undefined) throw new Error(`${text} holds no numbers`);
  // The order of adding floats must not make a constant series move.
  const steady = (value: number): number => Number(value.toPrecision(STEADY_DIGITS));
  return [...groups.values()].flatMap(({ group, rows, sums, numbers }) => {
    const start = rows.findIndex(Boolean);
    const measured = columns.map((column, i) => ({
      column,
      group,
      start: Math.max(start, numbers[i].findIndex(Boolean)),
      values: sums[i].map((sum, at) => steady(aggregate === 'sum' ? sum : sum / numbers[i][at])),
    }));
    return [...measured, { column: null, group, start, values: rows }];
  });
}

/** The default detector's verdict on each step before `end`, learnt afresh from the series as it stands. */
export function verdictsOf(
  { start, values }: Series,
  { season }: Cadence,
  end: number,
  sensitivity = 1,
): (Verdict | undefined)[] {
  const detector = createDetector({ type: 'default', season, sensitivity });
  return Array.from({ length: end }, (_, at) => (at < start ? undefined : detector.update(values[at])));
}

/** To two digits of the range's width, or of a smaller end, so that a range never looks more exact than it is. */
export function formatExpected(
  { values }: Series,
  at: number,
  range: { low: number; high: number },
): Record<'value' | 'low' | 'high', string> {
  const isWhole = values.every((value) => Number.isNaN(value) || Number.isInteger(value));
  const [low, high] = [values.some((value) => value < 0) ? range.low : Math.max(0, range.low), range.high];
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
