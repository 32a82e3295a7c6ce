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

export function startCounts(): Counts {
  return { seen: 0, whole: true, signed: false, zeroShare: 0, sizes: 0, peak: 0 };
}

// The fewer sizes there have been, the less their largest says about the next.
const largestLikely = ({ peak, sizes }: Counts): number => peak * (1.5 + 4 / Math.max(sizes, 1));

export function learnCounts(counts: Counts, value: number): void {
  counts.whole &&= Number.isInteger(value);
  counts.signed ||= value < 0;
  counts.zeroShare += (Number(value === 0) - counts.zeroShare) / Math.min(++counts.seen, 100);
  if (value === 0) return;
  // An outlier raises the peak only a little, or it would hide the next one.
  counts.peak = Math.max(counts.peak * 0.99, Math.min(Math.abs(value), counts.sizes < 3 ? Infinity : 2 * counts.peak));
  counts.sizes++;
}

export function allowForCounts(counts: Counts, { low, high }: Range, width: number): Range {
  const rounding = counts.whole ? 0.5 : 0;
  const range = { low: low - rounding, high: high + rounding };
  if (counts.zeroShare < SPARSE_SHARE || range.low > 0) return range;
  const limit = width * Math.max(largestLikely(counts), counts.whole ? SMALL_COUNT : 0);
  return { low: counts.signed ? Math.min(range.low, -limit) : range.low, high: Math.max(range.high, limit) };
}
