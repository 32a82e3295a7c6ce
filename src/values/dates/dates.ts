import { DAY_MS, formatDay, storedDate, utcMidnight } from './calendar.js';
import { type Century, type DateOrder, parseDay, type PeriodKind, splitTime } from './date-parts.js';
import type { TimeZone } from './time-zone.js';

export type DateFormat = DateOrder | 'my' | 'iso' | 'unix' | 'unix-ms' | 'excel';

const FIRST_MS = utcMidnight(1, 1, 1);
const END_MS = utcMidnight(10_000, 1, 1);
const SPREADSHEET_EPOCH = utcMidnight(1899, 12, 30);
export const LONGEST_DATE = 80;
const ISO_INSTANT = /^\d{4}-\d{2}-\d{2}(?:[T ]\d{2}:\d{2}.*)?$|^\d{8}T\d{4}/i;

function checked(ms: number, extraDigits = ''): string | null {
  return ms >= FIRST_MS && ms < END_MS ? storedDate(ms, extraDigits) : null;
}

export interface DateContext {
  zone: TimeZone;
  order: () => DateOrder;
  century?: Century;
  /** Told what kind of period each value names. */
  onKind?: (kind: PeriodKind) => void;
  /** Told of each UTC offset that a value spells out. */
  onOffset?: (offset: number) => void;
}

/** A written date in its stored form, or null when it is not a possible date. */
export function parseDate(text: string, { zone, order, century, onKind, onOffset }: DateContext): string | null {
  const split = text.length <= LONGEST_DATE ? splitTime(text.trim()) : null;
  const day = split && parseDay(split.day, order, century);
  if (!day) return null;
  const { time } = split;
  onKind?.(day.kind);
  if (!time) return formatDay(day.year, day.month, day.day);
  const wallClock = utcMidnight(day.year, day.month, day.day) + time.ms;
  if (time.offset !== null) onOffset?.(time.offset);
  return checked(time.offset === null ? zone.toInstant(wallClock) : wallClock - time.offset, time.extraDigits);
}

/** Spells out forms that only a known format can explain: 150320, 15032020, Mar-20. */
export function expandCompactDate(text: string, format: DateFormat | null | undefined, century: Century): string {
  if (format === 'my')
    return text
      .replace(
        /^([a-z]+|0\d|1[0-2])\.?[ /.-]?'?(\d{2})$/i,
        (_, month: string, year: string) => `${month}/${century(Number(year))}`,
      )
      .replace(/^(0\d|1[0-2])((?:19|20)\d{2})$/, '$1/$2');
  if (format === 'ymd') return text.replace(/^(\d{2})(\d{2})(\d{2})$/, '$1/$2/$3');
  // No YYYYMMDD ends in 19xx or 20xx, so the two cannot be confused.
  return format === 'dmy' || format === 'mdy' ? text.replace(/^(\d{2})(\d{2})((?:19|20)?\d{2})$/, '$1/$2/$3') : text;
}

/** Unix times and spreadsheet serial dates. */
export function parseCountedDate(text: string, format: DateFormat, zone: TimeZone): string | null {
  const match = /^(-?\d{1,16})(?:\.(\d{1,20}))?$/.exec(text.trim().replace(/^(\d{4,}),/, '$1.'));
  if (!match) return null;
  const [, whole, fraction = ''] = match;
  if (format === 'excel') {
    // A serial's fraction is a float, good to the second.
    const wallClock = SPREADSHEET_EPOCH + Math.round(Number(match[0]) * 86_400) * 1000;
    if (checked(wallClock) === null) return null;
    return checked(wallClock % DAY_MS === 0 ? wallClock : zone.toInstant(wallClock));
  }
  if (whole.startsWith('-')) return checked(Math.round(Number(match[0]) * (format === 'unix' ? 1000 : 1)));
  if (format === 'unix-ms') return checked(Number(whole), fraction);
  return checked(Number(whole + fraction.slice(0, 3).padEnd(3, '0')), fraction.slice(3));
}

/** The stored form of an ISO day or instant; null for anything else. */
export function parseIsoDate(text: string, zone: TimeZone): string | null {
  return ISO_INSTANT.test(text) ? parseDate(text, { zone, order: () => 'ymd' }) : null;
}
