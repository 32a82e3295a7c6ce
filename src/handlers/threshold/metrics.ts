import { type Drift, driftSize } from '../../diff/drift.js';
import { type Claims, claimsOf, metricMoves, type PeriodMove } from '../../diff/metric-moves.js';
import { describeMove, type Impact, relativeSize } from '../../messages/impacts.js';
import { Metric } from '../../metrics/metric.js';
import { perPeriod } from '../../table/row-periods.js';
import { counted, oneLine } from '../../text/display.js';
import { type Period, periodLabel } from '../../values/dates/periods.js';
import { type DriftContext, TOOLS } from '../types.js';
import { Limit, type ThresholdRule } from './rule.js';

interface MetricRule {
  metric: Metric;
  limit: Limit;
}

export interface PeriodRules {
  summed: ThresholdRule[];
  metricRules: MetricRule[];
}

export interface MetricFinding extends Claims {
  /** The largest move first. */
  impacts: (Impact & { size: number })[];
  limits: object[];
  unjudged: string[];
}

/** What a threshold on periods judges. A rate or price has no total, so its mean stands in. */
export function periodRules(
  context: DriftContext,
  columnRules: readonly ThresholdRule[],
  limitFor: (name: string) => Limit | null,
): PeriodRules {
  const { measures, account, drift } = context[TOOLS];
  const { scope } = measures;
  const { amounts = [], rates = [] } = driftSize(drift) > 0 ? account.ranking() : {};
  const means = columnRules.filter(({ column }) => rates.includes(column));
  const metricRules = [
    ...measures.metrics.flatMap((metric) => [limitFor(metric.name!) ?? []].flat().map((limit) => ({ metric, limit }))),
    ...means.map((limit) => ({
      metric: new Metric({ column: drift.added.columns[limit.column], aggregate: 'mean' }, scope),
      limit,
    })),
  ];
  // Means do not see rows come or go.
  if (means.length > 0 && !columnRules.some(({ column }) => amounts.includes(column)))
    metricRules.push({ metric: new Metric({}, scope), limit: new Limit(means[0].threshold, null) });
  return { summed: columnRules.filter((rule) => !means.includes(rule)), metricRules };
}

/** A quotient that gains or loses all its rows cannot be shown to have moved little. */
const isPast = (limit: Limit, { before, after }: PeriodMove): boolean =>
  before === null || after === null || limit.exceededBy(before, after);

/** Judges each metric's value in each period. */
export function judgeMetrics(
  context: DriftContext,
  drift: Drift,
  rules: readonly MetricRule[],
  period: Period,
): MetricFinding {
  const { measures } = context[TOOLS];
  const judged = rules.flatMap(({ metric, limit }) =>
    metricMoves(context.before.version, drift, metric, { ...measures, period }).map((moves) => ({
      ...moves,
      limit,
      past: moves.periods.filter((move) => isPast(limit, move)),
    })),
  );
  const alerting = judged.filter(({ past }) => past.length > 0);
  const tests = alerting.map(({ metric, past }) => {
    const isMoved = perPeriod(period, measures.zone, (lastDay) => past.some((move) => move.period === lastDay));
    return claimsOf(drift, metric, isMoved);
  });
  return {
    impacts: alerting.flatMap(({ metric, past }) =>
      past.map((move) => ({
        ...describeMove(move, metric.label, metric.facts, periodLabel(move.period, period), move.leftOut),
        size: relativeSize(move),
      })),
    ),
    limits: alerting.map(({ metric, limit, past }) => ({
      column: oneLine(metric.label),
      threshold: limit.text,
      count: past.length,
    })),
    claims: (table, row) => tests.some(({ claims }) => claims(table, row)),
    claimsModified: (row) => tests.some(({ claimsModified }) => claimsModified(row)),
    unjudged: judged.flatMap(({ metric, unread }) =>
      unread > 0 ? `${counted(unread, 'changed value')} in ${oneLine(metric.label)}: not a number, so left out` : [],
    ),
  };
}
