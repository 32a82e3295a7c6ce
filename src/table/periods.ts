import { DAY_MS, dayFromNumber, dayNumberAt, dayOf, daysInMonth, formatDay } from './calendar.js';
import { cellEnd } from './csv-cells.js';
import type { Table } from './table.js';
import { TimeZone } from './time-zone.js';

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

/** Maps a row to a value made once for its period in `zone`. In UTC, no date is decoded. */
export function perPeriod<T>(
  period: Period,
  zone: TimeZone,
  make: (lastDay: string) => T,
): (table: Table, row: number) => T {
  const byPeriod = new Map<string, T>();
  const byDay = new Map<number | string, T>();
  const { isUtc } = zone;
  return (table, row) => {
    const { bytes, offsets } = table;
    const day = isUtc ? dayNumberAt(bytes, cellEnd(bytes, offsets[row]) + 1) : zone.dayOfDate(table.date(row));
    const known = byDay.get(day);
    if (known !== undefined) return known;
    const lastDay = periodOf(typeof day === 'number' ? dayFromNumber(day) : day, period);
    if (!byPeriod.has(lastDay)) byPeriod.set(lastDay, make(lastDay));
    byDay.set(day, byPeriod.get(lastDay)!);
    return byPeriod.get(lastDay)!;
  };
}

/** Row numbers by partition, each list in the table's order. Partitions are in UTC, so no setting can move a row. */
export function rowsByPeriod(table: Table, period: Period): Map<string, Uint32Array> {
  const groups: { lastDay: string; size: number }[] = [];
  const groupOf = perPeriod(period, TimeZone.UTC, (lastDay) => groups.push({ lastDay, size: 0 }) - 1);
  const groupByRow = new Uint32Array(table.length);
  for (let row = 0; row < table.length; row++) groups[(groupByRow[row] = groupOf(table, row))].size++;
  const lists = groups.map(({ size }) => new Uint32Array(size));
  const filled = new Uint32Array(groups.length);
  for (let row = 0; row < table.length; row++) lists[groupByRow[row]][filled[groupByRow[row]]++] = row;
  return new Map(groups.map(({ lastDay }, group) => [lastDay, lists[group]]));
}
