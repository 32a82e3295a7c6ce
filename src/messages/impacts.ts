import type { Move } from '../diff/metric-moves.js';
import type { MovedTotal } from '../diff/totals.js';
import type { MetricFacts } from '../metrics/metric.js';
import { oneLine } from '../text/display.js';
import { type Period, periodLabel } from '../values/dates/periods.js';
import { ZERO } from '../values/numbers/decimal.js';
import { formatAmounts, formatChange } from './amounts.js';
import { amountFormatter, isQuotient, shownUnit } from './describe-metric.js';

/** One number's move, as text. */
export interface Impact {
  period: string;
  /** The column, or the metric's name. */
  column: string;
  before: string;
  after: string;
  delta: string;
  change: string;
  /** The metric's unit, or the currency where a column has several; otherwise empty. */
  currency: string;
  /** How many of the period's cells are not numbers. */
  leftOut: number;
}

const NO_VALUE = '(none)';

export function describeMove(
  { before, after }: Move,
  label: string,
  facts: MetricFacts,
  period: string,
  leftOut = 0,
): Impact {
  const known = [before ?? ZERO, after ?? ZERO] as const;
  const delta = known[1].minus(known[0]);
  const { plain } = amountFormatter([...known, delta], facts);
  const [was, is, moved] = isQuotient(facts) ? [...known, delta].map(plain) : formatAmounts(...known, delta);
  const isWhole = before !== null && after !== null;
  return {
    period,
    column: oneLine(label),
    before: before === null ? NO_VALUE : was,
    after: after === null ? NO_VALUE : is,
    delta: !isWhole || delta.eq(0) ? '' : `${delta.gt(0) ? '+' : ''}${moved.replace(/%$/, ' points')}`,
    change: !isWhole
      ? after === null
        ? 'no value left'
        : 'no value before'
      : delta.eq(0)
        ? 'no net change'
        : formatChange(...known),
    currency: oneLine(shownUnit(facts)),
    leftOut,
  };
}

export function describeTotal(total: MovedTotal, columns: readonly string[], period: Period): Impact {
  const column = columns[total.column];
  const facts = { column, aggregate: 'sum', currency: total.currency } as const;
  return describeMove(total, column, facts, periodLabel(total.period, period), total.leftOut);
}

export function relativeSize({ before, after }: Move): number {
  if (before === null || after === null || before.eq(0)) return Number.MAX_VALUE;
  return Math.min(Number(after.minus(before).div(before).abs().toString()), Number.MAX_VALUE);
}
