import { decimal, type Decimal } from '../values/numbers/decimal.js';

/**
 * Tukey's fences, `factor` × IQR beyond the quartiles. Quartiles are linearly interpolated (Hyndman and Fan's
 * type 7, NumPy's default). `valueAt` gives the sorted values; only four are read.
 */
export function tukeyFences(
  count: number,
  valueAt: (rank: number) => Decimal,
  factor: Decimal,
): { low: Decimal; high: Decimal } {
  const quartile = (share: number): Decimal => {
    const position = (count - 1) * share;
    const below = valueAt(Math.floor(position));
    return below.plus(
      valueAt(Math.ceil(position))
        .minus(below)
        .times(decimal(position % 1)),
    );
  };
  const [first, third] = [quartile(0.25), quartile(0.75)];
  const reach = third.minus(first).times(factor);
  return { low: first.minus(reach), high: third.plus(reach) };
}

/** Linearly interpolated, as above. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  const position = (sorted.length - 1) * share;
  const below = sorted[Math.floor(position)];
  return position % 1 === 0 ? below : below + (sorted[Math.ceil(position)] - below) * (position % 1);
}
