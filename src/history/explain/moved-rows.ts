import type { Metric } from '../../metrics/metric.js';
import type { Term } from '../../metrics/term.js';
import { type Decimal, ZERO } from '../../values/numbers/decimal.js';
import type { Movement } from '../movements.js';
import type { MovedRow } from './types.js';

type Cells = [before: string | null, after: string | null];

/** Each row's value before the first of the movements, and after the last. */
function netChanges(term: Term, movements: readonly Movement[]): Map<string, Cells> {
  const rows = new Map<string, Cells>();
  for (const { out, into } of movements) {
    for (let row = 0; row < out.length; row++) {
      const key = out.key(row);
      rows.set(key, [rows.has(key) ? rows.get(key)![0] : term.cellOf(out, row), null]);
    }
    for (let row = 0; row < into.length; row++) {
      const key = into.key(row);
      rows.set(key, [rows.get(key)?.[0] ?? null, term.cellOf(into, row)]);
    }
  }
  return rows;
}

/** The rows that move the metric: how many, and the `top` largest. `byTerm` and `weights` have an entry for each term. */
export function movedRows(
  metric: Metric,
  byTerm: readonly (readonly Movement[])[],
  weights: readonly Decimal[],
  top: number,
): { count: number; rows: MovedRow[] } {
  const { terms } = metric;
  const changes = terms.map((term, i) => netChanges(term, byTerm[i]));
  const roughWeights = weights.map(Number);
  const exact = (key: string, i: number): Decimal => {
    const [before, after] = changes[i].get(key) ?? [];
    return before === after ? ZERO : terms[i].valueOf(after ?? '').minus(terms[i].valueOf(before ?? ''));
  };
  // Floats only rank the rows, so that exact arithmetic is spent on few of them.
  const roughSize = (key: string): number =>
    terms.reduce((sum, term, i) => {
      const [before, after] = changes[i].get(key) ?? [];
      return sum + (term.roughValueOf(after ?? '') - term.roughValueOf(before ?? '')) * roughWeights[i];
    }, 0);
  const keys = metric.isQuotient ? new Set([...changes[0].keys(), ...changes[1].keys()]) : changes[0].keys();
  const moved = Array.from(keys, (key) => ({ key, size: Math.abs(roughSize(key)) }))
    .filter(({ key, size }) => size > 0 || terms.some((_, i) => !exact(key, i).eq(0)))
    .sort((a, b) => b.size - a.size);
  const rows = moved.slice(0, top).map(({ key }) => {
    const [before, after] = changes[0].get(key) ?? changes[1].get(key)!;
    const delta = terms.reduce((sum, _, i) => sum.plus(exact(key, i).times(weights[i])), ZERO);
    return { key, before, after, delta: (metric.isQuotient ? metric.rounded(delta) : delta).toFixed() };
  });
  return { count: moved.length, rows };
}
