import { DatePattern } from './date-pattern.js';
import { posixCentury } from './date-parts.js';
import { type DateFormat, expandCompactDate, parseDate } from './dates.js';
import { TimeZone } from './time-zone.js';

const NAMES = new Map<string, DateFormat>([
  ['iso', 'iso'],
  ['unix', 'unix'],
  ['unix-s', 'unix'],
  ['epoch', 'unix'],
  ['%s', 'unix'],
  ['unix-ms', 'unix-ms'],
  ['epoch-ms', 'unix-ms'],
  ['excel', 'excel'],
  ['serial', 'excel'],
  ['dmy', 'dmy'],
  ['mdy', 'mdy'],
  ['ymd', 'ymd'],
  ['my', 'my'],
  ['ym', 'iso'],
]);

export interface GivenFormat {
  /** For the values that `datePattern` does not match. */
  dateFormat: DateFormat;
  /** Null where the order of its fields says all. */
  datePattern: string | null;
}

function orderOf({ fields }: DatePattern, text: string): DateFormat {
  const letters = { year: 'y', shortYear: 'y', month: 'm', monthName: 'm', day: 'd' };
  const order = fields.map((field) => letters[field as 'day'] ?? '').join('');
  // With its century the year is plainly first, which says nothing about 01/02/24.
  if (order === 'ymd') return /y{4}/i.test(text) || /%[YF]/.test(text) ? 'iso' : order;
  return order === 'dmy' || order === 'mdy' || order === 'my' ? order : 'iso';
}

/** Reads `--date-format`. */
export function parseDateFormat(given: string): GivenFormat {
  const text = given.trim();
  const named = NAMES.get(text.toLowerCase());
  if (named) return { dateFormat: named, datePattern: null };
  const pattern = new DatePattern(text);
  const dateFormat = orderOf(pattern, text);
  const order = dateFormat === 'dmy' || dateFormat === 'mdy' ? dateFormat : 'ymd';
  const read = (date: string): string | null => parseDate(date, { zone: TimeZone.UTC, order: () => order });
  const meant = read(pattern.reorder(pattern.example, posixCentury) ?? '');
  const isUsual = read(expandCompactDate(pattern.example, dateFormat, posixCentury)) === meant;
  return { dateFormat, datePattern: isUsual ? null : text };
}
