// What a bell curve gets wrong about whole numbers, and about series that are mostly zero.
import type { Range } from './detector.js';

export interface Counts {
  seen: number;
  whole: boolean;
  signed: boolean;
  zeroShare: number;
  /** Of the values that are not zero: how many there were, and the largest size, slowly forgotten. */
  sizes: number;
  peak: number;
}

const SPARSE_SHARE = 1 / 3;
const SMALL_COUNT = 3;
const ZERO_SHARE_MEMORY = 100;
/** What is left of the peak after each size. */
const PEAK_DECAY = 0.99;
/** After the first few sizes, an outlier raises the peak by this factor at most, or it would hide the next one. */
const [FIRST_SIZES, PEAK_GROWTH] = [3, 2];
/** The largest likely size is the peak times the headroom, plus a doubt that is shared among the sizes seen. */
const [HEADROOM, DOUBT] = [1.5, 4];
/** How far a whole number may be from the value that it rounds. */
const ROUNDING = 0.5;

export function startCounts(): Counts {
  return { seen: 0, whole: true, signed: false, zeroShare: 0, sizes: 0, peak: 0 };
}

// The fewer sizes there have been, the less their largest says about the next.
const largestLikely = ({ peak, sizes }: Counts): number => peak * (HEADROOM + DOUBT / Math.max(sizes, 1));

export function learnCounts(counts: Counts, value: number): void {
  counts.whole &&= Number.isInteger(value);
  counts.signed ||= value < 0;
  counts.zeroShare += (Number(value === 0) - counts.zeroShare) / Math.min(++counts.seen, ZERO_SHARE_MEMORY);
  if (value === 0) return;
  const highest = counts.sizes < FIRST_SIZES ? Infinity : PEAK_GROWTH * counts.peak;
  counts.peak = Math.max(counts.peak * PEAK_DECAY, Math.min(Math.abs(value), highest));
  counts.sizes++;
}

export const isSparse = ({ zeroShare }: Counts): boolean => zeroShare >= SPARSE_SHARE;

export function allowForCounts(counts: Counts, { low, high }: Range, width: number): Range {
  const rounding = counts.whole ? ROUNDING : 0;
  const range = { low: low - rounding, high: high + rounding };
  if (!isSparse(counts) || range.low > 0) return range;
  const limit = width * Math.max(largestLikely(counts), counts.whole ? SMALL_COUNT : 0);
  return { low: counts.signed ? Math.min(range.low, -limit) : range.low, high: Math.max(range.high, limit) };
}
