import type { DateOrder } from './date-parts.js';
import { type DateFormat, parseCountedDate, parseDate, parseIsoDate } from './dates.js';
import type { TimeZone } from './time-zone.js';

// A whole day with its century, so that no version number or month name counts.
const WRITTEN_DAY = /^(?=.*\b\d{4}\b)(?:[a-z]+,? )?(?:\d{1,4}|[a-z]{3,9})[-/., ]+(?:\d{1,2}|[a-z]{3,9})[-/., ]+\d/i;

// A spreadsheet's short dates: 4/2/20, 02.04.20 and 2-Apr-20.
const SHORT_DAY = /^(?:\d\d?\/\d\d?\/|\d\d\.\d\d\.|\d\d?-[a-z]{3}-)\d\d(?: |$)/i;
const DOTTED_DAY = /^\d\d?\. ?\d\d?\./;
const TIME_OF_DAY = /^\d\d:\d\d(?::\d\d(?:\.\d+)?)?$/;

/** Reads dates in ordinary columns, which are stored as they were written. */
export class CellDates {
  private readonly orders: DateOrder[];

  constructor(
    private readonly zone: TimeZone,
    format?: DateFormat | null,
  ) {
    this.orders = format === 'mdy' ? ['mdy'] : format === 'dmy' ? ['dmy'] : ['dmy', 'mdy'];
  }

  read(text: string): string | null {
    return parseIsoDate(text, this.zone) ?? this.writtenDate(text);
  }

  /** How many milliseconds lie between two dates, or two times of day. NaN for anything else. */
  distance(a: string, b: string): number {
    const areTimes = TIME_OF_DAY.test(a) && TIME_OF_DAY.test(b);
    const instant = (text: string): number => Date.parse(areTimes ? `1970-01-01T${text}Z` : (this.read(text) ?? ''));
    return Math.abs(instant(a) - instant(b));
  }

  /** Only beside a date is a number known to be one: 20200315, or a spreadsheet's 43905. */
  countsAs(number: string, date: string): boolean {
    const { zone } = this;
    const counted = /^\d{8}$/.test(number)
      ? parseDate(number, { zone, order: () => 'ymd' })
      : parseCountedDate(number, 'excel', zone);
    return counted === date && Number(number) > 10_000;
  }

  /** Points came with another tool, so the order that the table has now says nothing of a stored 04/02/2020. */
  wasRespelled(stored: string, observed: string, date: string): boolean {
    return DOTTED_DAY.test(observed) && !DOTTED_DAY.test(stored) && this.readings(stored).has(date);
  }

  /** A spreadsheet respells every date column alike, so the table's own order of day and month applies. */
  private writtenDate(text: string): string | null {
    const possible = this.readings(text);
    const dates = possible.size > 1 ? this.readings(text, DOTTED_DAY.test(text) ? ['dmy'] : this.orders) : possible;
    return dates.size === 1 ? [...dates][0] : null;
  }

  private readings(text: string, orders: DateOrder[] = ['dmy', 'mdy']): Set<string> {
    if (text.length > 60 || !(WRITTEN_DAY.test(text) || SHORT_DAY.test(text))) return new Set();
    return new Set(orders.flatMap((order) => parseDate(text, { zone: this.zone, order: () => order }) ?? []));
  }
}
