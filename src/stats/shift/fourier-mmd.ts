import { type Random, seededRandom } from '../random.js';
import { momentsOf } from './moments.js';
import { chiSquaredTail } from './tails.js';
import type { TestResult } from './types.js';

const FREQUENCIES = 48;
const FEATURES = 2 * FREQUENCIES;
const MOST_ROWS = 2000;
const FEWEST_REFERENCE_ROWS = 30;
// Far beyond the kernel's reach already, and it keeps a phase finite.
const FARTHEST = 1e6;

/** At most `MOST_ROWS`: one row at random from each of that many equal stretches. */
function subsample(columns: readonly Float64Array[], random: Random): readonly Float64Array[] {
  const { length } = columns[0];
  if (length <= MOST_ROWS) return columns;
  const start = (i: number): number => Math.floor((i * length) / MOST_ROWS);
  const rows = Array.from({ length: MOST_ROWS }, (_, i) => start(i) + Math.floor(random() * (start(i + 1) - start(i))));
  return columns.map((column) => Float64Array.from(rows, (row) => column[row]));
}

/** For each frequency, the cosine and the sine of every row's phase. */
function featuresOf(columns: readonly Float64Array[], frequencies: readonly number[][]): Float64Array[] {
  const { length } = columns[0];
  return frequencies.flatMap((weights) => {
    const [cosines, sines] = [new Float64Array(length), new Float64Array(length)];
    for (let row = 0; row < length; row++) {
      let phase = 0;
      for (let column = 0; column < columns.length; column++) phase += weights[column] * columns[column][row];
      cosines[row] = Math.cos(phase);
      sines[row] = Math.sin(phase);
    }
    return [cosines, sines];
  });
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Moves the values to a mean of zero, and gives the mean they had. */
function centre(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  const mean = sum / values.length;
  for (let i = 0; i < values.length; i++) values[i] -= mean;
  return mean;
}

/**
 * With no shift, `x` is a sum of chi-squared variables weighted by the eigenvalues of the features' covariance. Its tail
 * is matched on three cumulants (Buckley and Eagleson, 1988), which are traces of that matrix's powers.
 */
function tailOf(x: number, centred: readonly Float64Array[]): number | null {
  const covariance = centred.map(() => new Float64Array(FEATURES));
  for (let i = 0; i < FEATURES; i++)
    for (let j = 0; j <= i; j++)
      covariance[i][j] = covariance[j][i] = dot(centred[i], centred[j]) / (centred[i].length - 1);
  let [first, second, third] = [0, 0, 0];
  for (const [i, row] of covariance.entries()) {
    first += row[i];
    second += dot(row, row);
    for (let j = 0; j < FEATURES; j++) third += row[j] * dot(row, covariance[j]);
  }
  const degrees = second ** 3 / third ** 2;
  return Number.isFinite(degrees) ? chiSquaredTail(degrees + ((x - first) * second) / third, degrees) : null;
}

/**
 * The squared maximum mean discrepancy (Gretton et al., 2012; the biased estimate) under a Gaussian kernel, by random
 * Fourier features (Rahimi and Recht, 2007). The reference alone sets the columns' scale and the null distribution.
 * Each array is a column; NaN is missing, and stands at the reference's mean. Null if the reference is too short, or
 * none of its columns varies. O(rows × features × (columns + features)), on at most 2,000 rows a side.
 */
export function fourierMmd(
  reference: readonly Float64Array[],
  current: readonly Float64Array[],
  seed = 1,
): TestResult | null {
  if (reference.length === 0 || reference[0].length < FEWEST_REFERENCE_ROWS || current[0].length === 0) return null;
  const sides = [reference, current].map((columns) => subsample(columns, seededRandom(seed, 1)));
  const scales = sides[0].flatMap((values, column) => {
    const filled = values.filter(Number.isFinite);
    const moments = filled.length > 1 && sides[1][column].some(Number.isFinite) ? momentsOf(filled) : null;
    return moments && moments.deviation > 0 ? [{ column, ...moments }] : [];
  });
  if (scales.length === 0) return null;

  const random = seededRandom(seed, 2);
  const normal = (): number => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  // Standardised rows lie about √(2 × columns) apart, so this bandwidth is close to the median heuristic's.
  const frequencies = Array.from({ length: FREQUENCIES }, () => scales.map(() => normal() / Math.sqrt(scales.length)));
  const [a, b] = sides.map((columns) => {
    const standardised = scales.map(({ column, mean, deviation }) =>
      columns[column].map((value) => Math.max(-FARTHEST, Math.min(FARTHEST, (value - mean) / deviation)) || 0),
    );
    return featuresOf(standardised, frequencies);
  });
  const squared = a.reduce((sum, feature, i) => sum + (centre(feature) - centre(b[i])) ** 2, 0);
  return { statistic: squared / FREQUENCIES, pValue: tailOf(squared / (1 / a[0].length + 1 / b[0].length), a) };
}
