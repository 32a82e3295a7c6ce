import type { MetricFacts } from '../metrics/metric.js';
import { counted } from '../text/display.js';
import { decimal, type Decimal } from '../values/numbers/decimal.js';
import { placesBeside, withPlaces } from './amounts.js';

export const isQuotient = ({ aggregate }: Pick<MetricFacts, 'aggregate'>): boolean =>
  aggregate === 'ratio' || aggregate === 'mean';

/** A percentage has its sign on each value instead. */
export const shownUnit = (facts: MetricFacts): string =>
  facts.currency || (facts.isPercentage ? '' : (facts.unit ?? ''));

export const labelOf = (label: string, facts: MetricFacts): string =>
  shownUnit(facts) ? `${label} in ${shownUnit(facts)}` : label;

export function metricName(facts: MetricFacts): string {
  const { metric, column, aggregate } = facts;
  const name =
    metric ??
    (column === null ? 'number of rows' : `${aggregate === 'distinct' ? 'distinct values' : aggregate} of ${column}`);
  return shownUnit(facts) ? `${name} (${shownUnit(facts)})` : name;
}

/** A quotient has no last digit, so it gets four, and enough to tell the first two values apart. */
function quotientPlaces(values: readonly Decimal[]): number {
  const exponents = values.filter((value) => !value.eq(0)).map(({ e }) => e);
  const gap = values.length > 1 && !values[0].eq(values[1]) ? -values[0].minus(values[1]).e : 0;
  return Math.min(12, Math.max(2, exponents.length > 0 ? 2 - Math.max(...exponents) : 0, gap));
}

/** Formats any of `values` with the same decimal places. `signed` shows a plus too, and nothing for zero. */
export function amountFormatter(
  values: readonly (string | Decimal)[],
  facts?: MetricFacts,
): Record<'plain' | 'signed', (value: string | Decimal) => string> {
  const percent = facts?.isPercentage;
  const exact = (value: string | Decimal): Decimal =>
    (typeof value === 'string' ? decimal(value) : value).times(percent ? 100 : 1);
  const fixed = facts && isQuotient(facts) ? quotientPlaces(values.map(exact)) : null;
  const placesOf = fixed === null ? placesBeside(values.map(exact)) : () => fixed;
  const plain = (value: string | Decimal): string =>
    withPlaces(exact(value), placesOf(exact(value))) + (percent ? '%' : '');
  const signed = (value: string | Decimal): string => {
    const places = placesOf(exact(value));
    const shown = exact(value).round(places);
    return shown.eq(0) ? '' : `${shown.gt(0) ? '+' : ''}${withPlaces(shown, places)}${percent ? ' points' : ''}`;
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
