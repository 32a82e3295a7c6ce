import { DriftdbError } from '../errors.js';
import { factsOf } from '../table/row-facts.js';
import { mapDays, rowsByGroup } from '../table/row-groups.js';
import type { Table } from '../table/table.js';
import { counted, quoted } from '../text/display.js';
import { DAY_MS, dayFromNumber, storedDate, utcMidnight } from '../values/dates/calendar.js';
import type { TimeZone } from '../values/dates/time-zone.js';

const MINUTE_MS = 60_000;
const UNIT_MS = { minute: MINUTE_MS, hour: 60 * MINUTE_MS, day: DAY_MS, week: 7 * DAY_MS };
const UNIT_MONTHS = { month: 1, quarter: 3, year: 12 };
const SHORT_UNITS: Record<string, string> = { m: 'minute', min: 'minute', h: 'hour', d: 'day', w: 'week' };
// 1970-01-05 was a Monday.
const FIRST_MONDAY = 4 * DAY_MS;

/** A length of window. */
export interface Granularity {
  /** Such as `5 minutes` or `1 month`. */
  name: string;
  isUnderDay: boolean;
  /** The start and end of the window that holds a time. */
  around: (ms: number) => [number, number];
}

export function parseGranularity(text: string): Granularity {
  const [, digits, word = ''] = /^(\d{1,4})? ?([a-z]+?)s?$/.exec(text.trim().toLowerCase()) ?? [];
  const [count, unit] = [Number(digits ?? 1), Object.hasOwn(SHORT_UNITS, word) ? SHORT_UNITS[word] : word];
  const name = counted(count, unit);
  const length = Object.hasOwn(UNIT_MS, unit) ? count * UNIT_MS[unit as 'day'] : 0;
  if (length >= 5 * MINUTE_MS && length <= 366 * DAY_MS) {
    const origin = unit === 'week' ? FIRST_MONDAY : 0;
    const around = (ms: number): [number, number] => {
      const start = Math.floor((ms - origin) / length) * length + origin;
      return [start, start + length];
    };
    return { name, isUnderDay: length % DAY_MS !== 0, around };
  }
  const months = Object.hasOwn(UNIT_MONTHS, unit) ? count * UNIT_MONTHS[unit as 'month'] : 0;
  if (months === 0 || 12 % months !== 0)
    throw new DriftdbError(
      'INVALID_OPTION',
      `--window ${quoted(text)} is not a window. Use one from "5 minutes" to "1 year", such as hour, day, week or month.`,
    );
  const around = (ms: number): [number, number] => {
    const [year, month] = [new Date(ms).getUTCFullYear(), Math.floor(new Date(ms).getUTCMonth() / months) * months + 1];
    return [utcMidnight(year, month, 1), utcMidnight(year, month + months, 1)];
  };
  return { name, isUnderDay: false, around };
}

export interface Window {
  /** Stored dates; the end is not part of it. Both are empty for the baseline. */
  start: string;
  end: string;
  rows: Uint32Array;
  /** Changes when any of its rows does. */
  hash: string;
}

/** The sum of each row's two 32-bit hashes, so that the order of rows does not matter. */
function addHashes(
  { view, bytes, offsets }: Table,
  windowOf: Int32Array,
  sums: Int32Array,
  from: number,
  to: number,
): void {
  for (let row = from; row < to; row++) {
    if (windowOf[row] < 0) continue;
    const end = offsets[row + 1] | 0;
    let at = offsets[row] | 0;
    let a = end - at;
    let b = ~a;
    while (at < end) {
      const isWhole = at + 4 <= end;
      const word = isWhole ? view.getInt32(at, true) : bytes[at];
      at += isWhole ? 4 : 1;
      a = Math.imul(a ^ word, 0x9e3779b1);
      a ^= a >>> 15;
      b = Math.imul(b + word, 0x85ebca6b);
      b ^= b >>> 13;
    }
    sums[windowOf[row] * 2] += Math.imul(a ^ (b >>> 16), 0xc2b2ae35);
    sums[windowOf[row] * 2 + 1] += Math.imul(b ^ (a >>> 17), 0x27d4eb2f);
  }
}

/** The windows that have rows, in order. Those of a day or more follow `zone`, and shorter ones UTC. */
export function splitWindows(table: Table, { around, isUnderDay }: Granularity, zone: TimeZone): Window[] {
  const { days, plain } = factsOf(table);
  const byDay = plain || (zone.isUtc && !isUnderDay);
  const numbers = new Map<number, number>();
  const numberAt = (ms: number): number =>
    numbers.get(around(ms)[0]) ?? numbers.set(around(ms)[0], numbers.size).size - 1;
  const windowOf = byDay
    ? mapDays(days, (day) => (day === 0 ? -1 : numberAt(Date.parse(dayFromNumber(day)))))
    : days.map((day, row) =>
        day === 0 ? -1 : numberAt(Date.parse(isUnderDay ? table.date(row) : zone.dayOfDate(table.date(row)))),
      );
  const sums = new Int32Array(numbers.size * 2);
  for (let row = 0; row < table.length; row += 128)
    addHashes(table, windowOf, sums, row, Math.min(row + 128, table.length));
  const lists = rowsByGroup(windowOf, numbers.size);
  return [...numbers]
    .sort(([a], [b]) => a - b)
    .map(([start, i]) => ({
      start: storedDate(start),
      end: storedDate(around(start)[1]),
      rows: lists[i],
      hash: `${lists[i].length} ${sums[i * 2]} ${sums[i * 2 + 1]}`,
    }));
}

/** All of a table as one window. */
export function asBaseline(table: Table): Window {
  const sums = new Int32Array(2);
  addHashes(table, new Int32Array(table.length), sums, 0, table.length);
  return {
    start: '',
    end: '',
    rows: Uint32Array.from({ length: table.length }, (_, row) => row),
    hash: `${table.length} ${sums.join(' ')}`,
  };
}
