import type { Contingency } from './contingency.js';

/** The largest difference in one category's share, and that category. Of equals, one that grew. O(categories). */
export function lInfinity({ a, b, n, m }: Contingency): { distance: number; category: number } {
  let [widest, category] = [0, 0];
  for (let i = 0; i < a.length; i++) {
    const growth = b[i] * n - a[i] * m;
    if (growth >= widest || -growth > widest) [widest, category] = [Math.abs(growth), i];
  }
  return { distance: widest / (n * m), category };
}
