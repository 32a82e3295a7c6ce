import type { Metric } from '../../metrics/metric.js';
import { missingFrom } from '../../table/columns.js';
import { ExactSum } from '../../table/exact-sum.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../../table/table.js';
import { isQuantity } from '../../values/numbers/quantity.js';
import { isSpreadsheetError } from '../../values/numbers/written-numbers.js';
import type { Movement } from '../movements.js';
import type { Segment } from './types.js';

const MOST_SEGMENTS = 200;
const FEW_SEGMENTS = 20;
const MOST_CANDIDATES = 12;
const SAMPLED_ROWS = 5000;

export function valuesReader(metric: Metric, table: Table, by: readonly string[]): (row: number) => string[] {
  const positions = by.map((name) => metric.scope.positionIn(table, name));
  return (row) => positions.map((position) => (position < 0 ? '' : table.cell(row, position)));
}

/** Largest drift first, then largest change. A row that changes segment leaves one and enters the other. */
export function segmentsOf(metric: Metric, movements: readonly Movement[], by: readonly string[]): Segment[] {
  const sums = new Map<string, { values: string[]; fresh: ExactSum; into: ExactSum; out: ExactSum }>();
  for (const movement of by.length > 0 ? movements : []) {
    for (const side of ['out', 'into'] as const) {
      const table = movement[side];
      const [read, add] = [valuesReader(metric, table, by), metric.terms[0].adderFor(table)];
      for (let row = 0; row < table.length; row++) {
        const values = read(row);
        const id = values.length === 1 ? values[0] : JSON.stringify(values);
        if (!sums.has(id)) sums.set(id, { values, fresh: new ExactSum(), into: new ExactSum(), out: new ExactSum() });
        add(sums.get(id)![movement.kind === 'newData' ? 'fresh' : side], row);
      }
    }
  }
  return [...sums.values()]
    .map(({ values, fresh, into, out }) => {
      const drift = into.total().minus(out.total());
      return { values, drift, delta: drift.plus(fresh.total()) };
    })
    .filter(({ drift, delta }) => !drift.eq(0) || !delta.eq(0))
    .sort(
      (a, b) => b.drift.abs().cmp(a.drift.abs()) || b.delta.abs().cmp(a.delta.abs()) || (a.values < b.values ? -1 : 1),
    )
    .map(({ values, drift, delta }) => ({
      values: Object.fromEntries(by.map((name, i) => [name, values[i]])),
      delta: delta.toFixed(),
      drift: drift.toFixed(),
    }));
}

/** Each value's share of the metric, roughly; null for a column of measures or identifiers. */
function sharesOf(metric: Metric, tables: readonly Table[], name: string): Map<string, number> | null {
  const stride = Math.ceil(tables.reduce((rows, table) => rows + table.length, 0) / SAMPLED_ROWS);
  const shares = new Map<string, number>();
  const [term] = metric.terms;
  let [total, sampled] = [0, 0];
  for (const table of tables) {
    const read = valuesReader(metric, table, [name]);
    for (let row = 0; row < table.length; row += stride) {
      const size = term.aggregate === 'sum' ? Math.abs(term.roughValueOf(term.cellOf(table, row))) : 1;
      const [cell] = read(row);
      shares.set(cell, (shares.get(cell) ?? 0) + size);
      total += size;
      sampled++;
    }
  }
  for (const [cell, size] of shares) shares.set(cell, size / (total || 1));
  const isLabel =
    shares.size > 1 &&
    shares.size <= MOST_SEGMENTS &&
    // With hardly more rows than values, each segment is one row.
    (shares.size <= FEW_SEGMENTS || shares.size * 2 <= sampled) &&
    ![...shares.keys()].every((cell) => cell === '' || isQuantity(cell) || isSpreadsheetError(cell));
  return isLabel ? shares : null;
}

type Score = (name: string, shares: Map<string, number>) => number;

/** How much drift one of a column's values has, beyond what its size would explain. */
export function driftScore(metric: Metric, movements: readonly Movement[]): Score {
  const drift = movements.filter(({ kind }) => kind !== 'newData');
  return (name, shares) => {
    const segments = segmentsOf(metric, drift, [name]);
    const total = segments.reduce((sum, segment) => sum + Number(segment.drift), 0);
    const surprises = segments
      .slice(0, 3)
      .map((segment) => Math.abs(Number(segment.drift) - total * (shares.get(segment.values[name]) ?? 0)));
    return Math.max(0, ...surprises);
  };
}

/** The column of labels with the highest score. */
export function bestBreakdown(metric: Metric, rows: readonly Table[], score: Score): string[] {
  const own = metric.terms.map(({ column }) => column ?? '');
  const { key } = metric.scope.settings;
  return (
    missingFrom([KEY_COLUMN, DATE_COLUMN, ...own, ...(key?.length === 1 ? key : [])], metric.scope.columns)
      .slice(0, MOST_CANDIDATES * 4)
      .flatMap((name) => [{ name, shares: sharesOf(metric, rows, name) }].filter(({ shares }) => shares !== null))
      .slice(0, MOST_CANDIDATES)
      .map(({ name, shares }) => ({
        name,
        score: score(name, shares!),
        isFine: metric.isQuotient && shares!.size > FEW_SEGMENTS,
      }))
      // Among many small segments, every change looks like one of mix.
      .sort((a, b) => Number(a.isFine) - Number(b.isFine) || b.score - a.score)
      .slice(0, 1)
      .map(({ name }) => name)
  );
}
