import { type Drift, driftSize } from '../diff/drift.js';
import { commonPatterns } from '../diff/patterns.js';
import { RowPair } from '../diff/row-pair.js';
import { type Buckets, type MovedTotal, movedTotals, type TotalDelta, totalDeltas } from '../diff/totals.js';
import type { Table } from '../table/table.js';
import type { Version } from '../table/version.js';
import { oneLine } from '../text/display.js';
import { type Period, periodLabel } from '../values/dates/periods.js';
import { formatAmounts, formatCell, formatCellPair, formatChange } from './amounts.js';
import type { Measures } from './measures.js';

export interface Impact {
  period: string;
  column: string;
  before: string;
  after: string;
  delta: string;
  change: string;
  /** Empty, unless the column has several. */
  currency: string;
  /** How many of the period's cells are not numbers. */
  leftOut: number;
}

export interface CellChange {
  column: string;
  oldValue: string;
  newValue: string;
}

export interface SampleRow {
  kind: 'added' | 'modified' | 'deleted';
  icon: string;
  key: string;
  date: string;
  changes: CellChange[];
  moreChanges: number;
  /** The first values of an added or deleted row. */
  values: { column: string; value: string }[];
}

/** What templates are given about drift. Every list is bounded, and all text is one printable line. */
export interface DriftDescription {
  added: number;
  modified: number;
  deleted: number;
  impacts: Impact[];
  moreImpacts: number;
  patterns: (CellChange & { count: number })[];
  sample: SampleRow[];
  moreRows: number;
}

const LIMITS = { impacts: 6, impactColumns: 24, rows: 10, changes: 5 };
const ICONS = { added: '🆕', modified: '♻️', deleted: '🗑️' };

export function describeTotal(total: MovedTotal, columns: readonly string[], period: Period): Impact {
  const [before, after, delta] = formatAmounts(total.before, total.after, total.delta);
  return {
    period: periodLabel(total.period, period),
    column: oneLine(columns[total.column]),
    before,
    after,
    delta: total.delta.gt(0) ? `+${delta}` : delta,
    change: formatChange(total.before, total.after),
    currency: oneLine(total.currency),
    leftOut: total.leftOut,
  };
}

export function relativeSize({ before, delta }: Pick<MovedTotal, 'before' | 'delta'>): number {
  return before.eq(0) ? Number.MAX_VALUE : Math.min(Number(delta.div(before).abs().toString()), Number.MAX_VALUE);
}

/** Columns have different units, so each gives its largest move in turn. */
function largestMoves(before: Version, deltas: TotalDelta[], buckets: Buckets, most: number): MovedTotal[] {
  const taken = new Map<number, number>();
  const ranked = deltas
    .toSorted((a, b) => b.delta.abs().cmp(a.delta.abs()))
    .map((delta) => {
      const rank = taken.get(delta.column) ?? 0;
      taken.set(delta.column, rank + 1);
      return { delta, rank };
    })
    .sort((a, b) => a.rank - b.rank)
    .slice(0, Math.max(most, Math.min(taken.size, LIMITS.impactColumns)));
  const totals = movedTotals(
    before,
    ranked.map(({ delta }) => delta),
    buckets,
  );
  return totals
    .map((total, i) => ({ total, rank: ranked[i].rank, size: relativeSize(total) }))
    .sort((a, b) => a.rank - b.rank || b.size - a.size)
    .slice(0, most)
    .map(({ total }) => total);
}

function sampleRows(drift: Drift, most: number): SampleRow[] {
  const pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
  const describe = (kind: SampleRow['kind'], table: Table, row: number): SampleRow => {
    if (kind === 'modified') pair.moveTo(row);
    const changed =
      kind === 'modified' ? table.columns.flatMap((_, column) => (pair.differs(column) ? [column] : [])) : [];
    const changes = changed.slice(0, LIMITS.changes).map((column) => ({
      column: oneLine(table.columns[column]),
      ...formatCellPair(pair.oldCell(column), pair.newCell(column)),
    }));
    const [key, date] = [oneLine(table.key(row), 80), table.date(row) || 'undated'];
    const shown = kind === 'modified' ? [] : table.row(row).slice(2, 2 + LIMITS.changes);
    const values = shown.map((cell, i) => ({ column: oneLine(table.columns[i + 2]), value: formatCell(cell) }));
    return { kind, icon: ICONS[kind], key, date, values, changes, moreChanges: changed.length - changes.length };
  };
  const kinds = [
    ['modified', drift.modifiedTo],
    ['added', drift.added],
    ['deleted', drift.deleted],
  ] as const;
  // Rows are dealt to the kinds in turn, so that a rare kind is still seen.
  const shares = [0, 0, 0];
  for (let dealt = 0, turn = 0; dealt < Math.min(most, driftSize(drift)); turn = (turn + 1) % 3) {
    if (shares[turn] === kinds[turn][1].length) continue;
    shares[turn]++;
    dealt++;
  }
  return kinds.flatMap(([kind, table], i) => Array.from({ length: shares[i] }, (_, row) => describe(kind, table, row)));
}

/** Counts, patterns and a sample, with no totals. */
export function describeRows(drift: Drift, most = LIMITS.rows): DriftDescription {
  const sample = sampleRows(drift, most);
  return {
    added: drift.added.length,
    modified: drift.modifiedTo.length,
    deleted: drift.deleted.length,
    impacts: [],
    moreImpacts: 0,
    patterns: commonPatterns(drift).map(({ column, oldValue, newValue, count }) => ({
      column: oneLine(column),
      ...formatCellPair(oldValue, newValue),
      count,
    })),
    sample,
    moreRows: driftSize(drift) - sample.length,
  };
}

/**
 * `focus` narrows the rows and months shown. A total still counts all of `drift`, or it would be a figure that the
 * table never had.
 */
export function describeDrift(
  before: Version,
  drift: Drift,
  { columns: measures, zone, numbers }: Measures,
  focus = drift,
  most: { impacts: number; rows: number } = LIMITS,
): DriftDescription {
  const buckets = { period: 'month', zone, numbers } as const;
  const { deltas, textual } = totalDeltas(drift, measures, buckets);
  const id = ({ period, column, currency }: TotalDelta): string => `${period} ${column} ${currency}`;
  const shown = new Set((focus === drift ? deltas : totalDeltas(focus, measures, buckets).deltas).map(id));
  const numeric = deltas.filter((delta) => !textual.has(delta.column) && shown.has(id(delta)));
  const impacts = largestMoves(before, numeric, buckets, most.impacts).map((total) =>
    describeTotal(total, before.columns, 'month'),
  );
  return { ...describeRows(focus, most.rows), impacts, moreImpacts: numeric.length - impacts.length };
}
