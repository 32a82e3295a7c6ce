// How far a period of some age may move, given the moves that are remembered.

import { FEWEST_NIGHTS, type Night } from './nights.js';
import type { Mark, Outlier } from './track.js';

export const REMEMBERED_NIGHTS = 120;
/** The second largest ordinary move sets the limit, so that one incident that passed unnoticed does not. */
export const ORDINARY_RANK = 2;
/** Outliers on a tenth of all nights are ordinary. */
export const OUTLIER_RANK = 12;
/** Outliers that come weekly, or more often, are a habit for as long as they go on. */
const HABIT = { times: 4, nights: 28 };
/** So are those that have come on each of the last few fortnights or months, give or take a tenth. */
const SCHEDULE = { times: 3, days: [14, 30.4] };
/** Where rows rise, a fall of this share of a rise is no surprise; and the other way round. */
const OPPOSITE = 1 / 3;
const [BANDS_PER_DOUBLING, OLDEST_DAYS] = [3, 365];

export const bandOf = (ageInDays: number): number =>
  ageInDays < 1 ? 0 : 1 + Math.floor(BANDS_PER_DOUBLING * Math.log2(Math.min(ageInDays, OLDEST_DAYS)));

/** Small moves vary more from night to night, and matter less: 5% allows 11%, 0.1% allows 0.4%, and none allows none. */
const allowedBy = (usual: number): number => 2 * usual + Math.sqrt(0.004 * usual);

/** The largest size that this many different nights have reached. */
function reachedOn(nights: number, marks: readonly (Mark | Outlier)[]): number {
  const largest = new Map<number, number>();
  for (const [night, , size] of marks) largest.set(night, Math.max(largest.get(night) ?? 0, Math.abs(size)));
  return [...largest.values()].sort((a, b) => b - a)[nights - 1] ?? 0;
}

function onSchedule(outliers: readonly Outlier[], day: number, every: number): number {
  const turns = Array.from({ length: SCHEDULE.times }, (_, turn) =>
    outliers.filter(([, , , then]) => Math.abs(day - then - (turn + 1) * every) <= every / 10),
  );
  return Math.min(...turns.map((marks) => reachedOn(1, marks)));
}

/** Every size is a share. */
export interface Limits {
  /** A larger move is an outlier. */
  ordinary: number;
  /** A larger move alerts. */
  alert: number;
  /** What `alert` rests on, and the largest move in either direction that was no outlier. */
  usual: number;
  largest: number;
  hadOutliers: boolean;
}

export function limitsFor(
  series: { ordinary: readonly Mark[]; outliers: readonly Outlier[] },
  band: number,
  sign: number,
  { night, day, stretch }: Night,
): Limits {
  // Rows settle as they age, so older ones vouch for these. So does the band below, which they have just left, unless
  // it is that of days that had not ended.
  const youngest = band > 1 ? band - 1 : band;
  const bears = ([then, other]: Mark | Outlier): boolean => other >= youngest && night - then <= REMEMBERED_NIGHTS;
  const isSameWay = ([, , size]: Mark | Outlier): boolean => size * sign > 0;
  const [ordinary, outliers] = [series.ordinary.filter(bears), series.outliers.filter(bears)];
  const rank = night > FEWEST_NIGHTS ? ORDINARY_RANK : 1;
  const opposite = ordinary.filter((mark) => !isSameWay(mark));
  // By direction, so that a fault and its repair are not two.
  const alike = outliers.filter(isSameWay);
  const otherWay = reachedOn(rank, opposite);
  const settled = Math.max(
    reachedOn(rank, ordinary.filter(isSameWay)),
    // A rise of 300% is undone by a fall of 75%. Taken as it is, it would excuse a fall to zero.
    (sign < 0 ? otherWay / (1 + otherWay) : otherWay) * OPPOSITE,
    reachedOn(OUTLIER_RANK, alike),
  );
  const recent = alike.filter(([then]) => night - then <= HABIT.nights);
  const usual = Math.max(
    settled,
    reachedOn(HABIT.times, recent),
    ...SCHEDULE.days.map((every) => onSchedule(outliers, day, every)),
  );
  return {
    ordinary: allowedBy(settled) * stretch,
    alert: allowedBy(usual) * stretch,
    usual,
    largest: reachedOn(1, ordinary),
    hadOutliers: outliers.length > 0,
  };
}
