/** Stirling's series, after stepping up to where it is accurate. Counts from a sample need not be whole. */
function logFactorial(n: number): number {
  if (n < 8) return logFactorial(n + 1) - Math.log(n + 1);
  return n * Math.log(n) - n + Math.log(2 * Math.PI * n) / 2 + 1 / (12 * n);
}

const logChoose = (n: number, k: number): number =>
  logFactorial(Math.max(0, n)) - logFactorial(Math.max(0, k)) - logFactorial(Math.max(0, n - k));

/**
 * How unlikely it is, as −ln p, that `hits` of `changed` rows picked at random from `all` fall into a segment of `size`,
 * or into any of the others that are `alike`: the hypergeometric probability, with Bonferroni's correction.
 */
export function surprise(hits: number, size: number, changed: number, all: number, alike: number): number {
  if (hits * all <= changed * size) return -Infinity;
  const logChance = logChoose(size, hits) + logChoose(all - size, changed - hits) - logChoose(all, changed);
  return -logChance - Math.log((alike * all) / size);
}

/** One in a thousand. A table's changes are asked several such questions. */
export const BEYOND_CHANCE = Math.log(1000);
