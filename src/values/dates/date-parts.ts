import { DAY_MS, isRealDay, utcMidnight } from './calendar.js';

/** Which comes first in a date such as 01/02/2024. */
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

/** What a date may name, shortest first. */
export const PERIOD_KINDS = ['day', 'week', 'month', 'quarter', 'half', 'year'] as const;
export type PeriodKind = (typeof PERIOD_KINDS)[number];

/** Gives a two-digit year its century. */
export type Century = (year: number) => number;

export const POSIX_FIRST_YEAR = 1969;
export const posixCentury: Century = (year) => year + (year < POSIX_FIRST_YEAR % 100 ? 2000 : 1900);

export interface DayParts {
  year: number;
  month: number;
  day: number;
  kind: PeriodKind;
  /** The year still lacks its century. */
  isShort?: boolean;
}

export interface TimeParts {
  /** Milliseconds since midnight on the wall clock. */
  ms: number;
  extraDigits: string;
  /** Milliseconds ahead of UTC; null when no zone was written. */
  offset: number | null;
}

export const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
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

function isoWeekDay(year: number, week: number, weekday: string | undefined): DayParts | null {
  const january4 = utcMidnight(year, 1, 4);
  const monday = january4 + ((week - 1) * 7 - ((new Date(january4).getUTCDay() + 6) % 7)) * DAY_MS;
  if (new Date(monday + 3 * DAY_MS).getUTCFullYear() !== year) return null;
  const date = new Date(monday + (Number(weekday ?? 1) - 1) * DAY_MS);
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    kind: weekday ? 'day' : 'week',
  };
}

function parts(year: string, month: string | number, day?: string): DayParts {
  const kind = day === undefined ? 'month' : 'day';
  return { year: Number(year), month: Number(month), day: Number(day ?? 1), kind, isShort: year.length <= 2 };
}

const MONTHS_IN = { quarter: 3, half: 6, year: 12 };

function longer(kind: keyof typeof MONTHS_IN, year: string, number = '1'): DayParts {
  return { ...parts(year, (Number(number) - 1) * MONTHS_IN[kind] + 1), kind };
}

const SPELLINGS: [RegExp, (match: RegExpExecArray) => DayParts | null][] = [
  [/^(\d{4})([/.-])(\d{1,2})\2(\d{1,2})$/, (m) => parts(m[1], m[3], m[4])],
  [/^(\d{4})(\d{2})(\d{2})$/, (m) => parts(m[1], m[2], m[3])],
  [/^(\d{4})(?:[/-]|-?M)(\d{1,2})$/i, (m) => parts(m[1], m[2])],
  // 240101 is not a month of the year 2401, nor is 0315 a year.
  [/^(\d{4}(?=\.)|(?:1[7-9]|20)\d{2})\.?(\d{2})$/, (m) => parts(m[1], m[2])],
  [/^(\d{1,2})[/.-](\d{4})$/, (m) => parts(m[2], m[1])],
  [/^[1-9]\d{3}$/, (m) => longer('year', m[0])],
  [/^(\d{4})[ /-]?Q([1-4])$/i, (m) => longer('quarter', m[1], m[2])],
  [/^Q([1-4])[ /-]?(\d{4})$/i, (m) => longer('quarter', m[2], m[1])],
  [/^(\d{4})[ /-]?[HS]([12])$/, (m) => longer('half', m[1], m[2])],
  [/^[HS]([12])[ /-](\d{4})$/, (m) => longer('half', m[2], m[1])],
  [/^(\d{4})[ -]?W(\d{1,2})(?:-?([1-7]))?$/i, (m) => isoWeekDay(Number(m[1]), Number(m[2]), m[3])],
  [
    /^(\d{1,2})(?:st|nd|rd|th|\.)?[ /-]?([a-z]+)\.?,?[ /-]?(\d{4}|\d{2})$/i,
    (m) => parts(m[3], monthNumber(m[2]), m[1]),
  ],
  [/^([a-z]+)\.?[ /-]+(\d{1,2})(?:st|nd|rd|th)?,?[ /-]+(\d{4})$/i, (m) => parts(m[3], monthNumber(m[1]), m[2])],
  [/^([a-z]+)\.?,?[ /-](\d{4})$/i, (m) => parts(m[2], monthNumber(m[1]))],
  [/^(\d{4})[ /-]([a-z]+)(?:[ /-](\d{1,2}))?$/i, (m) => parts(m[1], monthNumber(m[2]), m[3])],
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
export function parseDay(text: string, order: () => DateOrder, century = posixCentury): DayParts | null {
  const found = readParts(text.replace(WEEKDAY, ''), order);
  if (found?.isShort && found.month > 0) found.year = century(found.year);
  return found && isRealDay(found.year, found.month, found.day) ? found : null;
}
