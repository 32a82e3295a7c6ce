import type { CellDates } from '../values/dates/cell-dates.js';
import { canonicalNumber } from '../values/numbers/decimal.js';
import { readNumber } from '../values/numbers/written-numbers.js';
import { splitKey } from './key-parts.js';

/** The same string for parts of a key that differ in letter case, spaces, or the spelling of a number or date. */
function loosePart(part: string, dates: CellDates): string {
  const text = part.normalize('NFC').replace(/\s/g, '').toLowerCase();
  const digits = text.replace(/^0+(?=\d)/, '');
  const number = canonicalNumber(digits) ?? canonicalNumber(readNumber(digits, 'point') ?? '');
  if (number !== null && !/^(?:19|20)\d{6}$/.test(text)) return number;
  const date = /\d/.test(text) ? dates.read(part.trim()) : null;
  // So that 20240105 and 20240105.0 both meet 2024-01-05.
  return canonicalNumber(date?.replaceAll('-', '') ?? text) ?? date ?? text;
}

/** A key that the source built may have parts too. */
export function looseKey(key: string, dates: CellDates): string {
  const parts = key.includes('_') && !key.endsWith('\\') ? splitKey(key, 2) : [key];
  return parts.map((part) => loosePart(part, dates)).join('\0');
}
