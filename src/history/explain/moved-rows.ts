import type { Decimal } from '../../values/numbers/decimal.js';
import type { Metric } from '../metric.js';
import type { Movement } from '../movements.js';
import type { MovedRow } from './types.js';

/** Each row's value before the first of the movements, and after the last. */
function netChanges(metric: Metric, movements: readonly Movement[]): Map<string, [string | null, string | null]> {
  const rows = new Map<string, [string | null, string | null]>();
  for (const { out, into } of movements) {
    for (let row = 0; row < out.length; row++) {
      const key = out.key(row);
      rows.set(key, [rows.has(key) ? rows.get(key)![0] : metric.cellOf(out, row), null]);
    }
    for (let row = 0; row < into.length; row++) {
      const key = into.key(row);
      rows.set(key, [rows.get(key)?.[0] ?? null, metric.cellOf(into, row)]);
    }
  }
  return rows;
}

/** The rows that move the metric: how many, and the `top` largest. */
export function movedRows(
  metric: Metric,
  movements: readonly Movement[],
  top: number,
): { count: number; rows: MovedRow[] } {
  const size = (cell: string | null): number => metric.roughValueOf(cell ?? '');
  const exact = (before: string | null, after: string | null): Decimal =>
    metric.valueOf(after ?? '').minus(metric.valueOf(before ?? ''));
  // Floats only rank the rows, so that exact arithmetic is spent on few of them.
  const moved = [...netChanges(metric, movements)]
    .map(([key, [before, after]]) => ({ key, before, after, size: Math.abs(size(after) - size(before)) }))
    .filter((row) => row.size > 0 || (row.before !== row.after && !exact(row.before, row.after).eq(0)))
    .sort((a, b) => b.size - a.size);
  const rows = moved
    .slice(0, top)
    .map(({ key, before, after }) => ({ key, before, after, delta: exact(before, after).toFixed() }));
  return { count: moved.length, rows };
}
