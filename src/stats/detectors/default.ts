// The detector that needs no tuning: a forecast range (tracker.ts) that the calendar widens, joined for frequent values
// by their own records and shape, with zeros judged apart (zeros.ts).
import { type LastDated, noteDate, occasionFor, timeOf } from './calendar/dates.js';
import { noteDay, type NotableDays, outlookFor } from './calendar/notable-days.js';
import type { Occasion } from './calendar/occasions.js';
import { learnCounts } from './counts.js';
import type { Method, Seasonal, Sensitive, Verdict } from './detector.js';
import { inDirection } from './direction.js';
import { type Expectation, expectationOf, type Limits } from './expectation.js';
import { type FirstValue, withoutOddValues } from './first-values.js';
import { learnNewTime } from './first-weeks.js';
import { type Frequent, judgeFrequent, LIMIT, startFrequent, upgradeFrequent, warmFrequent } from './frequent.js';
import { hull, type Outlook } from './precedents.js';
import { latestValues } from './records.js';
import { track, warmTracker } from './tracker.js';
import { startTracker, type Tracker, undoFallToZero, upgradeTracker } from './tracker-state.js';
import { holds, learning, leniency, missing, reach } from './verdicts.js';
import type { WatchOptions } from './watch-options.js';
import { expectedZero, floorOf, judgeOutage, withFloor } from './zero-verdicts.js';
import { runAt, startZeros, type Zeros } from './zero-runs.js';
import { beganInWarmUp, kindOfZero, noteValue, type ZeroContext } from './zeros.js';

export type DefaultOptions = Seasonal & Sensitive & WatchOptions;

interface Memory {
  time: number;
  warmed: number;
  /** The values of the warm-up, which the forecast learns from at its end. */
  first: FirstValue[];
  tracker: Tracker;
  frequent: Frequent | null;
  zeros: Zeros;
  dated: LastDated;
  notable: NotableDays;
}

// In standard deviations. Metrics skew upward and a broken pipeline loses rows, so a drop gets less benefit of the doubt.
const LIMITS = { below: 2.85, above: 3.7, watchesSlides: true };
const YEARLY_SEASONS = [4, 12, 52, 53, 365, 366];
const [QUARTERS, WEEK, MONTHS, HOURS] = [4, 7, 12, 24];
/** How many values are seen before any is judged. */
const WARM_UP_VALUES = { frequent: 72, monthlyOrQuarterly: 12, other: 21 };
/** A holiday moves a rush hour further than it moves a day's total. */
const FREQUENT_DOUBT = 2;
/** In days. A holiday within a longer run of zeros may have been part of an outage. */
const LONG_WEEKEND = 4;
/** Keeps a state finite, so that it can be saved as JSON. */
const FURTHEST_REACH = 1e9;

/** A long season that is no year means hourly values or finer. */
const isFrequent = (season: number): boolean => season >= HOURS && !YEARLY_SEASONS.includes(season);

function warmUp(season: number): number {
  if (isFrequent(season)) return WARM_UP_VALUES.frequent;
  return season === MONTHS || season === QUARTERS ? WARM_UP_VALUES.monthlyOrQuarterly : WARM_UP_VALUES.other;
}

function zeroContext({ tracker, frequent }: Memory, time: number, season: number): ZeroContext {
  const cycles = frequent ? [season, WEEK * season] : season > 1 ? [season] : [];
  return {
    time,
    cycles,
    unit: frequent ? season : 1,
    counts: tracker.counts,
    at: null,
    isClosed: false,
    isExcluded: false,
  };
}

function warm(memory: Memory, time: number, value: number, occasion: Occasion, season: number): Verdict {
  if (Number.isNaN(value)) return missing(false);
  if (occasion.isExcluded || occasion.isDayOff) return learning();
  noteValue(memory.zeros, value, 'ordinary', zeroContext(memory, time, season));
  if (memory.frequent) warmFrequent(memory.frequent, time, value);
  memory.first.push([time, value]);
  if (++memory.warmed < warmUp(season)) return learning();
  const all = memory.first.splice(0);
  const others = all.filter(([, first]) => first !== 0).length;
  const first = beganInWarmUp(memory.zeros, others) ? all.slice(0, -memory.zeros.current!.count) : all;
  for (const pair of memory.frequent ? first : withoutOddValues(first, season)) warmTracker(memory.tracker, ...pair);
  return learning();
}

function judgeValue(
  memory: Memory,
  time: number,
  value: number,
  limits: Limits,
  outlook: Outlook,
  at: Expectation,
): Verdict {
  const { tracker, frequent } = memory;
  if (!frequent) return track(tracker, time, value, limits, outlook, at);
  if (outlook.learns) return judgeFrequent(frequent, tracker, time, value, limits.width);
  // Records would learn from the value, so they only lend their range.
  const expected = hull([at.expected, judgeFrequent(frequent, tracker, time, NaN, limits.width).expected!]);
  return track(tracker, time, value, limits, outlook, { ...at, expected });
}

function judge(memory: Memory, time: number, value: number, occasion: Occasion, options: DefaultOptions): Verdict {
  const { tracker, frequent, zeros, notable, dated } = memory;
  const { season = 1, direction = 'both' } = options;
  const limits = { season, width: leniency(options), ...(frequent ? { below: LIMIT, above: LIMIT } : LIMITS) };
  const isBrief = (run: number): boolean =>
    (runAt(zeros.runs, run)?.length ?? 0) <= LONG_WEEKEND * (frequent ? season : 1);
  const outlook = outlookFor(notable, occasion, frequent ? FREQUENT_DOUBT : 1, isBrief);
  const at = expectationOf(tracker, time, limits, outlook);
  const context = {
    ...zeroContext(memory, time, season),
    at,
    isClosed: outlook.isClosed,
    isExcluded: occasion.isExcluded,
  };
  const zero = kindOfZero(zeros, context);
  const floor = tracker.counts.signed ? -Infinity : floorOf(zero === 'outage', at.forecast, tracker.counts.whole);
  // A zero that the forecast rules out would teach it nothing true.
  const isSetAside = value === 0 && (zero === 'outage' || !holds(at.plain, 0));
  let verdict = withFloor(judgeValue(memory, time, isSetAside ? NaN : value, limits, outlook, at), value, floor);
  if (Number.isNaN(value)) return verdict;
  noteValue(zeros, value, zero, context);
  if (isSetAside && outlook.learns && zero !== 'outage') learnCounts(tracker.counts, value);
  if (isSetAside && outlook.learns) learnNewTime(tracker.models, time, value, at.plain);
  const { sinceAlarm = null, count = 0 } = zeros.current ?? {};
  if (sinceAlarm !== null) verdict = judgeOutage(verdict.expected!, at.forecast, sinceAlarm, count);
  else if (isSetAside || (value === 0 && zero === 'closed' && verdict.anomaly))
    verdict = expectedZero(verdict.expected ?? at.plain);
  if (dated && !occasion.isExcluded && (!frequent || occasion.isDayOff)) {
    const far = Math.min(reach(value, at.plain, at.forecast), FURTHEST_REACH);
    noteDay(notable, dated.day, occasion, {
      value,
      forecast: at.forecast,
      reach: value < at.forecast ? -far : far,
      ...(zeros.current && { run: zeros.current.from }),
    });
  }
  return inDirection(verdict, value, at.forecast, direction);
}

/** The parts that a state of version 1 lacks. */
const laterParts = (): Pick<Memory, 'first' | 'zeros' | 'dated' | 'notable'> => ({
  first: [],
  zeros: startZeros(),
  dated: null,
  notable: {},
});

/** Version 1 kept no runs of zeros, but its records have the latest values, and it took an outage for a new level. */
function recallZeros(memory: Memory, season: number): void {
  const { tracker, frequent, zeros, time: now } = memory;
  for (const [time, value] of frequent ? latestValues(frequent.records, now) : [])
    noteValue(zeros, value, 'ordinary', zeroContext(memory, time, season));
  const age = undoFallToZero(tracker, now);
  if (age > 0) zeros.current = { from: now - age, to: now - 1, count: age, length: age, isOdd: true, sinceAlarm: age };
}

export const defaultMethod: Method<DefaultOptions, Memory> = {
  start: ({ season = 1 }) => ({
    time: 0,
    warmed: 0,
    tracker: startTracker(season),
    frequent: isFrequent(season) ? startFrequent(season) : null,
    ...laterParts(),
  }),
  upgrade(memory, { season = 1 }) {
    upgradeTracker(memory.tracker);
    if (memory.frequent) upgradeFrequent(memory.frequent);
    Object.assign(memory, laterParts());
    recallZeros(memory, season);
  },
  step(memory, value, options, day) {
    const { season = 1 } = options;
    const time = timeOf(memory.time, day, memory.dated, season);
    const dated = day === undefined ? null : noteDate(memory.dated, day, time);
    const occasion = occasionFor(
      day,
      dated,
      day === undefined && Number.isNaN(value) ? {} : options,
      memory.frequent !== null,
    );
    Object.assign(memory, { time: time + 1, dated: Number.isNaN(value) ? (dated ?? memory.dated) : dated });
    return memory.warmed < warmUp(season)
      ? warm(memory, time, value, occasion, season)
      : judge(memory, time, value, occasion, options);
  },
};
