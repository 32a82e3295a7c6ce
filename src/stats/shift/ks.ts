import { kolmogorovTail } from './kolmogorov.js';

const MOST_EXACT = 10_000;

/** The chance that a random lattice path strays by `gap`, by Viehmann's recurrence (2021), which keeps small tails. */
function exactTail(gap: number, n: number, m: number): number {
  const strayed = new Float64Array(m + 1);
  for (let i = 0; i <= n; i++) {
    for (let j = 0; j <= m; j++) {
      if (Math.abs(i * m - j * n) >= gap) strayed[j] = 1;
      else if (j > 0) strayed[j] = (i * strayed[j] + j * strayed[j - 1]) / (i + j);
    }
  }
  return strayed[m];
}

/** As NumPy rounds. It matters: two samples of one odd size always land on a half. */
function roundHalfEven(value: number): number {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

/** Exact while n × m ≤ 10,000, in O(nm); otherwise SciPy's `method='asymp'`. Ties make either conservative. */
export function ksPValue(statistic: number, n: number, m: number): number {
  if (n * m <= MOST_EXACT) return exactTail(Math.round(statistic * n * m), n, m);
  return kolmogorovTail(roundHalfEven((n * m) / (n + m)), statistic);
}

/** The two-sided, two-sample Kolmogorov–Smirnov statistic of sorted values, as SciPy's `ks_2samp`. O(n + m). */
export function ksStatistic(a: Float64Array, b: Float64Array): number {
  const [n, m] = [a.length, b.length];
  let widest = 0;
  for (let i = 0, j = 0; i < n && j < m;) {
    const value = a[i] < b[j] ? a[i] : b[j];
    while (i < n && a[i] <= value) i++;
    while (j < m && b[j] <= value) j++;
    const gap = Math.abs(i * m - j * n);
    if (gap > widest) widest = gap;
  }
  return widest / (n * m);
}
