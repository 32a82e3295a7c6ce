import { logFactorial } from './tails.js';

const logChoose = (n: number, k: number): number => logFactorial(n) - logFactorial(k) - logFactorial(n - k);

/**
 * Fisher's exact test of `a` in `n` against `b` in `m`, two-sided by doubling the nearer hypergeometric tail. It holds
 * for counts too small for chi-squared. O(√(a + b)), since the terms soon vanish.
 */
export function fisherPValue(a: number, n: number, b: number, m: number): number {
  if (a * m > b * n) return fisherPValue(b, m, a, n);
  const first = logChoose(n, a) + logChoose(m, b) - logChoose(n + m, a + b);
  let sum = 1;
  for (let i = a, j = b, term = 1; i > 0 && j < m && term > 1e-12; i--, j++) {
    term *= (i * (m - j)) / ((n - i + 1) * (j + 1));
    sum += term;
  }
  return Math.min(1, 2 * sum * Math.exp(first));
}
