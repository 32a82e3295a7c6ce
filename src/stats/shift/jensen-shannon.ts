import type { Contingency } from './contingency.js';

/** The root of the Jensen–Shannon divergence in bits, as SciPy's `jensenshannon(base=2)`. O(categories). */
export function jensenShannon({ a, b, n, m }: Contingency): number {
  const divergence = a.reduce((sum, count, i) => {
    const [p, q] = [count / n, b[i] / m];
    // log1p keeps the digits of shares that are nearly equal.
    const lean = (p - q) / (p + q);
    return sum + (p && p * Math.log1p(lean)) + (q && q * Math.log1p(-lean));
  }, 0);
  return Math.sqrt(Math.min(1, Math.max(0, divergence / (2 * Math.LN2))));
}
