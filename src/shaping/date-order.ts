import { DriftdbError } from '../errors.js';
import { quoted } from '../text/display.js';
import { isRealDay, utcMidnight } from '../values/dates/calendar.js';
import { centuryFrom, usualFirstYear } from '../values/dates/centuries.js';
import { type DateOrder, NUMERIC_DATE, splitTime } from '../values/dates/date-parts.js';
import type { DateFormat } from '../values/dates/dates.js';
import { respellDate } from '../values/dates/local-spellings.js';
import type { RawTable } from './raw-table.js';

interface Numeric {
  row: number;
  parts: [string, string, string];
  separator: string;
}

interface Decision {
  order: DateOrder;
  /** Whether the column itself showed it. */
  isShown: boolean;
  warning?: string;
}

const PATTERNS = { dmy: 'DD/MM/YY', mdy: 'MM/DD/YY', ymd: 'YY/MM/DD' };

export function isOrder(format: DateFormat | null | undefined): format is DateOrder {
  return format === 'dmy' || format === 'mdy' || format === 'ymd';
}

function numeric(text: string, row: number): Numeric[] {
  const read = (spelling: string): RegExpExecArray | null =>
    NUMERIC_DATE.exec(splitTime(spelling)?.day.replace(/^[a-z.,]+ +/i, '') ?? '');
  const start = text.trim().slice(0, 80);
  const match = read(start) ?? read(respellDate(start, () => 0).text);
  return match ? [{ row, parts: [match[1], match[3], match[4]], separator: match[2] }] : [];
}

/** The days that dates with two-digit years cover in one order. Null if one of them is then impossible. */
function spanOf(dates: readonly Numeric[], order: DateOrder, thisYear: number): { length: number; end: number } | null {
  const century = centuryFrom(usualFirstYear(thisYear));
  let [start, end] = [Infinity, -Infinity];
  for (const { parts } of dates) {
    const [year, month, day] = [...'ymd'].map((field) => parts[order.indexOf(field)]);
    const numbers = [century(Number(year)), Number(month), Number(day)] as const;
    if (year.length !== 2 || !isRealDay(...numbers)) return null;
    [start, end] = [Math.min(start, utcMidnight(...numbers)), Math.max(end, utcMidnight(...numbers))];
  }
  return { length: end - start, end };
}

/** Whether dates such as 24/01/31 start with their year. `other` is their order if they do not. */
function yearPlace(
  dates: readonly Numeric[],
  other: DateOrder,
  thisYear: number,
): 'first' | 'last' | 'likely last' | 'either' {
  const [first, last] = [spanOf(dates, 'ymd', thisYear), spanOf(dates, other, thisYear)];
  const isAhead = ({ end }: { end: number }): boolean => end >= utcMidnight(thisYear + 2, 1, 1);
  if (first === null || isAhead(first)) return 'last';
  if (last === null) return 'first';
  if (isAhead(last)) return first.length < last.length ? 'first' : 'either';
  // Months and years are written as their first day, so 01 throughout is hardly the year 2001.
  if (dates.every(({ parts }) => parts[0] === '01')) return 'last';
  if (dates.every(({ parts }) => parts[2] === '01')) return 'either';
  if (first.length !== last.length) return last.length < first.length ? 'likely last' : 'either';
  const [{ separator }] = dates;
  return separator === '.' || (separator === '/' && last.end >= first.end) ? 'likely last' : 'either';
}

/** Decides from a column's distinct texts, each with its first row, which part of 01/02/24 is which. */
export function decideOrder(
  { table, locate, name: file }: RawTable,
  column: number,
  texts: Iterable<[text: string, row: number]>,
  { remembered, thisYear }: { remembered: DateFormat | null | undefined; thisYear: number },
): Decision {
  const dates = [...texts].flatMap(([text, row]) => numeric(text, row));
  // Another tool wrote these: the year is not first in 01/02/2024, and points hardly ever follow a month.
  const contradicts = ({ parts, separator }: Numeric): boolean =>
    remembered === 'ymd' ? parts[2].length === 4 : remembered === 'mdy' && separator === '.';
  const known = isOrder(remembered) && !dates.some(contradicts) ? remembered : null;
  if (known === 'ymd') return { order: known, isShown: false };

  const firstWhere = (test: (a: number, b: number) => boolean): Numeric | undefined =>
    dates.find(({ parts }) => test(Number(parts[0]), Number(parts[1])));
  const dayFirst = firstWhere((a, b) => a > 12 && b <= 12);
  const monthFirst = firstWhere((a, b) => b > 12 && a <= 12);
  const name = quoted(table.columns[column]);
  const show = ({ row }: Numeric): string => quoted(table.cell(row, column));
  if (dayFirst && monthFirst) {
    throw new DriftdbError(
      'INVALID_DATE',
      `${locate(monthFirst.row)}: column ${name} mixes month-first dates, such as ${show(monthFirst)}, ` +
        `with day-first ones, such as ${show(dayFirst)} (${locate(dayFirst.row)}).`,
    );
  }
  const shown = dayFirst ? 'dmy' : monthFirst ? 'mdy' : null;
  const order = shown ?? known ?? 'dmy';
  const place = dates.length > 0 ? yearPlace(dates, order, thisYear) : 'last';
  if (order === known && place !== 'first') return { order, isShown: shown !== null };

  const refuse = (date: Numeric, readings: string, patterns: readonly string[]): never => {
    throw new DriftdbError(
      'AMBIGUOUS_DATE',
      `${locate(date.row)}: ${show(date)} in column ${name} could be ${readings}, and no other value settles it. ` +
        `Pass ${patterns.map((pattern) => `--date-format ${pattern}`).join(' or ')}.`,
      { column: table.columns[column], value: table.cell(date.row, column) },
    );
  };
  const guess = (chosen: DateOrder, other: DateOrder): Decision => ({
    order: chosen,
    isShown: true,
    warning: `Read ${show(dates[0])} in column ${name} of ${file} as ${PATTERNS[chosen]}. If it is ${PATTERNS[other]}, pass that as --date-format.`,
  });
  // What earlier snapshots took for granted now gives dates that are years ahead.
  if (place === 'first' && order === known)
    refuse(dates.at(-1)!, 'day-first or year-first', [PATTERNS[order], PATTERNS.ymd]);
  if (place === 'first') return guess('ymd', order);
  const ambiguous = shown === null && firstWhere((a, b) => a !== b && a <= 12);
  if (ambiguous)
    refuse(ambiguous, 'day-first or month-first', [
      'DD/MM/YYYY',
      'MM/DD/YYYY',
      ...(place === 'last' ? [] : [PATTERNS.ymd]),
    ]);
  if (place === 'either') refuse(dates[0], 'day-first or year-first', [PATTERNS[order], PATTERNS.ymd]);
  return place === 'last' || shown === null ? { order, isShown: shown !== null } : guess(order, 'ymd');
}
