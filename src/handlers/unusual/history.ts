import { ZERO } from '../../values/numbers/decimal.js';
import type { MeasuredMove } from './moves.js';

const [FEWEST_MONTHS, YOUNGEST_DAYS] = [3, 30];

/** For each total among these moves: how its months moved together, if several did that had long ended by `day`. */
export function historyMoves(moves: readonly MeasuredMove[], day: number): MeasuredMove[] {
  const settled = moves.filter(
    ({ kind, span, end, metric }) =>
      kind === 'total' &&
      span === 'month' &&
      day - end! >= YOUNGEST_DAYS &&
      !metric.isQuotient &&
      !metric.countsDistinct,
  );
  return [...new Set(settled.map(({ metric }) => metric))].flatMap((metric) => {
    const own = settled.filter((move) => move.metric === metric);
    const [before, after] = (['before', 'after'] as const).map((side) =>
      own.reduce((sum, move) => sum.plus(move[side]!), ZERO),
    );
    const delta = Number(after.minus(before));
    const size = delta / own.reduce((sum, move) => sum + Math.abs(Number(move.before)), 0);
    if (own.length < FEWEST_MONTHS || size === 0 || !Number.isFinite(size)) return [];
    return {
      ...own[0],
      span: 'history',
      end: null,
      months: own.map(({ period }) => period),
      before,
      after,
      delta,
      size,
    };
  });
}
