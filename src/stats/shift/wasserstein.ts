/** The first Wasserstein distance of sorted values, the area between their CDFs, as in SciPy. O(n + m). */
export function wasserstein(a: Float64Array, b: Float64Array): number {
  const [n, m] = [a.length, b.length];
  const perPair = 1 / (n * m);
  let area = 0;
  let previous = Math.min(a[0], b[0]);
  for (let i = 0, j = 0; i < n || j < m;) {
    const gap = Math.abs(i * m - j * n) * perPair;
    const value = j === m || (i < n && a[i] <= b[j]) ? a[i++] : b[j++];
    if (gap > 0) area += gap * (value - previous);
    previous = value;
  }
  return area;
}
