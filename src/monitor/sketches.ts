// What the stored profile can tell of a distribution without its rows: its quantiles, or its commonest values.

import type { Row } from '../table/table-view.js';

export const quantilesOf = (row: Row): number[] | null =>
  row.quantiles ? (JSON.parse(row.quantiles) as number[]) : null;

/** The share of each common value. Null unless those cover most rows. */
function sharesOf(row: Row): Map<string, number> | null {
  const items = JSON.parse(row.frequent_items || '[]') as { item: string; count: number }[];
  const shares = new Map(items.map(({ item, count }) => [item, count / Number(row.count)]));
  return [...shares.values()].reduce((sum, share) => sum + share, 0) > (row.quantiles ? 0.999 : 0.5) ? shares : null;
}

/** The share of values at or below `x`, interpolated between quantiles. */
export function shareBelow(quantiles: readonly number[], x: number): number {
  const last = quantiles.findLastIndex((value) => value <= x);
  if (last < 0 || last === quantiles.length - 1) return last < 0 ? 0 : 1;
  return (last + (x - quantiles[last]) / (quantiles[last + 1] - quantiles[last])) / (quantiles.length - 1);
}

export function sketchOf(row: Row): { shares: Map<string, number> | null; quantiles: number[] | null } {
  return { shares: sharesOf(row), quantiles: quantilesOf(row) };
}

/** Total variation or Kolmogorov–Smirnov, from 0 to 1. */
export function distanceBetween(a: ReturnType<typeof sketchOf>, b: ReturnType<typeof sketchOf>): number {
  if (a.shares && b.shares)
    return (
      [...new Set([...a.shares.keys(), ...b.shares.keys()])].reduce(
        (sum, item) => sum + Math.abs((a.shares!.get(item) ?? 0) - (b.shares!.get(item) ?? 0)),
        0,
      ) / 2
    );
  if (!a.quantiles || !b.quantiles) return 0;
  return Math.max(
    ...[...a.quantiles, ...b.quantiles].map((x) => Math.abs(shareBelow(a.quantiles!, x) - shareBelow(b.quantiles!, x))),
  );
}
