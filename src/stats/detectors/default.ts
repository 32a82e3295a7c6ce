// The detector that needs no tuning: a forecast range (tracker.ts) that the calendar widens, joined for frequent values
// by their own records and shape, with zeros judged apart (zeros.ts).
import { noteDate, occasionFor, timeOf } from './calendar/dates.js';
import type { Occasion } from './calendar/occasions.js';
import { judge } from './default-judge.js';
import { type DefaultOptions, laterParts, type Memory, upgradeMemory, zeroContext } from './default-memory.js';
import type { Method, Verdict } from './detector.js';
import { withoutOddValues } from './first-values.js';
import { startFrequent, warmFrequent } from './frequent.js';
import { startTracker } from './tracker-state.js';
import { warmTracker } from './tracker.js';
import { learning, missing } from './verdicts.js';
import { beganInWarmUp, noteValue } from './zeros.js';

export type { DefaultOptions };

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

export const defaultMethod: Method<DefaultOptions, Memory> = {
  start: ({ season = 1 }) => ({
    time: 0,
    warmed: 0,
    tracker: startTracker(season),
    frequent: isFrequent(season) ? startFrequent(season) : null,
    ...laterParts(),
  }),
  upgrade: upgradeMemory,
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
