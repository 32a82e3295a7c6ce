import { logFactorial } from './tails.js';

const PI2 = Math.PI ** 2;

/** The one-sided tail, by Birnbaum and Tingey's sum (1951), O(n); past a million, by Maag and Dicaire's limit. */
function oneSidedTail(n: number, x: number): number {
  if (n > 1e6) return Math.exp(-((6 * n * x + 1) ** 2) / (18 * n));
  let sum = 0;
  let logChoose = 0;
  for (let j = 0; x + j / n < 1; j++) {
    const at = x + j / n;
    const logTerm = logChoose + (n - j) * Math.log1p(-at) + (j - 1) * Math.log(at);
    sum += Math.exp(logTerm);
    logChoose += Math.log((n - j) / (j + 1));
  }
  return x * sum;
}

/** The exact CDF, by Durbin's matrix as Marsaglia, Tsang and Wang (2003) lay it out. O(n³x²). */
function durbinCdf(n: number, x: number): number {
  const k = Math.ceil(n * x);
  const [h, size] = [k - n * x, 2 * k - 1];
  // With the factor 1/e these are Poisson probabilities, so no power of the matrix overflows.
  const poisson = [1 / Math.E];
  for (let i = 1; i <= size; i++) poisson.push(poisson[i - 1] / i);
  const matrix = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= Math.min(i + 1, size - 1); j++) {
      const [steps, isFirst, isLast] = [i - j + 1, j === 0, i === size - 1];
      const corner = isFirst && isLast ? Math.max(0, 2 * h - 1) ** size : 0;
      matrix[i * size + j] = poisson[steps] * (1 - (Number(isFirst) + Number(isLast)) * h ** steps + corner);
    }
  }
  let [vector, next] = [new Float64Array(size), new Float64Array(size)];
  vector[k - 1] = 1;
  for (let step = 0; step < n; step++) {
    for (let i = 0; i < size; i++) {
      let sum = 0;
      for (let j = Math.min(i + 1, size - 1); j >= 0; j--) sum += matrix[i * size + j] * vector[j];
      next[i] = sum;
    }
    [vector, next] = [next, vector];
  }
  return vector[k - 1] * Math.exp(logFactorial(n) + n - n * Math.log(n));
}

/** The CDF by Pelz and Good's series (1976), to the order n^-3/2. O(1). */
function pelzGoodCdf(n: number, x: number): number {
  const z = Math.sqrt(n) * x;
  const s = z * z;
  let [k0, k1, k2, k3] = [0, 0, 0, 0];
  for (let k = 1; k <= Math.ceil((16 * z) / Math.PI); k++) {
    const [a, b] = [PI2 * (k - 0.5) ** 2, PI2 * k * k];
    const [half, whole] = [Math.exp(-a / (2 * s)), Math.exp(-b / (2 * s))];
    k0 += half;
    k1 += (half * (a - s)) / (6 * z ** 3);
    k2 += (half * (6 * s ** 3 + 2 * s * s + (2 * s * s - 5 * s) * a + (1 - 2 * s) * a * a)) / (72 * s ** 3);
    k2 -= (whole * b) / (36 * s);
    const cubic = (5 - 30 * s) * a ** 3 + (212 * s * s - 60 * s) * a * a + (135 * s * s - 96 * s ** 3) * a;
    k3 += (half * (cubic - 30 * s ** 3 - 90 * s ** 4)) / (6480 * z ** 9) + (whole * (3 * s - b) * b) / (216 * z ** 5);
  }
  return (Math.sqrt(2 * Math.PI) / z) * (k0 + k1 / n ** 0.5 + k2 / n + k3 / n ** 1.5);
}

/**
 * P(Dₙ ≥ x) for the two-sided one-sample statistic. The method for each region is Simard and L'Ecuyer's (2011), as in
 * SciPy's `kstwo.sf`, except that past n = 2,000 the series is close enough to replace the matrix.
 */
export function kolmogorovTail(n: number, x: number): number {
  if (x >= 1) return 0;
  if (n * x <= 0.5) return 1;
  const spread = n * x * x;
  if (n > 140 && spread >= 370) return 0;
  if (x >= 0.5 || (n <= 140 ? spread > 4 : spread >= 2.2)) return Math.min(1, 2 * oneSidedTail(n, x));
  const cdf = n <= 140 || (n <= 2000 && n * x ** 1.5 <= 1.4) ? durbinCdf(n, x) : pelzGoodCdf(n, x);
  return Math.min(1, Math.max(0, 1 - cdf));
}
