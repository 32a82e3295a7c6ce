// What the default detector's forecast makes of each value: noise to learn from, a blip, or the start of a new level.
import { forecastOf, movePhase } from './candidate.js';
import { bestCandidate, HASTY_GAIN, learnCandidates, moveCandidates, weekOf } from './candidates.js';
import { learnCounts } from './counts.js';
import type { Verdict } from './detector.js';
import { type Expectation, type Limits, openAlarm } from './expectation.js';
import { learnNewTime } from './first-weeks.js';
import type { Outlook } from './precedents.js';
import { copyTrend } from './seasonal-trend.js';
import { judgeSlide, noteStep } from './slide.js';
import { learnTemper } from './temper.js';
import type { Tracker } from './tracker-state.js';
import { clamp, holds, judgeRange, missing, quietly } from './verdicts.js';

const KEPT_ALARMS = 16;
export const STEPS_TO_CONFIRM = 6;
const STEPS_TO_SETTLE = 28;
const STORM = { alarms: 3, steps: 10 };
/** The error right after an alarm shows a new level if it is this share of the alarm's. */
const CONFIRMING = 0.6;
/** Two errors are alike if they differ by less than this share. */
const ALIKE = 0.5;
/** A range this much smaller than an error is that of a constant. */
const NO_NOISE = 1e-4;
const OFF_BY_ONE = 1.5;

export function warmTracker({ models, counts }: Tracker, time: number, value: number): void {
  learnCandidates(models, time, value);
  learnCounts(counts, value);
}

/** Whether a value that raised no alarm itself shows that the last one was the start of a new level. */
function confirms(tracker: Tracker, error: number, isOutside: boolean): boolean {
  const alarm = openAlarm(tracker);
  const share = alarm ? error / (alarm.value - alarm.forecast) : 0;
  return share > 0 && (isOutside || (tracker.since!.length === 0 && share > CONFIRMING));
}

/** Whether this phase alarmed in the same way in each of the last two seasons. */
function recurs({ alarms }: Tracker, time: number, error: number, season: number): boolean {
  const alike = (ago: number): boolean =>
    alarms.some((alarm) => alarm.time === time - ago && Math.abs(error / (alarm.value - alarm.forecast) - 1) < ALIKE);
  return season > 1 && alike(season) && alike(2 * season);
}

function noteAlarm(tracker: Tracker, alarm: Tracker['alarms'][number]): void {
  if (tracker.alarms.push(alarm) > KEPT_ALARMS) tracker.alarms.shift();
  Object.assign(tracker, { since: [], slide: [] });
}

function adopt(tracker: Tracker, time: number, value: number): void {
  const forecast = forecastOf(bestCandidate(tracker.models, time), time);
  const before = tracker.models.map((model) => ({ ...model, trend: copyTrend(model.trend) }));
  Object.assign(tracker, { change: { value, forecast, age: 1, before }, since: null, slide: [] });
  tracker.temper.last = null;
  moveCandidates(tracker.models, time, value);
}

function learnBlip(tracker: Tracker, time: number, value: number, { forecast, plain }: Expectation): void {
  const { models, alarms, counts } = tracker;
  noteAlarm(tracker, { time, value, forecast });
  // Alarms in quick succession, or a count that is off by one, mean that the noise was underrated.
  const storm = alarms.filter((alarm) => time - alarm.time <= STORM.steps);
  if (storm.length >= STORM.alarms) {
    for (const model of models) model.errors = Math.min(model.errors, 2 * STORM.steps);
    // They may all be incidents, so the noise grows by steps, unless there was none.
    const halfRange = (plain.high - plain.low) / 2;
    const step =
      halfRange > NO_NOISE * Math.abs(value - forecast) ? halfRange * 2 ** (storm.length - STORM.alarms) : Infinity;
    const least = Math.min(step, ...storm.map((alarm) => Math.abs(alarm.value - alarm.forecast)));
    learnCandidates(models, time, clamp(value, forecast - least, forecast + least));
  } else if (counts.whole && Math.abs(value - forecast) < OFF_BY_ONE) learnCandidates(models, time, value);
}

function learnNoise(tracker: Tracker, time: number, value: number, { forecast, plain }: Expectation): void {
  const { change, since } = tracker;
  const error = value - forecast;
  if (since && since.push(error) >= STEPS_TO_CONFIRM) tracker.since = null;
  const settling = change && change.age <= STEPS_TO_SETTLE ? 1 / change.age : 0;
  learnCandidates(tracker.models, time, clamp(value, plain.low, plain.high), settling);
  const moved = forecastOf(bestCandidate(tracker.models, time), time) - forecast;
  noteStep(tracker.slide, { error, limit: plain.low - forecast, moved });
}

function learn(
  tracker: Tracker,
  time: number,
  value: number,
  verdict: Verdict,
  at: Expectation,
  season: number,
): Verdict {
  const { forecast, near, plain, earlier } = at;
  const { change, temper } = tracker;
  const [error, isOutside] = [value - forecast, !holds(plain, value)];
  learnCounts(tracker.counts, value);
  if (change && earlier && isOutside && holds(earlier, value)) {
    Object.assign(tracker, { models: change.before, change: null, since: null, slide: [] });
    temper.last = null;
    return { ...judgeRange(value, earlier), reason: 'The value is back at the earlier level.' };
  }
  if (change && ++change.age > Math.max(STEPS_TO_SETTLE, season)) tracker.change = null;
  learnTemper(temper, error / (error < 0 ? forecast - near.low : near.high - forecast));
  if (verdict.kind === 'change') {
    adopt(tracker, time, value);
    return verdict;
  }
  if (!verdict.anomaly && confirms(tracker, error, isOutside)) {
    // Many a storm lasts two days, so the models wait for a third.
    if (tracker.since!.length > 0) adopt(tracker, time, value);
    else learnNoise(tracker, time, value, at);
    return { ...quietly(verdict, 'The new level has lasted.'), kind: 'change' };
  }
  const cycles = [season, weekOf(tracker.models) ?? season];
  const cycle = verdict.anomaly && cycles.find((steps) => recurs(tracker, time, error, steps));
  if (cycle) {
    for (const model of tracker.models) if (model.trend.means.length >= cycle) movePhase(model, time, value);
    return { ...quietly(verdict, 'This part of the season has a new level.'), kind: 'change' };
  }
  if (verdict.anomaly) learnBlip(tracker, time, value, at);
  else learnNoise(tracker, time, value, at);
  return verdict;
}

export function track(
  tracker: Tracker,
  time: number,
  value: number,
  limits: Limits,
  outlook: Outlook,
  at: Expectation,
): Verdict {
  const { model, forecast, plain, usual, expected } = at;
  if (Number.isNaN(value)) return missing(true, expected);
  const own = judgeRange(value, expected, forecast);
  // What the calendar explains says nothing about the level.
  if (!outlook.learns || outlook.isCertain || (!holds(plain, value) && holds(usual, value))) {
    if (own.anomaly && !holds(plain, value)) noteAlarm(tracker, { time, value, forecast });
    else if (holds(usual, value)) tracker.since = null;
    // A holiday's effect lingers less than an incident's.
    tracker.temper.last = { value: (value + forecast) / 2, forecast };
    return own;
  }
  tracker.temper.last = { value, forecast };
  if (learnNewTime(tracker.models, time, value, plain)) {
    learnCounts(tracker.counts, value);
    return own;
  }
  const maySlide = limits.watchesSlides && model.gain <= HASTY_GAIN && usual.low >= plain.low && !tracker.change;
  return learn(
    tracker,
    time,
    value,
    maySlide ? judgeSlide(tracker.slide, value, forecast, own) : own,
    at,
    limits.season,
  );
}
