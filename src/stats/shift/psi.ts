import { quantile } from '../quartiles.js';
import { rankOf } from './rank.js';

// An empty bin would make the index infinite.
const EMPTY_SHARE = 1e-4;

/**
 * The population stability index, Σ (q − p) ln(q / p), over bins that end at the reference's deciles, inclusive. A value
 * that is several deciles has a bin to itself; otherwise a column of mostly ones would be a single bin. O(log n).
 */
export function psi(reference: Float64Array, current: Float64Array): number {
  const deciles = Array.from({ length: 9 }, (_, i) => quantile(reference, (i + 1) / 10));
  const [p, q] = [reference, current].map((sorted) => {
    const ends = [...deciles.map((edge, i) => rankOf(sorted, edge, edge !== deciles[i + 1])), sorted.length];
    return ends.map((end, i) => (end - (ends[i - 1] ?? 0)) / sorted.length || EMPTY_SHARE);
  });
  return p.reduce((sum, share, i) => sum + (q[i] - share) * Math.log(q[i] / share), 0);
}
