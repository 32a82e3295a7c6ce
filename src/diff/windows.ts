import { DriftdbError } from '../errors.js';
import { quoted } from '../text/display.js';
import { compareDates, DAY_MS, formatInstant, isInstant, localDayOf, storedDate } from '../values/dates/calendar.js';
import { parseDate } from '../values/dates/dates.js';
import { parseDuration } from '../values/dates/durations.js';
import { type Period, periodOf, PERIODS } from '../values/dates/periods.js';
import type { TimeZone } from '../values/dates/time-zone.js';

/** A length of time in milliseconds, or a calendar period. */
export type Settle = number | Period;

export function parseSettle(text: string): Settle {
  const settle = PERIODS.find((period) => period === text) ?? parseDuration(text);
  if (settle !== null) return settle;
  throw new DriftdbError(
    'INVALID_OPTION',
    `--settle ${quoted(text)} must be an age, such as 3d or 12h, or one of: ${PERIODS.join(', ')}.`,
  );
}

/** Tests whether a row of that date was still young, or its period still open, at `measuredAt`. */
export function settlingTest(settle: Settle, measuredAt: number, zone: TimeZone): (date: string) => boolean {
  if (typeof settle === 'number') return (date) => date !== '' && measuredAt - zone.startOf(date) < settle;
  const today = zone.dayAt(measuredAt);
  return (date) => date !== '' && periodOf(zone.dayOfDate(date), settle) >= today;
}

/** A date or time given as an option, in its stored form. */
export function parseMoment(flag: string, value: string | Date, zone: TimeZone): string {
  const refuse = (): never => {
    throw new DriftdbError(
      'INVALID_OPTION',
      `${flag} ${quoted(String(value))} must be an ISO date or time, such as 2024-03-01 or 2024-03-01T08:00:00Z.`,
    );
  };
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? refuse() : formatInstant(value.getTime());
  const date = parseDate(value, { zone, order: refuse }) ?? refuse();
  // Midnight UTC is stored as a day, but here it must not be taken for a day in `zone`.
  return /\d:\d/.test(value) && !isInstant(date) ? `${date}T00:00:00Z` : date;
}

/** Where a partial load starts, in a table of instants and in a table of days. */
export interface Since {
  instant: string;
  day: string;
}

/** `--since`: a date, or an age counted back from the measure time. */
export function parseSince(value: string | Date, measuredAt: number, zone: TimeZone): Since {
  const age = typeof value === 'string' ? parseDuration(value) : null;
  const date =
    age === null
      ? parseMoment('--since', value, zone)
      : age % DAY_MS === 0
        ? zone.dayAt(measuredAt - age)
        : formatInstant(measuredAt - age);
  // As in a column, a Date at local midnight or at midnight UTC means that calendar day.
  const day = value instanceof Date ? (localDayOf(value) ?? storedDate(value.getTime())) : date;
  return { instant: storedDate(zone.startOf(date)), day };
}

/** Tests whether a date falls before a partial load. An undated row does, since a date filter drops it. */
export function outsideLoadTest(since: Since, zone: TimeZone, holdsInstants: boolean): (date: string) => boolean {
  if (holdsInstants) return (date) => compareDates(date, since.instant) < 0;
  const start = zone.startOf(since.day);
  return (date) => date === '' || zone.startOf(date) < start;
}
