// A broken pipeline gives zeros. They are judged apart from the forecast, so that nothing that it has learnt or allows
// for can hide them, and so that it never takes zero for a new level.
import { type Counts, isSparse } from './counts.js';
import type { Expectation } from './expectation.js';
import { holds } from './verdicts.js';
import { longestFirst, noteNonZero, noteZero, type Run, runAt, type ZeroKind, type Zeros } from './zero-runs.js';

export interface ZeroContext {
  time: number;
  /** The lengths of the series' cycles in steps, shortest first. */
  cycles: readonly number[];
  /** A day's steps, or 1 where steps are longer. */
  unit: number;
  counts: Counts;
  /** Absent while the detector warms up. */
  at: Expectation | null;
  /** What the calendar says: whether this day has been zero before, and whether it is left out of learning. */
  isClosed: boolean;
  isExcluded: boolean;
}

/** A sum of events whose mean is this many standard deviations is zero by chance once in thousands of steps. */
const CLEAR_OF_ZERO = 3;
/** In a noisier series, one run of up to these days within the year shows that zeros happen. */
const [SHORT_RUN, YEAR] = [2, 365];
/** In any series, this many odd runs within these days are a habit. */
const [HABIT_RUNS, HABIT_DAYS] = [8, 100];
/** Where zeros happen, an outage is a run this many times the second longest. The longest may have been one itself. */
const LONGER = 3;
/** A week of days, of which a weekend is less than half. */
const IDLE_CYCLES = 7;
/** After this many values without a zero, and two days' worth, a series is no longer sparse: it has been launched. */
const STEADY_STREAK = 14;
/** The values, other than zero, that a warm-up must have to show what is usual. */
const FEWEST_OTHERS = 7;
/** As a share of the forecast. */
const TRICKLE = 0.1;

const isMostlyZero = ({ streak }: Zeros, { counts, unit }: ZeroContext): boolean =>
  isSparse(counts) && streak < Math.max(STEADY_STREAK, 2 * unit);

/** Whether this point of a cycle has mostly been zero, in which case only a burst can have raised the forecast. */
function isIdleTime({ runs }: Zeros, { time, cycles }: ZeroContext): boolean {
  const isIdle = (cycle: number): boolean => {
    const earlier = Array.from({ length: IDLE_CYCLES }, (_, i) => time - (i + 1) * cycle).filter((step) => step >= 0);
    return earlier.length > 0 && 2 * earlier.filter((step) => runAt(runs, step)).length >= earlier.length;
  };
  return cycles.length === 0 || cycles.some(isIdle);
}

/** As a shop is on Sundays: zero at this point of each of the last two cycles, and not all the while between. */
function isClosed({ runs }: Zeros, { time, cycles, at, isClosed }: ZeroContext): boolean {
  if (isClosed || at?.forecast === 0) return true;
  // A weekend's two days do not close Monday.
  const longest = cycles.at(-1) ?? Infinity;
  if (time >= longest && !runAt(runs, time - longest)) return false;
  return cycles.some((cycle) => {
    // Outages that took most of a cycle are no closing hours.
    const closings = runs.filter(({ sinceAlarm, count }) => sinceAlarm === null || 2 * count <= cycle);
    const [last, before] = [runAt(closings, time - cycle), runAt(closings, time - 2 * cycle)];
    return last !== undefined && before !== undefined && last !== before;
  });
}

function happens(zeros: Zeros, context: ZeroContext, { forecast, near, plain }: Expectation): boolean {
  const { time, unit, counts } = context;
  const within = (days: number): Run[] => zeros.runs.filter(({ to, length }) => length > 0 && time - to <= days * unit);
  if (isMostlyZero(zeros, context) && (holds(plain, 0) || isIdleTime(zeros, context))) return true;
  if (within(HABIT_DAYS).filter(({ isOdd }) => isOdd).length >= HABIT_RUNS) return true;
  if (counts.signed) return holds(plain, 0);
  const isNoisy = forecast < (CLEAR_OF_ZERO * (near.high - near.low)) / 2;
  const isSmall = forecast < (counts.whole ? CLEAR_OF_ZERO ** 2 : 0);
  return isNoisy && (isSmall || within(YEAR).some(({ length }) => length <= SHORT_RUN * unit));
}

/** How many zeros in a row may be ordinary. */
function limitOf(zeros: Zeros, context: ZeroContext): number {
  const [longest, second] = longestFirst(zeros.runs).map(({ count }) => count);
  // A series that is mostly zero has yet to show how long its gaps can be.
  if (isMostlyZero(zeros, context) && zeros.runs.length < HABIT_RUNS) return LONGER ** 2 * (longest ?? Infinity);
  return zeros.streak === 0 ? Infinity : LONGER * (second ?? 1);
}

export function kindOfZero(zeros: Zeros, context: ZeroContext): ZeroKind {
  const { current } = zeros;
  if (current && current.sinceAlarm !== null) return 'outage';
  if (isClosed(zeros, context)) return 'closed';
  const isLong = current !== null && current.count >= limitOf(zeros, context);
  return context.at === null || (!isLong && happens(zeros, context, context.at)) ? 'ordinary' : 'outage';
}

export function noteValue(zeros: Zeros, value: number, kind: ZeroKind, context: ZeroContext): void {
  const { time, unit, at, isExcluded } = context;
  if (value === 0) {
    noteZero(zeros, time, kind, at !== null && !holds(at.plain, 0));
    zeros.current!.isExcluded ||= isExcluded && kind === 'outage';
    return;
  }
  if (at && Math.abs(value) >= TRICKLE * Math.abs(at.forecast)) zeros.isDown = false;
  noteNonZero(zeros, time - YEAR * unit);
}

/** Whether the run that the warm-up ends in is an outage, though nothing could judge it when it began. */
export function beganInWarmUp({ current, runs, streak }: Zeros, others: number): boolean {
  const gaps = longestFirst(runs)[0]?.count ?? 1;
  return current !== null && streak > 0 && others >= FEWEST_OTHERS && current.count > LONGER * gaps;
}
