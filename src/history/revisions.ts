import type { MetricFacts } from '../metrics/metric.js';
import { METRIC_CHECKS, type MetricOptions } from '../metrics/metric-options.js';
import { amount, type Amount, type Check, oneOf } from '../options/checks.js';
import { quantile } from '../stats/quartiles.js';
import { DAY_MS } from '../values/dates/calendar.js';
import { type Period, PERIODS, UNDATED } from '../values/dates/periods.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { type Decimal, parseAmount } from '../values/numbers/decimal.js';
import { metricOf } from './metric-of.js';
import { type PeriodPoint, periodSeries } from './period-series.js';
import type { TableHistory } from './table-history.js';

export interface RevisionOptions extends MetricOptions {
  /** The length of a period; `month` by default. */
  every?: Period | undefined;
  /** How far a value may still move and yet be trusted: `0.005` or `'0.5%'`, the default. */
  within?: Amount | undefined;
}

export const REVISION_CHECKS: Record<keyof RevisionOptions, Check> = {
  ...METRIC_CHECKS,
  every: oneOf(PERIODS),
  within: amount,
};

/** How periods had moved by one age. Sizes are shares of the first report, and null while no period is that old. */
export interface RevisionAge {
  days: number;
  periods: number;
  /** How many of them had moved at all. */
  revised: number;
  median: number | null;
  p90: number | null;
  max: number | null;
  /** The mean move with its sign: above zero, first reports tend to be too low. */
  bias: number | null;
}

export interface RevisionProfile extends MetricFacts {
  table: string;
  every: Period;
  within: number;
  ages: RevisionAge[];
  /** The age from which nine periods in ten stayed `within` of their latest value. Null if history cannot tell yet. */
  trustedAfterDays: number | null;
  warnings: string[];
}

const AGES = [1, 7, 30, 90];
const FEWEST_PERIODS = 3;

interface Life {
  /** Days from its first report to the table's last snapshot. */
  age: number;
  valueAt: (days: number) => Decimal;
}

/**
 * A period's life starts at the first snapshot that has it once it is over: before that it is growing, not revised.
 * Of the periods in the table's first snapshot, only the latest can be that young.
 */
function livesOf(series: Map<string, PeriodPoint[]>, times: readonly number[], zone: TimeZone): Life[] {
  const lastAtStart = [...series].findLast(([day, points]) => day !== UNDATED && points[0].index === 0)?.[0];
  return [...series].flatMap(([lastDay, points]) => {
    const reported = points.find(({ isReported }) => isReported);
    if (!reported || lastDay === UNDATED) return [];
    const end = zone.toInstant(Date.parse(lastDay) + DAY_MS);
    const born = times.findIndex((time, index) => index >= reported.index && time >= end);
    if (born < 0 || (born === 0 && (lastDay !== lastAtStart || times[0] - end > 7 * DAY_MS))) return [];
    // A daily job does not start at the same minute each day.
    const lastBy = (days: number): number =>
      days === 0 ? born : times.findLastIndex((time) => time <= times[born] + (days + 0.25) * DAY_MS);
    const valueAt = (days: number): Decimal => {
      const last = lastBy(days);
      return points.findLast(({ index }) => index <= last)!.value;
    };
    return valueAt(0).eq(0) ? [] : [{ age: (times.at(-1)! - times[born]) / DAY_MS + 0.25, valueAt }];
  });
}

const shareMoved = ({ valueAt }: Life, from: number, to: number): number =>
  Number(valueAt(to).minus(valueAt(from))) / Math.abs(Number(valueAt(0)));

function ageOf(lives: readonly Life[], days: number): RevisionAge {
  const moves = lives.filter(({ age }) => age >= days).map((life) => shareMoved(life, 0, days));
  const sizes = Float64Array.from(moves, Math.abs).sort();
  const at = (share: number): number | null => (sizes.length > 0 ? quantile(sizes, share) : null);
  const bias = moves.length > 0 ? moves.reduce((sum, move) => sum + move, 0) / moves.length : null;
  return {
    days,
    periods: moves.length,
    revised: moves.filter(Boolean).length,
    median: at(0.5),
    p90: at(0.9),
    max: at(1),
    bias,
  };
}

/** Only periods that were watched well past an age can show that it was enough. */
function trustedAfter(lives: readonly Life[], within: number): number | null {
  const isEnough = (days: number): boolean => {
    const watched = lives.filter(({ age }) => age >= Math.max(days * 2, days + 7));
    const steady = watched.filter((life) => Math.abs(shareMoved(life, days, Infinity)) <= within);
    return watched.length >= FEWEST_PERIODS && steady.length >= watched.length * 0.9;
  };
  return [0, ...AGES].find(isEnough) ?? null;
}

export async function revisionProfile(history: TableHistory, options: RevisionOptions): Promise<RevisionProfile> {
  const { every = 'month' } = options;
  const metric = await metricOf(history, options);
  const within = Number(parseAmount(options.within ?? '0.5%')!.size);
  const times = history.snapshots.map(({ at }) => Date.parse(at));
  const warnings: string[] = [];
  const lives = livesOf(await periodSeries(history, metric, every, warnings), times, await history.zone());
  return {
    table: history.name,
    ...metric.facts,
    every,
    within,
    ages: AGES.map((days) => ageOf(lives, days)),
    trustedAfterDays: trustedAfter(lives, within),
    warnings: [...history.warnings, ...warnings],
  };
}
