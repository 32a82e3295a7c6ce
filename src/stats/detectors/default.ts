// The detector that needs no tuning: a forecast range (tracker.ts), joined for frequent values by their own records.
import type { Method, Seasonal, Sensitive } from './detector.js';
import { type Frequent, judgeFrequent, startFrequent, warmFrequent } from './frequent.js';
import { startTracker, track, type Tracker, warmTracker } from './tracker.js';
import { learning, leniency, missing } from './verdicts.js';

export type DefaultOptions = Seasonal & Sensitive;

interface Memory {
  time: number;
  warmed: number;
  tracker: Tracker;
  frequent: Frequent | null;
}

// In standard deviations. Metrics skew upward and a broken pipeline loses rows, so a drop gets less benefit of the doubt.
const LIMITS = { below: 2.95, above: 3.7 };
const YEARLY_SEASONS = [4, 12, 52, 53, 365, 366];
const [QUARTERS, MONTHS, HOURS] = [4, 12, 24];
/** How many values are seen before any is judged. */
const WARM_UP_VALUES = { frequent: 72, monthlyOrQuarterly: 12, other: 21 };

/** A long season that is no year means hourly values or finer. */
const isFrequent = (season: number): boolean => season >= HOURS && !YEARLY_SEASONS.includes(season);

function warmUp(season: number): number {
  if (isFrequent(season)) return WARM_UP_VALUES.frequent;
  return season === MONTHS || season === QUARTERS ? WARM_UP_VALUES.monthlyOrQuarterly : WARM_UP_VALUES.other;
}

export const defaultMethod: Method<DefaultOptions, Memory> = {
  start: ({ season = 1 }) => ({
    time: 0,
    warmed: 0,
    tracker: startTracker(season),
    frequent: isFrequent(season) ? startFrequent(season) : null,
  }),
  step(memory, value, options) {
    const { season = 1 } = options;
    const { tracker, frequent } = memory;
    const [time, width] = [memory.time++, leniency(options)];
    if (memory.warmed >= warmUp(season))
      return frequent
        ? judgeFrequent(frequent, tracker, time, value, width)
        : track(tracker, time, value, { season, width, ...LIMITS });
    if (Number.isNaN(value)) return missing(false);
    memory.warmed++;
    warmTracker(tracker, time, value);
    if (frequent) warmFrequent(frequent, time, value);
    return learning();
  },
};
