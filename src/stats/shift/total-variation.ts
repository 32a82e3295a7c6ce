import type { Contingency } from './contingency.js';

/** Half the sum of the differences in share. O(categories). */
export function totalVariation({ a, b, n, m }: Contingency): number {
  return a.reduce((sum, count, i) => sum + Math.abs(count * m - b[i] * n), 0) / (2 * n * m);
}

/** What sampling alone adds to it on average, taking each difference as normal. It grows with the categories. */
export function totalVariationByChance({ a, b, n, m }: Contingency): number {
  const deviations = a.reduce((sum, count, i) => {
    const share = (count + b[i]) / (n + m);
    return sum + Math.sqrt(share * (1 - share) * (1 / n + 1 / m));
  }, 0);
  return deviations / Math.sqrt(2 * Math.PI);
}
