import { rankOf } from './rank.js';

const EPSILON = 0.001;

/** Distinct values in order, each with the share of the sample that is at or below it. */
export interface Sketch {
  values: number[];
  shares: number[];
}

/**
 * A Greenwald–Khanna summary (2001) with ε = 0.001. Values that arrive in order all have Δ = 0, so the invariant
 * g + Δ ≤ 2εn comes down to keeping the extremes and a value every 2εn ranks. O(log n / ε).
 */
export function sketchOf(sorted: Float64Array): Sketch {
  const n = sorted.length;
  const stride = Math.max(1, Math.floor(2 * EPSILON * n));
  const sketch: Sketch = { values: [], shares: [] };
  for (let rank = 0; rank < n;) {
    const value = sorted[rank === 0 ? 0 : Math.min(n, rank + stride) - 1];
    rank = rankOf(sorted, value, true);
    sketch.values.push(value);
    sketch.shares.push(rank / n);
  }
  return sketch;
}

/** The KS statistic from two sketches (Lall, 2015). Each CDF is low by under 2ε, so it is within 2ε. O(1 / ε). */
export function approxKsStatistic(a: Sketch, b: Sketch): number {
  let [widest, shareA, shareB] = [0, 0, 0];
  for (let i = 0, j = 0; i < a.values.length && j < b.values.length;) {
    const value = Math.min(a.values[i], b.values[j]);
    if (a.values[i] === value) shareA = a.shares[i++];
    if (b.values[j] === value) shareB = b.shares[j++];
    widest = Math.max(widest, Math.abs(shareA - shareB));
  }
  return widest;
}
