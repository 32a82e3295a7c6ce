import { periodKindOf } from '../values/dates/any-date.js';
import { centuryFrom, usualFirstYear } from '../values/dates/centuries.js';
import { DatePattern } from '../values/dates/date-pattern.js';
import { LONGEST_DATE, parseCountedDate, parseDate } from '../values/dates/dates.js';
import { TimeZone } from '../values/dates/time-zone.js';

const PATTERNS = 'YYYYMMDDHH YYYYMMDDHHmm YYYYMMDDHHmmss DDMMYYYY MMDDYYYY YYMMDD DDMMYY MMDDYY YYYYDDD MMM-YY'.split(
  ' ',
);
const SAMPLE = 200;
const EARLIEST = { pattern: 1900, unix: 1980 };

/** The values of --date-format under which all of `texts` are dates that may have happened by next year. */
export function plausibleFormats(texts: readonly string[], thisYear: number): string[] {
  const zone = TimeZone.UTC;
  const century = centuryFrom(usualFirstYear(thisYear));
  const explains = (earliest: number, read: (text: string) => string | null): boolean =>
    texts.every((text) => {
      const year = parseInt(read(text) ?? '');
      return year >= earliest && year <= thisYear + 1;
    });
  const patterns = PATTERNS.filter((written) => {
    const pattern = new DatePattern(written);
    return explains(EARLIEST.pattern, (text) =>
      parseDate(pattern.reorder(text.replace(/[ /]/, '-'), century) ?? '', { zone, order: () => 'ymd' }),
    );
  });
  const counted = (['unix', 'unix-ms'] as const).filter((format) =>
    explains(EARLIEST.unix, (text) => parseCountedDate(text, format, zone)),
  );
  return [...patterns, ...counted];
}

const formOf = (text: string): string => text.replace(/\d/g, '0').replace(/\p{L}+/gu, 'a');

/** What to pass for `text`, which is no date as it stands. `others` are its column's values. */
export function dateAdvice(text: string, others: readonly string[], thisYear: number): string {
  if (/^(NA|N\/A|null|none|nan|NaT|-)$/i.test(text)) return ` If it means "no date", pass --null-values ${text}.`;
  if (text.length > LONGEST_DATE) return '';
  const alike = [text, ...others.filter((other) => formOf(other) === formOf(text))];
  const formats = plausibleFormats(alike, thisYear);
  if (formats.length > 0) return ` If that is how it is written, pass --date-format ${formats.join(' or ')}.`;
  // A bad value in a form that is read well is a mistake, which no flag mends.
  const isMistake = /^\d{4}-\d\d(?:-\d\d|$)/.test(text) || alike.slice(0, SAMPLE).some((other) => periodKindOf(other));
  return /\d{4}/.test(text) && !isMistake ? ' For a form of its own, give --date-format its pattern.' : '';
}
