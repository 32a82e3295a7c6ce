import { type DateFormat, parseCountedDate, parseDate, parseIsoDate } from '../values/dates/dates.js';
import type { DateOrder } from '../values/dates/date-parts.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { canonicalNumber, type Decimal, parseAmount, parseDecimal } from '../values/numbers/decimal.js';
import { readNumber } from '../values/numbers/written-numbers.js';
import { columnId } from './columns.js';
import { type DecimalMarks, markOf } from './decimal-marks.js';

export interface EqualityOptions {
  text: readonly string[];
  nullValues: readonly string[];
  tolerance: Readonly<Record<string, string>>;
  zone: TimeZone;
  decimal?: DecimalMarks;
  dateFormat?: DateFormat | null;
}

// A whole day with its century, so that no version number or month name counts.
const WRITTEN_DAY = /^(?=.*\b\d{4}\b)(?:[a-z]+,? )?(?:\d{1,4}|[a-z]{3,9})[-/., ]+(?:\d{1,2}|[a-z]{3,9})[-/., ]+\d/i;

// A spreadsheet's short dates: 4/2/20, 02.04.20 and 2-Apr-20.
const SHORT_DAY = /^(?:\d\d?\/\d\d?\/|\d\d\.\d\d\.|\d\d?-[a-z]{3}-)\d\d(?: |$)/i;
const DOTTED_DAY = /^\d\d?\. ?\d\d?\./;

/** Accents may be composed or not, and a line break inside a cell changes with those of the file. */
function textIdentity(text: string): string {
  return `t${text.normalize('NFC').replace(/\r\n?/g, '\n')}`;
}

/** Decides whether two cells of a column hold the same value, however they are spelled. */
export class Equality {
  private readonly textual: boolean[];
  private readonly tolerances: ({ size: Decimal; percent: boolean } | null | undefined)[];
  private readonly nullValues: ReadonlySet<string>;
  private readonly hasNumericNull: boolean;
  private readonly zone: TimeZone;
  private readonly marks: (DecimalMarks[string] | undefined)[];
  private readonly orders: DateOrder[];

  constructor(columns: readonly string[], options: EqualityOptions) {
    const text = new Set(options.text.map(columnId));
    const tolerance = new Map(Object.entries(options.tolerance).map(([name, t]) => [columnId(name), parseAmount(t)]));
    // Keys are text, and dates have one stored spelling.
    this.textual = columns.map((name, position) => position < 2 || text.has(columnId(name)));
    this.tolerances = columns.map((name) => tolerance.get(columnId(name)));
    this.nullValues = new Set(options.nullValues);
    this.hasNumericNull = options.nullValues.some((text) => canonicalNumber(text) !== null);
    this.zone = options.zone;
    this.marks = columns.map((name) => markOf(options.decimal, name));
    this.orders = options.dateFormat === 'mdy' ? ['mdy'] : options.dateFormat === 'dmy' ? ['dmy'] : ['dmy', 'mdy'];
  }

  get hasTolerance(): boolean {
    return this.tolerances.some(Boolean);
  }

  /** Whether the column's numbers are equal exactly when their values are. */
  comparesByValue(column: number): boolean {
    return !this.textual[column] && !this.tolerances[column] && !this.hasNumericNull;
  }

  isText(column: number): boolean {
    return this.textual[column];
  }

  isMissing(text: string): boolean {
    return text === '' || this.nullValues.has(text);
  }

  /** The same string for all equal spellings, leaving tolerance aside. */
  identity(column: number, text: string): string {
    if (this.isMissing(text)) return '';
    if (this.textual[column]) return textIdentity(text);
    const number = canonicalNumber(text) ?? this.writtenNumber(column, text);
    if (number !== null) return `n${number}`;
    if (/^(?:true|false)$/i.test(text)) return `b${text.toLowerCase()}`;
    const date = parseIsoDate(text, this.zone) ?? this.writtenDate(text);
    return date === null ? textIdentity(text) : `d${date}`;
  }

  /** A cell such as 1,5 may have been stored before its column was known to hold numbers. */
  private writtenNumber(column: number, text: string): string | null {
    const mark = this.marks[column];
    return mark === undefined || mark === 'none' ? null : canonicalNumber(readNumber(text, mark) ?? '');
  }

  /** Only beside a date is a number known to be one: 20200315, or a spreadsheet's 43905. */
  private countsAsDate(number: string, identity: string): boolean {
    const { zone } = this;
    const date = /^\d{8}$/.test(number)
      ? parseDate(number, { zone, order: () => 'ymd' })
      : parseCountedDate(number, 'excel', zone);
    return identity === `d${date}` && Number(number) > 10_000;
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

  /** Points came with another tool, so the order that the table has now says nothing of a stored 04/02/2020. */
  private wasRespelled(stored: string, observed: string, identity: string): boolean {
    return DOTTED_DAY.test(observed) && !DOTTED_DAY.test(stored) && this.readings(stored).has(identity.slice(1));
  }

  equal(column: number, stored: string, observed: string): boolean {
    if (stored === observed) return true;
    const [was, is] = [this.identity(column, stored), this.identity(column, observed)];
    if (was === is || (was[0] === 'd' && is[0] === 'n' && this.countsAsDate(observed, was))) return true;
    if (was[0] === 'n' && is[0] === 'd' && this.countsAsDate(stored, is)) return true;
    if (is[0] === 'd' && this.wasRespelled(stored, observed, is)) return true;
    const tolerance = this.tolerances[column];
    if (!tolerance || this.textual[column] || this.isMissing(stored) || this.isMissing(observed)) return false;
    const [a, b] = [parseDecimal(stored), parseDecimal(observed)];
    if (a === null || b === null) return false;
    const allowed = tolerance.percent ? tolerance.size.times(a.abs()) : tolerance.size;
    return b.minus(a).abs().lte(allowed);
  }
}
