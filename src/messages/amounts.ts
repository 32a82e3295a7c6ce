import { groupDigits, oneLine, truncate } from '../text/display.js';
import type { Decimal } from '../values/numbers/decimal.js';
import { isWithinNoise } from '../values/numbers/float-noise.js';

const MINUS = '−';
// Amounts with this few places, or fewer digits than a double, are shown whole.
const [EXACT_PLACES, DOUBLE_DIGITS] = [6, 15];

function decimalPlaces(value: Decimal): number {
  return Math.max(0, value.c.length - value.e - 1);
}

export function withPlaces(value: Decimal, places: number): string {
  const rounded = value.round(places);
  return truncate(`${rounded.lt(0) ? MINUS : ''}${groupDigits(rounded.abs().toFixed(places))}`, 60);
}

const sizeOf = (values: readonly Decimal[]): number =>
  values.reduce((largest, value) => Math.max(largest, Math.abs(Number(value))), 0);

const isNoiseBeyond = (value: Decimal, places: number, size: number): boolean =>
  isWithinNoise(Number(value.minus(value.round(places))), size);

/** The fewest places that show all but the float noise in these amounts. If they differ by no more, all are needed. */
function placesWithoutNoise(values: readonly Decimal[], all: number): number {
  const size = sizeOf(values);
  const isNoise = (value: Decimal): boolean => isWithinNoise(Number(value), size);
  if (
    all <= EXACT_PLACES ||
    !values.some((value) => value.c.length >= DOUBLE_DIGITS || (!value.eq(0) && isNoise(value)))
  )
    return all;
  let places = 0;
  while (places < all && !values.every((value) => isNoiseBeyond(value, places, size))) places++;
  const distinct = (list: readonly Decimal[]): number => new Set(list.filter((value) => !value.eq(0)).map(String)).size;
  return distinct(values) > 1 && distinct(values.map((value) => value.round(places))) < 2 ? all : places;
}

/** The decimal places for amounts that are shown together: none for whole numbers, otherwise at least two. */
function placesFor(values: readonly Decimal[]): number {
  const places = placesWithoutNoise(
    values,
    values.reduce((most, value) => Math.max(most, decimalPlaces(value)), 0),
  );
  return places === 0 ? 0 : Math.max(places, 2);
}

/** The places for any amount that is shown beside `values`: theirs, and more if it has more that are not noise. */
export function placesBeside(values: readonly Decimal[]): (value: Decimal) => number {
  const [shared, largest] = [placesFor(values), sizeOf(values)];
  return (value) => {
    const [all, size] = [decimalPlaces(value), Math.max(largest, sizeOf([value]))];
    let places = shared;
    while (places < all && (all <= EXACT_PLACES || !isNoiseBeyond(value, places, size))) places++;
    return places === 0 ? 0 : Math.max(places, 2);
  };
}

export function formatAmounts(...values: Decimal[]): string[] {
  const places = placesFor(values);
  return values.map((value) => withPlaces(value, places));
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
