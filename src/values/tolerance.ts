import { parseDuration } from './dates/durations.js';
import { type Decimal, parseAmount } from './numbers/decimal.js';

/** A difference within any one of these bounds is overlooked. */
export interface Tolerance {
  absolute?: Decimal;
  relative?: Decimal;
  /** For times, in milliseconds. */
  duration?: number;
}

/** From bounds such as `0.01`, `0.1%` and `2s`, of which the last of each kind counts. Null if any is none of those. */
export function parseTolerance(bounds: string | number | readonly (string | number)[]): Tolerance | null {
  const tolerance: Tolerance = {};
  for (const bound of [bounds].flat()) {
    const [amount, duration] = [parseAmount(bound), parseDuration(String(bound), 'any')];
    if (amount) tolerance[amount.percent ? 'relative' : 'absolute'] = amount.size;
    else if (duration !== null) tolerance.duration = duration;
    else return null;
  }
  return tolerance;
}

export function isTolerated({ absolute, relative }: Tolerance, stored: Decimal, observed: Decimal): boolean {
  const move = observed.minus(stored).abs();
  return [absolute, relative?.times(stored.abs())].some((bound) => bound !== undefined && move.lte(bound));
}
