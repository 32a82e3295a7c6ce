import { DriftdbError } from '../../errors.js';
import { quoted } from '../../text/display.js';
import { DAY_MS, dayOf, daysInMonth, formatDay, utcMidnight } from './calendar.js';
import { parseDay } from './date-parts.js';

export const PERIODS = ['day', 'week', 'month', 'quarter', 'year'] as const;
export type Period = (typeof PERIODS)[number];

export const UNDATED = 'undated';

/** A period is identified by its last day. Weeks are ISO weeks, ending on Sunday; an instant counts in its UTC day. */
export function periodOf(date: string, period: Period): string {
  if (date === '') return UNDATED;
  const day = date.slice(0, 10);
  if (period === 'day') return day;
  if (period === 'week') {
    const ms = Date.parse(day);
    const sunday = dayOf(ms + ((7 - new Date(ms).getUTCDay()) % 7) * DAY_MS);
    // The end-of-time marker 9999-12-31 is a Friday.
    return sunday.length > 10 ? '9999-12-31' : sunday;
  }
  const year = Number(day.slice(0, 4));
  const month = Number(day.slice(5, 7));
  const last = period === 'month' ? month : period === 'quarter' ? Math.ceil(month / 3) * 3 : 12;
  return formatDay(year, last, daysInMonth(year, last));
}

/** Midnight UTC on the first day of the period that has this day, in milliseconds. */
export function periodStart(day: string, unit: Period): number {
  const [ms, year, month] = [Date.parse(day), Number(day.slice(0, 4)), Number(day.slice(5, 7))];
  if (unit === 'day' || unit === 'week')
    return ms - (unit === 'week' ? ((new Date(ms).getUTCDay() + 6) % 7) * DAY_MS : 0);
  return utcMidnight(year, unit === 'month' ? month : unit === 'quarter' ? Math.ceil(month / 3) * 3 - 2 : 1, 1);
}

export function periodLabel(lastDay: string, period: Period): string {
  if (lastDay === UNDATED || period === 'day') return lastDay;
  if (period === 'month') return lastDay.slice(0, 7);
  if (period === 'year') return lastDay.slice(0, 4);
  if (period === 'quarter') return `${lastDay.slice(0, 4)}-Q${Number(lastDay.slice(5, 7)) / 3}`;
  const thursday = Date.parse(lastDay) - 3 * DAY_MS;
  const year = dayOf(thursday).slice(0, 4);
  const week = Math.floor((thursday - Date.parse(`${year}-01-01`)) / (7 * DAY_MS)) + 1;
  return `${year}-W${String(week).padStart(2, '0')}`;
}

const LABELS: [RegExp, Period][] = [
  [/^\d{4}$/, 'year'],
  [/^\d{4}-?Q[1-4]$/i, 'quarter'],
  [/^\d{4}-\d{2}$/, 'month'],
  [/^\d{4}-?W\d{2}$/i, 'week'],
  [/^\d{4}-\d{2}-\d{2}$/, 'day'],
];

/** The reverse of `periodLabel`. */
export function parsePeriod(label: string): { period: Period; lastDay: string } {
  if (label === UNDATED) return { period: 'year', lastDay: UNDATED };
  const period = LABELS.find(([pattern]) => pattern.test(label))?.[1];
  const first = period && parseDay(label, () => 'ymd');
  if (first) return { period, lastDay: periodOf(formatDay(first.year, first.month, first.day), period) };
  throw new DriftdbError(
    'INVALID_OPTION',
    `--period ${quoted(label)} is not a period. Write it like 2024-01-15, 2024-W03, 2024-01, 2024-Q1 or 2024.`,
  );
}
