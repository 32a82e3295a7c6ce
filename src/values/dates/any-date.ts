import { type PeriodKind, posixCentury } from './date-parts.js';
import { expandCompactDate, LONGEST_DATE, parseDate } from './dates.js';
import { respellDate } from './local-spellings.js';
import { monthsNamed } from './month-names.js';
import { TimeZone } from './time-zone.js';

export const MONTH_AND_TWO_DIGITS = /^([\p{L}\p{M}]{3,10})\.?[ /-]'?(\d\d)$/u;

export const anyMonth = (word: string): number => [...monthsNamed(word).values()][0] ?? 0;

/** What kind of period a text could name, in any order and language. Null if it is no date. */
export function periodKindOf(written: string): PeriodKind | null {
  if (written.length > LONGEST_DATE || !/\p{N}/u.test(written)) return null;
  let kind: PeriodKind | null = null;
  const reads = (text: string): boolean =>
    (['dmy', 'mdy', 'ymd'] as const).some((order) =>
      parseDate(text, { zone: TimeZone.UTC, order: () => order, onKind: (found) => (kind = found) }),
    );
  if (reads(written)) return kind;
  const { text } = respellDate(written, anyMonth);
  return reads(MONTH_AND_TWO_DIGITS.test(text) ? expandCompactDate(text, 'my', posixCentury) : text) ? kind : null;
}
