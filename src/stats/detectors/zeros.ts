// A broken pipeline gives zeros. They are judged apart from the forecast, so that nothing that it has learnt or allows
// for can hide them, and so that it never takes zero for a new level.
import { type Counts, isSparse } from './counts.js';
import type { Expectation } from './expectation.js';
import { holds } from './verdicts.js';

/** `count` values in a row that were zero. `length` leaves out those at which the series was closed. */
interface Run {
  from: number;
  to: number;
  length: number;
  count: number;
  /** Whether the forecast ruled zero out at any of those. */
  isOdd: boolean;
}

export interface Zeros {
  runs: Run[];
  /** The run that the last value was part of: the count past which it is an outage, if any, and its zeros since then. */
  current: (Run & { limit: number | null; sinceAlarm: number | null }) | null;
  /** Whether no value since the last outage has come halfway back, so that more zeros are the same incident. */
  isDown: boolean;
}

export interface ZeroContext {
  time: number;
  /** The lengths of the series' cycles, in steps. */
  cycles: readonly number[];
  /** A day's steps, or 1 where steps are longer. */
  unit: number;
  counts: Counts;
  /** Absent while the detector warms up. */
  at: Expectation | null;
  /** Whether the calendar says that this day has been zero before. */
  isClosed: boolean;
}

/** What a zero would be now. */
export type ZeroKind = 'closed' | 'ordinary' | 'outage';

const KEPT_RUNS = 100;
/** A sum of events whose mean is this many standard deviations is zero by chance once in thousands of steps. */
const CLEAR_OF_ZERO = 3;
/** In a noisier series, one run this short within these days shows that zeros happen. */
const [SHORT_RUN, CHANCE_DAYS] = [2, 365];
/** In any series, this many odd runs within these days are a habit. */
const [HABIT_RUNS, HABIT_DAYS] = [8, 100];
/** Where zeros happen, an outage is a run this many times the second longest. The longest may have been one itself. */
const LONGER = 3;
/** A week of days, of which a weekend is less than half. */
const IDLE_CYCLES = 7;

export function startZeros(): Zeros {
  return { runs: [], current: null, isDown: false };
}

const runAt = (runs: readonly Run[], step: number): Run | undefined =>
  runs.findLast(({ from, to }) => from <= step && step <= to);

const longestFirst = (runs: readonly Run[]): Run[] => runs.toSorted((a, b) => b.count - a.count);

/** Whether this point of a cycle has mostly been zero, in which case only a burst can have raised the forecast. */
function isIdleTime({ runs }: Zeros, { time, cycles }: ZeroContext): boolean {
  return (
    cycles.length === 0 ||
    cycles.some((cycle) => {
      const earlier = Array.from({ length: IDLE_CYCLES }, (_, i) => time - (i + 1) * cycle).filter((step) => step >= 0);
      return earlier.length > 0 && 2 * earlier.filter((step) => runAt(runs, step)).length >= earlier.length;
    })
  );
}

/** As a shop is on Sundays: zero at this point of each of the last two cycles, and not all the while between. */
function isClosed({ runs }: Zeros, { time, cycles, at, isClosed }: ZeroContext): boolean {
  if (isClosed || at?.forecast === 0) return true;
  return cycles.some((cycle) => {
    const [last, before] = [runAt(runs, time - cycle), runAt(runs, time - 2 * cycle)];
    return last !== undefined && before !== undefined && last !== before;
  });
}

function happens(zeros: Zeros, context: ZeroContext): boolean {
  const [{ runs }, { time, unit, counts, at }] = [zeros, context];
  if (!at) return true;
  const within = (days: number): Run[] => runs.filter(({ to, length }) => length > 0 && time - to <= days * unit);
  const { forecast, near, plain } = at;
  if (holds(plain, 0) && (counts.signed || isSparse(counts))) return true;
  if (isSparse(counts) && isIdleTime(zeros, context)) return true;
  if (within(HABIT_DAYS).filter(({ isOdd }) => isOdd).length >= HABIT_RUNS) return true;
  if (counts.signed) return false;
  const isNoisy = forecast < (CLEAR_OF_ZERO * (near.high - near.low)) / 2;
  const isSmall = forecast < (counts.whole ? CLEAR_OF_ZERO ** 2 : 0);
  return isNoisy && (isSmall || within(CHANCE_DAYS).some(({ length }) => length <= SHORT_RUN * unit));
}

export function kindOfZero(zeros: Zeros, context: ZeroContext): ZeroKind {
  const { current } = zeros;
  if (current && current.sinceAlarm !== null) return 'outage';
  if (isClosed(zeros, context)) return 'closed';
  const isLong = context.at !== null && current !== null && current.count >= (current.limit ?? Infinity);
  return !isLong && happens(zeros, context) ? 'ordinary' : 'outage';
}

function limitOf({ runs }: Zeros, { counts, at }: ZeroContext): number | null {
  // A series that is mostly zero must first show how long its gaps are.
  if (!at || (isSparse(counts) && runs.length < HABIT_RUNS)) return null;
  return LONGER * Math.max(1, longestFirst(runs)[1]?.count ?? 0);
}

/** The two longest of the past year stay, since frequent values can have a hundred runs in a day. */
function keepRun(runs: Run[], run: Run, { time, unit }: ZeroContext): void {
  if (runs.push(run) <= KEPT_RUNS) return;
  const longest = longestFirst(runs).slice(0, 2);
  const spare = runs.findIndex((old) => !longest.includes(old) || time - old.to > CHANCE_DAYS * unit);
  runs.splice(spare, 1);
}

export function noteValue(zeros: Zeros, value: number, kind: ZeroKind, context: ZeroContext): void {
  const { time, at } = context;
  if (value !== 0 && at && Math.abs(value) >= Math.abs(at.forecast) / 2) zeros.isDown = false;
  if (value === 0) {
    zeros.current ??= {
      from: time,
      to: time,
      length: 0,
      count: 0,
      isOdd: false,
      limit: limitOf(zeros, context),
      sinceAlarm: null,
    };
    const { current } = zeros;
    Object.assign(current, { to: time, count: current.count + 1 });
    if (kind === 'outage') {
      current.sinceAlarm = (current.sinceAlarm ?? (zeros.isDown ? 1 : -1)) + 1;
      zeros.isDown = true;
    }
    if (kind === 'closed') return;
    current.length++;
    current.isOdd ||= at !== null && !holds(at.plain, 0);
  } else if (zeros.current) {
    const { from, to, length, count, isOdd } = zeros.current;
    keepRun(zeros.runs, { from, to, length, count, isOdd }, context);
    zeros.current = null;
  }
}
