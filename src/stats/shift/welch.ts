import type { Moments } from './moments.js';
import { studentTails } from './tails.js';
import type { TestResult } from './types.js';

/**
 * Welch's two-sided t-test (1947), as SciPy's `ttest_ind(reference, current, equal_var=False)`: the statistic is
 * negative when the mean rose. O(1).
 */
export function welchTest(a: Moments, b: Moments): TestResult {
  if (a.count < 2 || b.count < 2) return { statistic: null, pValue: null };
  const [errorA, errorB] = [a.deviation / Math.sqrt(a.count), b.deviation / Math.sqrt(b.count)];
  const error = Math.hypot(errorA, errorB);
  const t = (a.mean - b.mean) / error;
  if (Number.isNaN(t) || error === Infinity) return { statistic: null, pValue: null };
  if (!Number.isFinite(t)) return { statistic: null, pValue: error === 0 ? 0 : null };
  const degrees = 1 / ((errorA / error) ** 4 / (a.count - 1) + (errorB / error) ** 4 / (b.count - 1));
  return { statistic: t, pValue: studentTails(t, degrees) };
}

/** The p-value of Student's test, which pools the variances; 1 where it is undefined. */
export function pooledPValue(a: Moments, b: Moments): number {
  const degrees = a.count + b.count - 2;
  const part = ({ count, deviation }: Moments): number => deviation * Math.sqrt((count - 1) / degrees);
  const t = (a.mean - b.mean) / Math.hypot(part(a), part(b)) / Math.sqrt(1 / a.count + 1 / b.count);
  return Number.isNaN(t) ? 1 : studentTails(t, degrees);
}
