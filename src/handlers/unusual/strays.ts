// In a table of orders, one late refund is several percent of its day. Such moves are too rare at any one age to become
// a habit, and would be incidents for ever.

import { noDrift } from '../../diff/drift.js';
import { metricMoves } from '../../diff/metric-moves.js';
import { lazy } from '../../lazy.js';
import { Metric } from '../../metrics/metric.js';
import { concatTables } from '../../table/select.js';
import { PERIOD_SPANS, type MeasuredMove, type Restatement } from './moves.js';

const MOST_ROWS = 2;
/** A stray row is at most a fifth of its period's rows, and moves it by no more than five average ones would. */
const FEW = 5;

/** Tells the moves that come from a row or two among many. It counts the rows when first asked. */
export function strayTest({ before, drift, measures }: Restatement): (move: MeasuredMove) => boolean {
  const counts = lazy(() => {
    const { columns } = drift.added;
    const changed = {
      ...noDrift(columns),
      added: concatTables(columns, [drift.added, drift.deleted, drift.modifiedTo]),
    };
    const rows = new Metric({}, measures.scope);
    return new Map(
      PERIOD_SPANS.flatMap((span) =>
        metricMoves(before, changed, rows, { ...measures, period: span })
          .flatMap(({ periods }) => periods)
          .map((count) => [`${span} ${count.period}`, count]),
      ),
    );
  });
  return ({ span, period, size }) => {
    const count = counts().get(`${span} ${period}`);
    if (count === undefined) return false;
    const [rows, changed] = [Number(count.before), Number(count.after) - Number(count.before)];
    return changed <= MOST_ROWS && changed * FEW <= rows && Math.abs(size) * rows <= changed * FEW;
  };
}
