// What the default detector keeps, and how a state of version 1 comes to have it.
import type { LastDated } from './calendar/dates.js';
import type { NotableDays } from './calendar/notable-days.js';
import type { Seasonal, Sensitive } from './detector.js';
import type { FirstValue } from './first-values.js';
import { type Frequent, upgradeFrequent } from './frequent.js';
import { latestValues } from './records.js';
import { type Tracker, undoFallToZero, upgradeTracker } from './tracker-state.js';
import type { WatchOptions } from './watch-options.js';
import { startZeros, type Zeros } from './zero-runs.js';
import { noteValue, type ZeroContext } from './zeros.js';

export type DefaultOptions = Seasonal & Sensitive & WatchOptions;

export interface Memory {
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

const WEEK = 7;

export function zeroContext({ tracker, frequent }: Memory, time: number, season: number): ZeroContext {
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

/** The parts that a state of version 1 lacks. */
export const laterParts = (): Pick<Memory, 'first' | 'zeros' | 'dated' | 'notable'> => ({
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

export function upgradeMemory(memory: Memory, { season = 1 }: DefaultOptions): void {
  upgradeTracker(memory.tracker);
  if (memory.frequent) upgradeFrequent(memory.frequent);
  Object.assign(memory, laterParts());
  recallZeros(memory, season);
}
