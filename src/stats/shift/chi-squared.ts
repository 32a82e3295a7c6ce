import type { Contingency } from './contingency.js';
import { chiSquaredTail } from './tails.js';

/** Pearson's test of homogeneity, as SciPy's `chi2_contingency(correction=False)`. O(categories). */
export function chiSquaredTest({ a, b, n, m }: Contingency): { statistic: number; pValue: number } {
  const statistic = a.reduce((sum, count, i) => sum + (count * m - b[i] * n) ** 2 / (count + b[i]), 0) / (n * m);
  return { statistic, pValue: chiSquaredTail(statistic, a.length - 1) };
}
