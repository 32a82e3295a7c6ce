import { type Candidate, forecastOf } from './candidate.js';
import { bestCandidate, startCandidates } from './candidates.js';
import { type Counts, startCounts } from './counts.js';
import type { Precedent } from './precedents.js';
import type { Slide } from './slide.js';
import { startTemper, type Temper } from './temper.js';

export interface Tracker {
  models: Candidate[];
  counts: Counts;
  temper: Temper;
  slide: Slide;
  /** The latest alarms, oldest first. The models have not learnt from them. */
  alarms: (Precedent & { time: number })[];
  /** The errors since the last alarm, while it may yet prove to be a change. */
  since: number[] | null;
  /** A level that was just adopted, and the models as they were, in case it ends. */
  change: (Precedent & { age: number; before: Candidate[] }) | null;
}

/** As a share of the earlier level. */
const NEAR_ZERO = 0.01;

export function startTracker(season: number): Tracker {
  const [models, counts, temper] = [startCandidates(season), startCounts(), startTemper()];
  return { models, counts, temper, slide: [], alarms: [], since: null, change: null };
}

/** Version 1 kept only an alarm's error, which still serves as a shift. */
export function upgradeTracker(tracker: Tracker): void {
  const old = tracker.alarms as unknown as { time: number; error: number }[];
  const alarms = old.map(({ time, error }) => ({ time, value: error, forecast: 0 }));
  Object.assign(tracker, { temper: startTemper(), slide: [], alarms });
  if (tracker.change)
    tracker.change = { value: 1, forecast: 1, age: tracker.change.age, before: tracker.change.before };
}

/** If version 1 has just adopted a level of zero, goes back to the one before, and returns how long ago the fall was. */
export function undoFallToZero(tracker: Tracker, time: number): number {
  const { models, change } = tracker;
  if (!change) return 0;
  const [now, before] = [models, change.before].map((all) => Math.abs(forecastOf(bestCandidate(all, time), time)));
  if (now > NEAR_ZERO * before) return 0;
  Object.assign(tracker, { models: change.before, change: null });
  return change.age + 1;
}
