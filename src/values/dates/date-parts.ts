import { DAY_MS, isRealDay, utcMidnight } from './calendar.js';

/** Which comes first in a date such as 01/02/2024. */
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export interface DayParts {
  year: number;
  month: number;
  day: number;
}

export interface TimeParts {
  /** Milliseconds since midnight on the wall clock. */
  ms: number;
  extraDigits: string;
  /** Milliseconds ahead of UTC; null when no zone was written. */
  offset: number | null;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i;
const TIME =
  /(?:T|,? +(?:at )?)(\d{1,2}):(\d{2})(?::(\d{2})(?:[.,](\d+))?)?\s?([ap]m)? ?(Z|UTC|GMT)?(?:([+-])(\d{2})(?::?(\d{2})(?::(\d{2}))?)?)?$/i;
const BASIC_TIME = /(?<=^\d{8})T(\d{2})(\d{2})(\d{2})?(?:[.,](\d+))?()(Z)?(?:([+-])(\d{2})(\d{2})?())?$/i;

/** Three numbers whose order only the whole column can tell. */
export const NUMERIC_DATE = /^(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})$/;

/** Separates the time of day, if any. Null when the time is impossible. */
export function splitTime(text: string): { day: string; time: TimeParts | null } | null {
  const match = TIME.exec(text) ?? BASIC_TIME.exec(text);
  if (!match) return { day: text, time: null };
  const [, h, minutes, seconds = 0, fraction = '', half, utc, sign, offsetH, offsetM, offsetS] = match;
  const rest = (Number(minutes) * 60 + Number(seconds)) * 1000 + Number(fraction.slice(0, 3).padEnd(3, '0'));
  if (Number(minutes) > 59 || Number(seconds) > 59 || Number(h) > (half ? 12 : rest === 0 ? 24 : 23)) return null;
  if (Number(offsetH) > 23 || Number(offsetM) > 59) return null;
  const hours = half ? (Number(h) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : Number(h);
  const ahead = (Number(offsetH) * 3600 + Number(offsetM || 0) * 60 + Number(offsetS || 0)) * 1000;
  const offset = sign ? (sign === '-' ? -ahead : ahead) : utc ? 0 : null;
  return {
    day: text.slice(0, match.index),
    time: { ms: hours * 3_600_000 + rest, extraDigits: fraction.slice(3), offset },
  };
}

function monthNumber(name: string): number {
  return name.length < 3 ? 0 : MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

/** Two-digit years follow POSIX: 69 to 99 are 19xx, and the rest 20xx. */
function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 69 ? 2000 : 1900);
}

function isoWeekDay(year: number, week: number, weekday: number): DayParts | null {
  const january4 = utcMidnight(year, 1, 4);
  const monday = january4 + ((week - 1) * 7 - ((new Date(january4).getUTCDay() + 6) % 7)) * DAY_MS;
  if (new Date(monday + 3 * DAY_MS).getUTCFullYear() !== year) return null;
  const date = new Date(monday + (weekday - 1) * DAY_MS);
  return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

function parts(year: string, month: string | number, day: string | number = 1): DayParts {
  return { year: fullYear(year), month: Number(month), day: Number(day) };
}

const SPELLINGS: [RegExp, (match: RegExpExecArray) => DayParts | null][] = [
  [/^(\d{4})([/.-])(\d{1,2})\2(\d{1,2})$/, (m) => parts(m[1], m[3], m[4])],
  [/^(\d{4})(\d{2})(\d{2})$/, (m) => parts(m[1], m[2], m[3])],
  [/^(\d{4})(?:[/-]|-?M)(\d{1,2})$/i, (m) => parts(m[1], m[2])],
  // 240101 is not a month of the year 2401, nor is 0315 a year.
  [/^(\d{4}(?=\.)|(?:1[7-9]|20)\d{2})\.?(\d{2})$/, (m) => parts(m[1], m[2])],
  [/^(\d{1,2})[/.-](\d{4})$/, (m) => parts(m[2], m[1])],
  [/^[1-9]\d{3}$/, (m) => parts(m[0], 1)],
  [/^(\d{4})[ /-]?Q([1-4])$/i, (m) => parts(m[1], Number(m[2]) * 3 - 2)],
  [/^Q([1-4])[ /-]?(\d{4})$/i, (m) => parts(m[2], Number(m[1]) * 3 - 2)],
  [/^(\d{4})[ -]?W(\d{1,2})(?:-?([1-7]))?$/i, (m) => isoWeekDay(Number(m[1]), Number(m[2]), Number(m[3] ?? 1))],
  [
    /^(\d{1,2})(?:st|nd|rd|th|\.)?[ /-]?([a-z]+)\.?,?[ /-]?(\d{4}|\d{2})$/i,
    (m) => parts(m[3], monthNumber(m[2]), m[1]),
  ],
  [/^([a-z]+)\.?[ /-]+(\d{1,2})(?:st|nd|rd|th)?,?[ /-]+(\d{4})$/i, (m) => parts(m[3], monthNumber(m[1]), m[2])],
  [/^([a-z]+)\.?,?[ /-](\d{4})$/i, (m) => parts(m[2], monthNumber(m[1]))],
  [/^(\d{4})[ /-]([a-z]+)(?:[ /-](\d{1,2}))?$/i, (m) => parts(m[1], monthNumber(m[2]), m[3] ?? 1)],
];

function readParts(text: string, order: () => DateOrder): DayParts | null {
  for (const [pattern, read] of SPELLINGS) {
    const match = pattern.exec(text);
    if (match) return read(match);
  }
  const match = NUMERIC_DATE.exec(text);
  if (!match) return null;
  const [, first, , second, third] = match;
  const chosen = order();
  if (chosen === 'ymd') return parts(first, second, third);
  return chosen === 'dmy' ? parts(third, second, first) : parts(third, first, second);
}

/** The day a text names; a month, quarter, year or week means its first. `order` is called only when it matters. */
export function parseDay(text: string, order: () => DateOrder): DayParts | null {
  const found = readParts(text.replace(WEEKDAY, ''), order);
  return found && isRealDay(found.year, found.month, found.day) ? found : null;
}
