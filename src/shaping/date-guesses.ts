import { quoted } from '../text/display.js';
import { centuryFrom } from '../values/dates/centuries.js';
import { type Century, type DateOrder, posixCentury } from '../values/dates/date-parts.js';
import { type DateFormat, LONGEST_DATE } from '../values/dates/dates.js';
import { monthsNamed } from '../values/dates/month-names.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { areMonthsWithYears, guessFirstYear, guessLocale } from './date-evidence.js';
import { decideOrder, isOrder } from './date-order.js';
import type { RawTable } from './raw-table.js';

/** How a table's dates are written, as it is remembered. */
export interface DateHabits {
  dateFormat: DateFormat | null;
  /** A --date-format that says more than the order of day, month and year. */
  datePattern: string | null;
  /** The language of month names, where it matters. */
  dateLocale: string | null;
  /** Two-digit years are the hundred from this one on. */
  firstYear: number | null;
}

export interface DateOptions {
  zone: TimeZone;
  /** Asked for in this run, so they overrule the column. */
  given?: Partial<DateHabits>;
  /** Known from earlier snapshots; used when the column does not decide. */
  remembered?: Partial<DateHabits> | null;
  /** The year of the measure time, which shows what dates are plausible. */
  thisYear?: number;
  /** Whether earlier snapshots have read this column. */
  isStored?: boolean;
}

export const COMPACT_MONTH = /^(19|20)\d\d(0[1-9]|1[0-2])$/;
const MOST_SEEN = 50_000;

/** What only a whole column of dates can tell. Each question is settled once, and only if some value raises it. */
export class DateGuesses {
  /** What was asked for, and what the column has shown. */
  readonly habits: Partial<DateHabits>;
  readonly warnings: string[] = [];
  readonly thisYear: number;
  private readonly remembered: Partial<DateHabits>;
  private readonly known: { order?: DateOrder; century?: Century; compactMonths?: boolean; monthsWithYears?: boolean } =
    {};

  constructor(
    private readonly raw: RawTable,
    private readonly column: number,
    private readonly options: DateOptions,
  ) {
    const { given = {}, remembered, thisYear = new Date().getUTCFullYear() } = options;
    [this.habits, this.remembered, this.thisYear] = [{ ...given }, remembered ?? {}, thisYear];
    if (isOrder(given.dateFormat)) this.known.order = given.dateFormat;
    if (given.firstYear) this.known.century = centuryFrom(given.firstYear);
    if ((given.dateFormat ?? remembered?.dateFormat) === 'my') this.known.monthsWithYears = true;
  }

  warn(...warnings: string[]): void {
    this.warnings.push(...warnings.filter((warning) => !this.warnings.includes(warning)));
  }

  texts(): string[] {
    return Array.from(this.distinct(), ([text]) => text.trim());
  }

  order(): DateOrder {
    if (this.known.order) return this.known.order;
    const earlier = { remembered: this.remembered.dateFormat, thisYear: this.thisYear };
    const { order, isShown, warning } = decideOrder(this.raw, this.column, this.distinct(), earlier);
    if (isShown) this.habits.dateFormat ??= order;
    if (warning) this.warn(warning);
    return (this.known.order = order);
  }

  /** `parse` reads a value, and so asks again. That shows which years the column has. */
  century(parse: (text: string) => unknown): Century {
    if (this.known.century) return this.known.century;
    const years = new Set<number>();
    this.known.century = (year) => (years.add(year), posixCentury(year));
    for (const text of this.texts()) parse(text);
    const earlier = { remembered: this.remembered.firstYear ?? null, isStored: this.options.isStored ?? false };
    const { firstYear, warnings } = guessFirstYear([...years], this.where, { ...earlier, thisYear: this.thisYear });
    this.habits.firstYear = firstYear;
    this.warn(...warnings);
    return (this.known.century = centuryFrom(firstYear));
  }

  /** 0 if the word names none. */
  month(word: string): number {
    const locale = this.habits.dateLocale ?? this.remembered.dateLocale;
    const own = monthsNamed(word, locale);
    const months = new Set((own.size > 0 ? own : monthsNamed(word)).values());
    if (months.size <= 1 || this.habits.dateLocale) return months.size === 1 ? [...months][0] : 0;
    const guess = guessLocale(word, this.texts(), this.where);
    this.habits.dateLocale = guess.locale;
    this.warn(guess.warning);
    return this.month(word);
  }

  /** A remembered day-first order must not turn a column of months, such as 201203, into days. */
  holdsCompactMonths(): boolean {
    return (this.known.compactMonths ??= this.texts().every(
      (text) => !/^\d{6}$/.test(text) || COMPACT_MONTH.test(text),
    ));
  }

  holdsMonthsWithYears(): boolean {
    if (this.known.monthsWithYears !== undefined) return this.known.monthsWithYears;
    if (!(this.known.monthsWithYears = areMonthsWithYears(this.texts()))) return false;
    this.habits.dateFormat ??= 'my';
    this.warn(`Read ${this.where} as months with two-digit years; --date-format MMM-YY confirms that.`);
    return true;
  }

  private get where(): string {
    return `column ${quoted(this.raw.table.columns[this.column])} of ${this.raw.name}`;
  }

  private *distinct(): Generator<[text: string, row: number]> {
    const seen = new Set<string>();
    for (let row = 0; row < this.raw.table.length; row++) {
      const text = this.raw.table.cell(row, this.column);
      if (seen.has(text) || text.length > LONGEST_DATE) continue;
      if (seen.size < MOST_SEEN) seen.add(text);
      yield [text, row];
    }
  }
}
