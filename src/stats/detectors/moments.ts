// Welford, "Note on a Method for Calculating Corrected Sums of Squares and Products", 1962.
import { deviation } from './verdicts.js';

export interface Moments {
  count: number;
  mean: number;
  squares: number;
}

export function noMoments(): Moments {
  return { count: 0, mean: 0, squares: 0 };
}

export function addMoment(moments: Moments, value: number): void {
  const error = value - moments.mean;
  moments.mean += error / ++moments.count;
  moments.squares += error * (value - moments.mean);
}

export function spreadOf({ count, mean, squares }: Moments): number {
  return deviation(squares / Math.max(count - 1, 1), mean);
}
