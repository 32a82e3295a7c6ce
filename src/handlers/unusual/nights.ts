// Evidence is counted in nights: the days on which a table was seen, however often each.

import type { Track } from './track.js';

export const FEWEST_NIGHTS = 14;
/** A table that gets a batch each week or month need not wait as many. */
export const FEWEST_SLOW = { nights: 4, days: 28 };
/** Gaps of this many usual ones, such as weekends, are among the ordinary moves already. */
const ORDINARY_GAPS = 3;
const MOST_STRETCH = 4;

/** A snapshot's days, counted from 1970. */
export interface Visit {
  day: number;
  previousDay: number;
  hasBatch: boolean;
}

export interface Night {
  /** Its number in the track, from 1. */
  night: number;
  day: number;
  /** The day that ages are counted to: rows have been free to move since then. */
  start: number;
  /** How much further rows may move, since snapshots were skipped. */
  stretch: number;
  isReady: boolean;
}

/**
 * A run that finds nothing leaves no commit. So before a change that comes with no batch, each day of the gap counts as
 * a quiet night. A batch shows only that the table was not seen, or that this is its pace.
 */
export function nightOf({ since, last, nights }: Track, { day, previousDay, hasBatch }: Visit): Night {
  const gap = day - previousDay;
  const night = nights + (day <= last ? 0 : hasBatch ? 1 : Math.max(1, gap));
  const usualGap = nights > 0 ? (last - since) / nights : Math.max(1, gap);
  return {
    night,
    day,
    start: hasBatch ? previousDay : Math.max(previousDay, day - Math.round(usualGap)),
    stretch: hasBatch ? Math.min(MOST_STRETCH, Math.max(1, gap / usualGap / ORDINARY_GAPS)) : 1,
    isReady: night > FEWEST_NIGHTS || (night > FEWEST_SLOW.nights && last - since >= FEWEST_SLOW.days),
  };
}
