// Days as numbers that count from 1970-01-01, and the ways that users write them.
import { DriftdbError } from '../../../errors.js';
import type { Check } from '../../../options/checks.js';
import { quoted } from '../../../text/display.js';
import { DAY_MS, dayNumber, dayOf, isRealDay, localDayOf } from '../../../values/dates/calendar.js';
import { parsePeriod, periodStart } from '../../../values/dates/periods.js';

export type Span = [first: number, last: number];

const ISO_START = /^(\d{4})-(\d{2})(?:-(\d{2})(?:[T ].*)?)?$/;
const [EARLIEST, LATEST] = [Date.parse('0001-01-01'), Date.parse('9999-12-31T23:59:59.999Z')];

export const dayText = (day: number): string => dayOf(day * DAY_MS);
/** 0 for a Sunday. */
export const weekdayOf = (day: number): number => (((day + 4) % 7) + 7) % 7;

/** Text means the day that it names, whatever its zone; a `Date` at the machine's midnight, that day; all else, UTC's. */
export function dayGiven(date: unknown): number {
  if (typeof date === 'string') {
    const [, year, month, day = '01'] = ISO_START.exec(date) ?? [];
    if (year && isRealDay(Number(year), Number(month), Number(day))) return dayNumber(`${year}-${month}-${day}`);
  } else if ((date instanceof Date || typeof date === 'number') && +date >= EARLIEST && +date <= LATEST) {
    const local = date instanceof Date ? localDayOf(date) : null;
    return local ? dayNumber(local) : Math.floor(+date / DAY_MS);
  }
  throw new DriftdbError(
    'INVALID_OPTION',
    `update: expected a date such as 2024-01-31, a Date or milliseconds, not ${quoted(String(date))}.`,
  );
}

function periodSpan(label: string): Span {
  const { period, lastDay } = parsePeriod(label);
  return [periodStart(lastDay, period) / DAY_MS, dayNumber(lastDay)];
}

/** A period such as `2024-03`, or two joined by `..`. Null for any other text. */
export function spanOf(text: string): Span | null {
  const ends = text.split('..').map((end) => end.trim());
  try {
    const span: Span = [periodSpan(ends[0])[0], periodSpan(ends.at(-1)!)[1]];
    return ends.length <= 2 && span[0] <= span[1] ? span : null;
  } catch {
    return null;
  }
}

/** One text or several, as an option takes them. */
export function textsOf(value: unknown): string[] | null {
  const texts: unknown[] = [value].flat();
  return texts.every((text) => typeof text === 'string') ? texts : null;
}

export const spansCheck: Check = (value) => {
  const texts = textsOf(value);
  if (!texts) return 'a period, or a list of them, such as ["2024-03", "2024-07-01..2024-07-09"]';
  const bad = texts.find((text) => !spanOf(text));
  return bad === undefined
    ? null
    : { fault: `${quoted(bad)} is not a period. Write it like 2024-03-15, 2024-03 or 2024-03-01..2024-03-15` };
};
