// How the default detector judges a value once it has warmed up.
import { noteDay, outlookFor } from './calendar/notable-days.js';
import type { Occasion } from './calendar/occasions.js';
import { learnCounts } from './counts.js';
import { type DefaultOptions, type Memory, zeroContext } from './default-memory.js';
import type { Verdict } from './detector.js';
import { inDirection } from './direction.js';
import { type Expectation, expectationOf, type Limits } from './expectation.js';
import { learnNewTime } from './first-weeks.js';
import { judgeFrequent } from './frequent.js';
import { hull, type Outlook } from './precedents.js';
import { track } from './tracker.js';
import { holds, leniency, reach } from './verdicts.js';
import { runAt } from './zero-runs.js';
import { expectedZero, floorOf, judgeOutage, withFloor } from './zero-verdicts.js';
import { kindOfZero, noteValue } from './zeros.js';

// In standard deviations. Metrics skew upward and a broken pipeline loses rows, so a drop gets less benefit of the doubt.
const LIMITS = { below: 2.85, above: 3.7, watchesSlides: true };
const FREQUENT_LIMITS = { below: 4.5, above: 4.5 };
/** A holiday moves a rush hour further than it moves a day's total. */
const FREQUENT_DOUBT = 2;
/** In days. A holiday within a longer run of zeros may have been part of an outage. */
const LONG_WEEKEND = 4;
/** Keeps a state finite, so that it can be saved as JSON. */
const FURTHEST_REACH = 1e9;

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
  if (outlook.learns) return judgeFrequent(frequent, tracker, time, value, limits, at);
  // Records would learn from the value, so they only lend their range.
  const expected = hull([at.expected, judgeFrequent(frequent, tracker, time, NaN, limits, at).expected!]);
  return track(tracker, time, value, limits, outlook, { ...at, expected });
}

export function judge(
  memory: Memory,
  time: number,
  value: number,
  occasion: Occasion,
  options: DefaultOptions,
): Verdict {
  const { tracker, frequent, zeros, notable, dated } = memory;
  const { season = 1, direction = 'both' } = options;
  const limits = { season, width: leniency(options), ...(frequent ? FREQUENT_LIMITS : LIMITS) };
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
