// The default detector's forecast range, and what it makes of the values that follow an alarm.
import { type Candidate, forecastOf, movePhase, rangeOf } from './candidate.js';
import { bestCandidate, learnCandidates, moveCandidates, startCandidates } from './candidates.js';
import { allowForCounts, type Counts, learnCounts, startCounts } from './counts.js';
import type { Range, Verdict } from './detector.js';
import { copyTrend } from './seasonal-trend.js';
import { holds, judgeRange, missing, quietly } from './verdicts.js';

export interface Tracker {
  models: Candidate[];
  counts: Counts;
  /** The latest alarms, oldest first. The models have not learnt from them. */
  alarms: { time: number; error: number }[];
  /** The errors since the last alarm, while it may yet prove to be a change. */
  since: number[] | null;
  /** A level that was just adopted, and the models as they were, in case it ends. */
  change: { size: number; age: number; before: Candidate[] } | null;
}

export interface Limits {
  season: number;
  /** In standard deviations, before they are multiplied by `width`. */
  below: number;
  above: number;
  width: number;
}

const KEPT_ALARMS = 16;
export const STEPS_TO_CONFIRM = 6;
const STEPS_TO_SETTLE = 28;
const STORM_STEPS = 10;
/** A new level gets the widest allowance for a season, and for at least these steps. */
const FEWEST_STEPS_OF_DOUBT = 7;
/**
 * What shows an alarm to be a new level, in multiples of its error: the very next error, or the mean of those since.
 * An error above `largest` is news of its own.
 */
const CONFIRMING = { next: 0.6, mean: 1 / 3, largest: 3 };
/** Two errors are alike if they differ by less than this share. */
const ALIKE = 0.5;
const OFF_BY_ONE = 1.5;

export function startTracker(season: number): Tracker {
  return { models: startCandidates(season), counts: startCounts(), alarms: [], since: null, change: null };
}

export function warmTracker({ models, counts }: Tracker, time: number, value: number): void {
  learnCandidates(models, time, value);
  learnCounts(counts, value);
}

function rangeFor(model: Candidate, counts: Counts, time: number, { below, above, width }: Limits): Range {
  return allowForCounts(counts, rangeOf(model, time, below * width, above * width), width);
}

/** A new level is known from few values, and its season may have another shape. */
function allowForChange(range: Range, { change }: Tracker, season: number): Range {
  if (!change) return range;
  const doubt =
    change.age <= Math.max(season, FEWEST_STEPS_OF_DOUBT) ? change.size / 2 : change.size / (2 * change.age);
  return { low: range.low - doubt, high: range.high + doubt };
}

/** Whether `error` shows that the last alarm was the start of a new level. */
function confirms({ alarms, since }: Tracker, error: number, outside: boolean): boolean {
  if (!since) return false;
  const first = alarms[alarms.length - 1].error;
  if (!(error / first > 0 && error / first < CONFIRMING.largest)) return false;
  if (since.length === 0) return outside || error / first > CONFIRMING.next;
  return outside && since.reduce((sum, other) => sum + other / first, 0) / since.length > CONFIRMING.mean;
}

/** Whether this phase alarmed in the same way in each of the last two seasons. */
function recurs({ alarms }: Tracker, time: number, error: number, season: number): boolean {
  const alike = (ago: number): boolean =>
    alarms.some((alarm) => alarm.time === time - ago && Math.abs(error / alarm.error - 1) < ALIKE);
  return season > 1 && alike(season) && alike(2 * season);
}

function noteAlarm(tracker: Tracker, time: number, value: number, error: number): void {
  const { alarms, counts } = tracker;
  // Alarms in quick succession, or a count that is off by one, mean that the noise was underrated.
  const storm = time - (alarms.at(-2)?.time ?? -Infinity) <= STORM_STEPS;
  if (storm) for (const model of tracker.models) model.errors = Math.min(model.errors, 2 * STORM_STEPS);
  if (storm || (counts.whole && Math.abs(error) < OFF_BY_ONE)) learnCandidates(tracker.models, time, value);
  if (alarms.push({ time, error }) > KEPT_ALARMS) alarms.shift();
  tracker.since = [];
}

export function track(tracker: Tracker, time: number, value: number, limits: Limits): Verdict {
  const { models, counts, change } = tracker;
  const best = bestCandidate(models, time);
  const plain = rangeFor(best, counts, time, limits);
  const expected = allowForChange(plain, tracker, limits.season);
  if (Number.isNaN(value)) return missing(true, expected);
  const earlier = change && rangeFor(bestCandidate(change.before, time), counts, time, limits);
  learnCounts(counts, value);
  if (change && earlier && holds(earlier, value) && !holds(expected, value)) {
    Object.assign(tracker, { models: change.before, change: null, since: null });
    return { ...judgeRange(value, earlier), reason: 'The value is back at the earlier level.' };
  }
  if (change && ++change.age > Math.max(STEPS_TO_SETTLE, limits.season)) tracker.change = null;

  const forecast = forecastOf(best, time);
  const verdict = judgeRange(value, expected, forecast);
  const error = value - forecast;
  if (confirms(tracker, error, verdict.anomaly)) {
    const before = models.map((model) => ({ ...model, trend: copyTrend(model.trend) }));
    Object.assign(tracker, { change: { size: Math.abs(error), age: 1, before }, since: null });
    moveCandidates(models, time, value);
    return { ...quietly(verdict, 'The new level has lasted.'), kind: 'change' };
  }
  if (verdict.anomaly && recurs(tracker, time, error, limits.season)) {
    for (const model of models) movePhase(model, time, value);
    return { ...quietly(verdict, 'This part of the season has a new level.'), kind: 'change' };
  }
  if (verdict.anomaly) {
    noteAlarm(tracker, time, value, error);
    return verdict;
  }
  if (tracker.since && tracker.since.push(error) >= STEPS_TO_CONFIRM) tracker.since = null;
  learnCandidates(models, time, value, change && change.age <= STEPS_TO_SETTLE ? 1 / change.age : 0);
  return verdict;
}
