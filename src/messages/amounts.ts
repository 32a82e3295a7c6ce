import { groupDigits, oneLine, truncate } from '../text/display.js';
import type { Decimal } from '../values/numbers/decimal.js';

const MINUS = '−';

function decimalPlaces(value: Decimal): number {
  return Math.max(0, value.c.length - value.e - 1);
}

function withPlaces(value: Decimal, places: number): string {
  return truncate(`${value.lt(0) ? MINUS : ''}${groupDigits(value.abs().toFixed(places))}`, 60);
}

/** Exact amounts with equal decimal places: none for whole numbers, otherwise at least two. */
export function formatAmounts(...values: Decimal[]): string[] {
  const places = Math.max(...values.map(decimalPlaces));
  return values.map((value) => withPlaces(value, places === 0 ? 0 : Math.max(places, 2)));
}

/** The change as a share of |before|, such as "−8.4%". A small change keeps a digit, and never reads as 0.0%. */
export function formatChange(before: Decimal, after: Decimal): string {
  if (before.eq(0)) return 'from zero';
  const percent = after.minus(before).times(100).div(before.abs());
  const places = percent.eq(0) ? 1 : Math.max(1, -percent.prec(1).e);
  return `${after.gt(before) ? '+' : ''}${withPlaces(percent, places)}%`;
}

export function formatCell(text: string): string {
  if (text === '') return '(empty)';
  // Without quotes, a change of outer spaces would look like no change.
  return text.trim() === text ? oneLine(text) : `"${oneLine(text)}"`;
}

/** Two cells, shortened from the front where they would otherwise be cut off before they differ. */
export function formatCellPair(oldValue: string, newValue: string): { oldValue: string; newValue: string } {
  let same = 0;
  while (same < oldValue.length && oldValue[same] === newValue[same]) same++;
  const from = (text: string): string => formatCell(same > 45 ? `…${text.slice(same - 20).toWellFormed()}` : text);
  return { oldValue: from(oldValue), newValue: from(newValue) };
}
