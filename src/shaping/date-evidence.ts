import { DriftdbError } from '../errors.js';
import { quoted } from '../text/display.js';
import { anyMonth, MONTH_AND_TWO_DIGITS } from '../values/dates/any-date.js';
import { centuryFrom, firstYearOf, usualFirstYear } from '../values/dates/centuries.js';
import { POSIX_FIRST_YEAR, posixCentury } from '../values/dates/date-parts.js';
import { respellDate } from '../values/dates/local-spellings.js';
import { languageName, monthsNamed } from '../values/dates/month-names.js';

/** `where` names the column and its file. */
export function guessFirstYear(
  years: readonly number[],
  where: string,
  { remembered, isStored, thisYear }: { remembered: number | null; isStored: boolean; thisYear: number },
): { firstYear: number; warnings: string[] } {
  // A stored table that remembers none was read by POSIX's rule.
  const preferred = remembered ?? (isStored ? POSIX_FIRST_YEAR : usualFirstYear(thisYear));
  const firstYear = firstYearOf(years, preferred, thisYear) ?? remembered;
  const advice = 'pass --first-year with the earliest year that they can mean.';
  if (firstYear === null)
    throw new DriftdbError(
      'AMBIGUOUS_DATE',
      `The two-digit years in ${where} fill a whole century. To place them, ${advice}`,
    );
  const full = years.map(centuryFrom(firstYear));
  const [first, last] = [Math.min(...full), Math.max(...full)];
  const isPlain = last <= thisYear + 1 && years.every((year, i) => posixCentury(year) === full[i]);
  const range = first === last ? first : `${first} to ${last}`;
  return {
    firstYear,
    warnings:
      isPlain || firstYear === remembered
        ? []
        : [`Read the two-digit years in ${where} as ${range}. If that is wrong, ${advice}`],
  };
}

/** The language in which to read a word that names different months in different ones. */
export function guessLocale(word: string, texts: Iterable<string>, where: string): { locale: string; warning: string } {
  let readings = [...monthsNamed(word)];
  const narrow = (other: string): number => {
    const left = readings.filter(([locale]) => monthsNamed(other).has(locale));
    if (left.length > 0) readings = left;
    return 0;
  };
  for (const text of texts) respellDate(text, narrow);
  const [[locale, month]] = readings;
  const rival = readings.find((reading) => reading[1] !== month)?.[0];
  if (rival === undefined)
    return {
      locale,
      warning: `Read the months in ${where} as ${languageName(locale)}. If that is wrong, pass --date-locale.`,
    };
  throw new DriftdbError(
    'AMBIGUOUS_DATE',
    `${quoted(word)} in ${where} is one month in ${languageName(locale)} and another in ${languageName(rival)}. ` +
      `Pass --date-locale ${locale} or --date-locale ${rival}.`,
  );
}

/** Jan-24 alone may be a day, but Jan-24, Feb-24 and Mar-24 follow each other as months. */
export function areMonthsWithYears(texts: readonly string[]): boolean {
  const found = texts.flatMap((text) => {
    const [, word, digits] = MONTH_AND_TWO_DIGITS.exec(text) ?? [];
    return word === undefined ? [] : { month: anyMonth(word), number: Number(digits) };
  });
  const numbers = new Set(found.map(({ number }) => number));
  // So would a whole year of days.
  if (numbers.size >= 28 && Math.min(...numbers) >= 1 && Math.max(...numbers) <= 31) return false;
  const months = [...new Set(found.map(({ month, number }) => posixCentury(number) * 12 + month))].sort(
    (a, b) => a - b,
  );
  const steps = months.slice(1).map((month, i) => month - months[i]);
  return steps.length > 0 && steps.filter((step) => step <= 3).length * 4 >= steps.length * 3;
}
