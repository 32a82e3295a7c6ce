import type { Candidate } from './candidate.js';
import { startCandidates } from './candidates.js';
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
