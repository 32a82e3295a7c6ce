import { lazy } from '../lazy.js';
import type { Metric } from '../metrics/metric.js';
import { Tally } from '../metrics/tally.js';
import type { Term } from '../metrics/term.js';
import { ExactSum } from '../table/exact-sum.js';
import type { Table } from '../table/table.js';
import { decimal, type Decimal, ZERO } from '../values/numbers/decimal.js';
import { changedCells } from './changed-cells.js';
import type { Drift } from './drift.js';

export const DRIFT_KINDS = ['modified', 'added', 'deleted'] as const;
export type DriftKind = (typeof DRIFT_KINDS)[number];

/** A flag for each row. */
export type Cancelling = Record<'added' | 'deleted', Uint8Array>;

export const byDriftKind = <Value>(make: (kind: DriftKind) => Value): Record<DriftKind, Value> => ({
  modified: make('modified'),
  added: make('added'),
  deleted: make('deleted'),
});

/** The rows of one kind as they were, or as they came. */
export const rowsOfKind = (drift: Drift, kind: DriftKind): Table =>
  kind === 'modified' ? drift.modifiedFrom : drift[kind];

/**
 * What each change of a quotient's terms is worth. With R = N / D, its change is (ΔN − R·ΔD) / D′, where D′ is the new
 * denominator: linear in the rows, so that their effects add up.
 */
export function weightsOf(metric: Metric, parts: () => Record<'before' | 'after', readonly Decimal[]>): Decimal[] {
  if (!metric.isQuotient) return [decimal(1)];
  const { before, after } = parts();
  if (after[1].eq(0)) return [ZERO, ZERO];
  return [decimal(1).div(after[1]), (metric.valueOf(before) ?? ZERO).neg().div(after[1])];
}

/** Cells of one table that enter or leave a term. `values` are their shares, or NaN where those need reading in full. */
interface Side {
  table: Table;
  sign: 1 | -1;
  /** Null for all its rows. */
  rows: Uint32Array | null;
  values: Float64Array;
}

function wholeSide(term: Term, table: Table, sign: 1 | -1, skipped?: Uint8Array): Side {
  const [values, meets, plainOf] = [new Float64Array(table.length), term.filterFor(table), term.plainSharesFor(table)];
  for (let row = 0; row < values.length; row++) if (!skipped?.[row] && meets(row)) values[row] = plainOf(row);
  return { table, sign, rows: null, values };
}

/** A term with no conditions moves only where its own cell did. */
function sidesOf(term: Term, drift: Drift, kind: DriftKind, cancelling: Cancelling | null): Side[] {
  if (kind !== 'modified') return [wholeSide(term, drift[kind], kind === 'added' ? 1 : -1, cancelling?.[kind])];
  const { modifiedFrom, modifiedTo } = drift;
  const cells = changedCells(drift);
  if (
    !modifiedTo.columns.some(
      (name, column) => cells.counts[column] > 0 && (column === 1 ? term.conditions.length > 0 : term.reads(name)),
    )
  )
    return [];
  if (!term.sumsEveryPlainCell) return [wholeSide(term, modifiedFrom, -1), wholeSide(term, modifiedTo, 1)];
  const { rows, numbers } = cells.of(term.positionIn(modifiedTo));
  return [
    { table: modifiedFrom, sign: -1, rows, values: numbers()[0] },
    { table: modifiedTo, sign: 1, rows, values: numbers()[1] },
  ];
}

/** How far each changed row moves a metric that counts nothing distinct. */
export class Effects {
  /** Rows to give no effect. Set it before any is asked for. */
  cancelling: Cancelling | null = null;
  /** As floats, for ranking. */
  readonly rough = lazy(() => byDriftKind((kind) => this.roughOf(kind)));
  /** By kind, then by term. */
  private readonly sides = lazy(() =>
    byDriftKind((kind) => this.metric.terms.map((term) => sidesOf(term, this.drift, kind, this.cancelling))),
  );

  constructor(
    readonly metric: Metric,
    private readonly drift: Drift,
    private readonly weights: readonly Decimal[],
  ) {}

  on(drift: Drift): Effects {
    return new Effects(this.metric, drift, this.weights);
  }

  /** What a row is worth where it stands. */
  worthIn(table: Table): (row: number) => number {
    const [first, second] = this.metric.terms.map((term, i): ((row: number) => number) => {
      const [meets, shareOf, weight] = [term.filterFor(table), term.sharesFor(table), Number(this.weights[i])];
      return (row) => (meets(row) ? shareOf(row) * weight : 0);
    });
    return second ? (row) => first(row) + second(row) : first;
  }

  /** The exact effect of each of `count` groups. `groupOf` gives each row's group, by kind. */
  ofGroups(count: number, groupOf: Record<DriftKind, Uint8Array>): Decimal[] {
    const parts = this.metric.terms.map((term, i) => {
      const [out, into] = [0, 1].map(() => Array.from({ length: count }, () => new ExactSum()));
      for (const kind of DRIFT_KINDS)
        for (const side of this.sides()[kind][i]) addSide(term, side, groupOf[kind], side.sign > 0 ? into : out);
      return into.map((sum, group) => sum.total().minus(out[group].total()));
    });
    return parts[0].map((_, group) => this.weighed(parts.map((own) => own[group])));
  }

  ofRow(kind: DriftKind, row: number): Decimal {
    const { drift, metric } = this;
    if (kind !== 'modified' && this.cancelling?.[kind][row]) return ZERO;
    const tally = new Tally(metric);
    if (kind !== 'added') Tally.adderFor(metric, rowsOfKind(drift, kind), -1)(tally, row);
    if (kind !== 'deleted') Tally.adderFor(metric, kind === 'added' ? drift.added : drift.modifiedTo, 1)(tally, row);
    return this.weighed(tally.parts);
  }

  total(): Decimal {
    const groupOf = byDriftKind((kind) => new Uint8Array(rowsOfKind(this.drift, kind).length));
    return this.ofGroups(1, groupOf)[0];
  }

  private weighed(parts: readonly Decimal[]): Decimal {
    if (!this.metric.isQuotient) return parts[0];
    return this.metric.rounded(parts[0].times(this.weights[0]).plus(parts[1].times(this.weights[1])));
  }

  private roughOf(kind: DriftKind): Float64Array {
    const effects = new Float64Array(rowsOfKind(this.drift, kind).length);
    this.metric.terms.forEach((term, i) => {
      for (const { table, sign, rows, values } of this.sides()[kind][i]) {
        const [shareOf, weight] = [term.sharesFor(table), sign * Number(this.weights[i])];
        for (let at = 0; at < values.length; at++) {
          const row = rows === null ? at : rows[at];
          effects[row] += weight * (Number.isNaN(values[at]) ? shareOf(row) : values[at]);
        }
      }
    });
    return effects;
  }
}

function addSide(term: Term, { table, rows, values }: Side, groupOf: Uint8Array, sums: readonly ExactSum[]): void {
  const add = term.adderFor(table);
  for (let at = 0; at < values.length; at++) {
    const row = rows === null ? at : rows[at];
    if (Number.isNaN(values[at])) add(sums[groupOf[row]], row);
    else if (values[at] !== 0) sums[groupOf[row]].addPlain(values[at]);
  }
}
