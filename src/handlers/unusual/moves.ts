// Measures how far drift moves each day, week and month of a subject.

import { changedCells } from '../../diff/changed-cells.js';
import { type Drift, noDrift } from '../../diff/drift.js';
import { metricMoves, type PeriodMove } from '../../diff/metric-moves.js';
import type { Measures } from '../../messages/measures.js';
import { type ColumnKind, kindOf, sampleCells } from '../../metrics/column-kinds.js';
import { Metric } from '../../metrics/metric.js';
import { quantile } from '../../stats/quartiles.js';
import { findColumn } from '../../table/columns.js';
import { perPeriod } from '../../table/row-periods.js';
import { selectRows } from '../../table/select.js';
import type { Version } from '../../table/version.js';
import { dayNumber } from '../../values/dates/calendar.js';
import { UNDATED } from '../../values/dates/periods.js';
import { type Move } from './learn.js';
import type { Subject } from './subjects.js';

/** Drift, and the table that it happened to. */
export interface Restatement {
  before: Version;
  drift: Drift;
  measures: Measures;
}

export interface MeasuredMove extends Move, PeriodMove {
  metric: Metric;
  /** The changes that it was measured on. */
  drift: Drift;
  delta: number;
  /** For history: the last days of its months, in order. */
  months?: string[];
}

export interface Measured {
  moves: MeasuredMove[];
  /** Changed cells that no total could take in. */
  unread: number;
  isAmount: boolean;
}

/** A period counts as at least this share of the median one that moved, so that 1 → 2 among thousands is not +100%. */
const SMALLEST_PERIOD = 0.1;
const LARGEST_SIZE = 1e6;
const SAMPLED_CHANGES = 60;

export const PERIOD_SPANS = ['month', 'week', 'day'] as const;

function sized(periods: readonly PeriodMove[]): { size: number; delta: number }[] {
  const levels = periods.map(({ before, after }) => Math.max(Math.abs(Number(before)), Math.abs(Number(after))));
  const floor = periods.length > 0 ? SMALLEST_PERIOD * quantile(Float64Array.from(levels).sort(), 0.5) : 0;
  return periods.map(({ before, after }) => {
    if (before === null || after === null) return { size: after === null ? -1 : 1, delta: NaN };
    const delta = Number(after.minus(before));
    // A number beyond the range of floats gives no share, and must not pass for a small one.
    const share = Math.abs(delta) / Math.max(Math.abs(Number(before)), floor) || LARGEST_SIZE;
    return { size: (after.gt(before) ? 1 : -1) * Math.min(LARGEST_SIZE, Math.max(Number.EPSILON, share)), delta };
  });
}

function measure({ before, drift, measures }: Restatement, metric: Metric, kind: Move['kind']): Measured {
  const found: Measured = { moves: [], unread: 0, isAmount: metric.aggregate === 'sum' };
  for (const span of PERIOD_SPANS) {
    for (const moves of metricMoves(before, drift, metric, { ...measures, period: span })) {
      const periods = moves.periods.filter(({ period }) => period !== UNDATED || span === 'day');
      sized(periods).forEach((size, i) => {
        const end = periods[i].period === UNDATED ? null : dayNumber(periods[i].period);
        found.moves.push({ ...periods[i], ...size, kind, span, end, metric: moves.metric, drift });
      });
      if (span === 'day') found.unread = Math.max(found.unread, moves.unread);
    }
  }
  return found;
}

/** The share of each period that some stored rows are, found as what the row count would lose with them. */
function shareOf(restatement: Restatement, rows: Drift['deleted'], kind: Move['kind']): MeasuredMove[] {
  if (rows.length === 0) return [];
  const drift = { ...noDrift(rows.columns), deleted: rows };
  return measure({ ...restatement, drift }, new Metric({}, restatement.measures.scope), kind).moves;
}

/** By the column's own changed cells, since those of a sparse column may be missing from a sample of the drift. */
function kindIn({ drift, measures }: Restatement, column: number, changed: Uint32Array): ColumnKind {
  const name = drift.added.columns[column];
  if (!measures.columns.includes(column) || findColumn(measures.scope.settings.mask ?? [], name) >= 0) return 'label';
  const modified = [drift.modifiedFrom, drift.modifiedTo].map((table) =>
    changed.length > 0 ? selectRows(table, changed.subarray(0, SAMPLED_CHANGES)) : table,
  );
  return kindOf(name, sampleCells([...modified, drift.added, drift.deleted])(column));
}

function measureColumn(restatement: Restatement, name: string, column: number): Measured {
  const { drift, measures } = restatement;
  const { rows } = changedCells(drift).of(column);
  const kind = kindIn(restatement, column, rows);
  const aggregate = kind === 'rate' ? 'mean' : 'sum';
  const totals =
    kind === 'label'
      ? { moves: [], unread: 0, isAmount: false }
      : measure(restatement, new Metric({ column: name, aggregate }, measures.scope), 'total');
  // Text has no total, and changes to numbers may cancel out.
  const moved = new Set(totals.moves.flatMap(({ span, period }) => (span === 'day' ? period : [])));
  const isShown = perPeriod('day', measures.zone, (day) => moved.has(day));
  const unseen = rows.filter((row) => !isShown(drift.modifiedFrom, row));
  return {
    ...totals,
    moves: [...totals.moves, ...shareOf(restatement, selectRows(drift.modifiedFrom, unseen), 'edited')],
  };
}

export function measureSubject(restatement: Restatement, { name, metric, column }: Subject): Measured {
  if (metric) return measure(restatement, metric, 'total');
  if (column !== undefined) return measureColumn(restatement, name, column);
  const counts = measure(restatement, new Metric({}, restatement.measures.scope), 'count');
  return { ...counts, moves: [...counts.moves, ...shareOf(restatement, restatement.drift.deleted, 'deleted')] };
}
