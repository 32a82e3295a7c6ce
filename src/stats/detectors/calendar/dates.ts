// What the default detector does with the date of a value.
import { DriftdbError } from '../../../errors.js';
import type { CalendarOptions, Occasion } from './occasions.js';
import { occasionOf } from './occasions.js';

/** The last value that had a date, and the fewest days that there have been from one date to another. */
export type LastDated = { day: number; time: number; gap: number | null } | null;

const WEEK = 7;
const ORDINARY: Occasion = { isDayOff: false, isExcluded: false, yearly: [], recurring: [], holidays: [], daysOff: [] };

/** In a weekly cycle, days that were skipped count as missing values, so that Mondays stay Mondays. */
export function timeOf(next: number, day: number | undefined, last: LastDated, season: number): number {
  return season === WEEK && last && day !== undefined ? Math.max(next, last.time + day - last.day) : next;
}

export function noteDate(last: LastDated, day: number, time: number): LastDated {
  const gap = last && day > last.day ? Math.min(day - last.day, last.gap ?? Infinity) : (last?.gap ?? null);
  return { day, time, gap };
}

/**
 * A value for a week is like that of the same week in earlier years, and one for a longer period is like no day.
 * Frequent values have only their days off, since among so many some are notable on any day.
 */
export function occasionFor(
  day: number | undefined,
  last: LastDated,
  options: CalendarOptions,
  isFrequent: boolean,
): Occasion {
  if (day === undefined) {
    const needing = (['holidays', 'excludePeriods'] as const).find((name) => options[name]?.length);
    if (needing)
      throw new DriftdbError('INVALID_OPTION', `update: a detector with ${needing} needs each value's date.`);
    return ORDINARY;
  }
  const occasion = occasionOf(day, options);
  const { isExcluded, isDayOff, holidays, daysOff } = occasion;
  const gap = last?.gap ?? 1;
  if (gap >= WEEK) return { ...ORDINARY, isExcluded, yearly: gap === WEEK ? occasion.yearly : [] };
  if (!isFrequent) return occasion;
  return { ...ORDINARY, isExcluded, ...(isDayOff && { isDayOff, holidays, daysOff }) };
}
