import { seededRandom } from '../../../src/stats/random.ts';

function normals(seed) {
  const random = seededRandom(seed);
  return () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** `value` is given the step, a standard normal draw and a uniform source. */
export function stream(seed, length, value) {
  const [normal, random] = [normals(seed), seededRandom(seed, 1)];
  return Array.from({ length }, (_, step) => value(step, normal(), random));
}

export const WEEK = [1, 1.1, 1.15, 1.1, 1.05, 0.7, 0.6];
export const SIGMA = 20;

/** Trend, weekly cycle and noise. */
export function daily(seed, length) {
  const slope = (seed % 5) * 0.5 - 0.5;
  return stream(seed, length, (day, noise) => 1000 * WEEK[(day + seed) % 7] + slope * day + SIGMA * noise);
}

export function alarmsOf(detector, values) {
  return values.flatMap((value, step) => (detector.update(value).anomaly ? [step] : []));
}

export function poisson(mean, random) {
  let count = 0;
  for (let product = random(); product > Math.exp(-mean); product *= random()) count++;
  return count;
}

export const seeds = (count, first = 1) => Array.from({ length: count }, (_, i) => first + i);

export const verdictsOf = (detector, values) => values.map((value) => detector.update(value));
