import type { Drift } from '../diff/drift.js';
import type { MetricMoves, Move } from '../diff/metric-moves.js';
import { type MovedTotal, movedTotals, type TotalDelta, totalDeltas } from '../diff/totals.js';
import type { Metric, MetricFacts } from '../metrics/metric.js';
import { findColumn } from '../table/columns.js';
import { periodsOf } from '../table/row-periods.js';
import type { Version } from '../table/version.js';
import { counted } from '../text/display.js';
import { periodLabel, UNDATED } from '../values/dates/periods.js';
import { ZERO } from '../values/numbers/decimal.js';
import { describeMove, type Impact, relativeSize } from './impacts.js';
import type { Ranking } from './lead.js';
import type { Measures } from './measures.js';

/** One number, in the months in which it moved. */
export interface Line {
  label: string;
  facts: MetricFacts;
  /** Its column, if it is only that column's sum. */
  column: number | null;
  /** Largest first. The totals are read only for those that are shown. */
  months: { period: string; move: () => Move & { leftOut: number } }[];
  overall: () => Move;
}

const MOST_NAMED = 4;

const sizeOf = ({ before, after }: Move): number => Math.abs(Number((after ?? ZERO).minus(before ?? ZERO)));

const lineOf = ({ metric, periods, overall }: MetricMoves): Line => ({
  label: metric.label,
  facts: metric.facts,
  column: null,
  months: periods.toSorted((a, b) => sizeOf(b) - sizeOf(a)).map((move) => ({ period: move.period, move: () => move })),
  overall: () => overall,
});

/** The sums of plain columns take one pass together. */
function columnLines(before: Version, drift: Drift, columns: readonly number[], measures: Measures): Line[] {
  const buckets = { ...measures, period: 'month' } as const;
  const { deltas, textual } = totalDeltas(drift, columns, buckets);
  const groups = new Map<string, TotalDelta[]>();
  for (const delta of deltas
    .filter(({ column }) => !textual.has(column))
    .sort((a, b) => b.delta.abs().cmp(a.delta.abs())))
    if (!groups.get(`${delta.column} ${delta.currency}`)?.push(delta))
      groups.set(`${delta.column} ${delta.currency}`, [delta]);
  // The first question reads the stored rows for all that are likely to follow.
  const likely = [...groups.values()].flatMap((own) => (own[0].column === columns[0] ? own : own.slice(0, 1)));
  const totalsOf = (own: TotalDelta[]): MovedTotal[] =>
    movedTotals(before, [...own, ...likely], buckets).slice(0, own.length);
  return [...groups.values()].map((own) => {
    const [{ column, currency }] = own;
    const sum = (side: 'before' | 'after'): Move['before'] =>
      totalsOf(own).reduce((all, total) => all.plus(total[side]), ZERO);
    return {
      label: before.columns[column],
      facts: { column: before.columns[column], aggregate: 'sum', currency },
      column,
      months: own.map((delta) => ({ period: delta.period, move: () => totalsOf([delta])[0] })),
      overall: () => ({ before: sum('before'), after: sum('after') }),
    };
  });
}

/** The numbers that moved, the lead first. Columns stand beside named metrics only if a handler names them. */
export function movedLines(
  before: Version,
  drift: Drift,
  { metrics }: Ranking,
  measures: Measures,
  movesOf: (metric: Metric) => MetricMoves[],
): Line[] {
  const named = metrics
    .filter(({ name }) => name !== undefined)
    .slice(0, MOST_NAMED)
    .flatMap(movesOf)
    .map(lineOf);
  const lines = named.filter(({ months }) => months.length > 0);
  const isWatched = ({ column }: Metric): boolean =>
    findColumn(
      measures.watched.map((name) => measures.scope.nameNow(name)),
      column ?? '',
    ) >= 0 && !measures.metrics.some((metric) => metric.aggregate === 'sum' && metric.column === column);
  const plain = metrics.filter((metric) => metric.name === undefined && (lines.length === 0 || isWatched(metric)));
  const positions = plain.map(({ aggregate, column }) =>
    aggregate === 'sum' ? findColumn(before.columns, column!) : -1,
  );
  const sums = positions.some((at) => at >= 0)
    ? columnLines(
        before,
        drift,
        positions.filter((at) => at >= 0),
        measures,
      )
    : [];
  plain.forEach((metric, i) => {
    if (positions[i] >= 0) lines.push(...sums.filter(({ column }) => column === positions[i]));
    else if (lines.length + sums.length === 0 || isWatched(metric))
      lines.push(
        ...movesOf(metric)
          .map(lineOf)
          .filter(({ months }) => months.length > 0),
      );
  });
  return lines;
}

export interface MovedTotals {
  /** The lead metric over all the months in which it moved. Its `period` says which, or how many. */
  lead: (Impact & { months: number; span: string }) | null;
  impacts: Impact[];
  moreImpacts: number;
}

export function monthsOf(drift: Drift, { zone }: Measures): Set<string> {
  return periodsOf([drift.added, drift.deleted, drift.modifiedFrom, drift.modifiedTo], 'month', zone);
}

/** The lead's largest months, then the largest of each other number. `wanted` months come first, and the others have no more. */
export function describeLines(lines: readonly Line[], most: number, wanted?: ReadonlySet<string>): MovedTotals {
  if (lines.length === 0) return { lead: null, impacts: [], moreImpacts: 0 };
  const isWanted = ({ period }: { period: string }): boolean => wanted?.has(period) ?? true;
  const [months, ...all] = lines.map((line) => line.months.map((month) => ({ line, ...month })));
  const first = months.sort((a, b) => Number(isWanted(b)) - Number(isWanted(a)));
  const rest = all.map((own) => own.filter(isWanted));
  const others = rest
    .flatMap((months) => months.slice(0, 1))
    .sort(
      (a, b) =>
        Number(b.line.column === null) - Number(a.line.column === null) ||
        (a.line.column === null ? 0 : relativeSize(b.move()) - relativeSize(a.move())),
    );
  const own = first.slice(0, Math.max(most / 2, most - others.length));
  const impacts = [...own, ...others]
    .slice(0, most)
    .map(({ line, period, move }) =>
      describeMove(move(), line.label, line.facts, periodLabel(period, 'month'), move().leftOut),
    );
  const [{ label, facts, overall }] = lines;
  const period = months.length === 1 ? periodLabel(months[0].period, 'month') : counted(months.length, 'month');
  const span = months.length > 1 ? `over ${period}` : `in ${period}${period === UNDATED ? ' rows' : ''}`;
  return {
    lead: { ...describeMove(overall(), label, facts, period), months: months.length, span },
    impacts,
    moreImpacts: first.length + rest.flat().length - impacts.length,
  };
}
