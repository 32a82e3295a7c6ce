/** Which p-values are significant by Holm's step-down method (1979), valid under any dependence. O(k log k). */
export function holm(pValues: readonly number[], alpha: number): boolean[] {
  const firstKept = pValues.toSorted((a, b) => a - b).find((p, rank) => p > alpha / (pValues.length - rank));
  return pValues.map((p) => p < (firstKept ?? Infinity));
}
