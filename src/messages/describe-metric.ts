import { counted } from '../text/display.js';
import { decimal, type Decimal } from '../values/numbers/decimal.js';
import { placesBeside, withPlaces } from './amounts.js';

interface Named {
  column: string | null;
  aggregate: 'sum' | 'count';
  currency?: string | undefined;
}

export function metricName({ column, aggregate, currency }: Named): string {
  return column === null ? 'number of rows' : `${aggregate} of ${column}${currency ? ` (${currency})` : ''}`;
}

/** Formats any of `values` with the same decimal places. `signed` shows a plus too, and nothing for zero. */
export function amountFormatter(
  values: readonly (string | Decimal)[],
): Record<'plain' | 'signed', (value: string | Decimal) => string> {
  const exact = (value: string | Decimal): Decimal => (typeof value === 'string' ? decimal(value) : value);
  const placesOf = placesBeside(values.map(exact));
  const plain = (value: string | Decimal): string => withPlaces(exact(value), placesOf(exact(value)));
  const signed = (value: string | Decimal): string => {
    const places = placesOf(exact(value));
    const shown = exact(value).round(places);
    return shown.eq(0) ? '' : `${shown.gt(0) ? '+' : ''}${withPlaces(shown, places)}`;
  };
  return { plain, signed };
}

export function formatShare(share: number | null, signed = false): string {
  if (share === null) return '';
  const size = Math.abs(share * 100);
  return `${share < 0 ? '−' : signed && share > 0 ? '+' : ''}${size >= 10 ? size.toFixed(0) : Number(size.toPrecision(2))}%`;
}

export function trustVerdict({
  every,
  within,
  trustedAfterDays: days,
}: {
  every: string;
  within: number;
  trustedAfterDays: number | null;
}): string {
  const margin = `to within ${formatShare(within)}`;
  if (days === null) return `History does not yet show when a ${every} can be trusted ${margin}.`;
  return `A ${every} can be trusted ${margin} ${days === 0 ? 'as soon as it is reported' : `${counted(days, 'day')} after it is reported`}, nine times in ten.`;
}
