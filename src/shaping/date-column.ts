import { DriftdbError } from '../errors.js';
import { columnId } from '../table/columns.js';
import { quoted } from '../text/display.js';
import {
  type DateContext,
  type DateFormat,
  expandCompactDate,
  parseCountedDate,
  parseDate,
} from '../values/dates/dates.js';
import { type DateOrder, NUMERIC_DATE, splitTime } from '../values/dates/date-parts.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import type { RawTable } from './raw-table.js';

export interface DateOptions {
  zone: TimeZone;
  /** Asked for in this run, so it overrules the column. */
  dateFormat?: DateFormat | undefined;
  /** Known from earlier snapshots; used when the column does not decide. */
  rememberedFormat?: DateFormat | null | undefined;
}

const CACHE_LIMIT = 50_000;
// 1954 to 2119: five-digit numbers outside this are more likely a wrong column than dates.
const LIKELY_SERIAL = /^[2-7]\d{4}([.,]\d+)?$/;
const COMPACT_MONTH = /^(19|20)\d\d(0[1-9]|1[0-2])$/;
// One missing value makes pandas write 20200315 as a float.
const FLOAT_ZERO = /^(\d{4}|\d{6}|\d{8})\.0$/;

const FORMAT_ADVICE: [RegExp, string][] = [
  [/^\d{12,13}$/, 'If it is a Unix time, pass --date-format unix-ms.'],
  [/^\d{9,10}(\.\d+)?$/, 'If it is a Unix time, pass --date-format unix.'],
  [/^[a-z]{3,9}[ /-]\d\d$/i, 'If it is a month and a year, pass --date-format MMM-YY.'],
  [/^\d{4}(19|20)\d\d$/, 'If its year is last, pass --date-format DDMMYYYY or MMDDYYYY.'],
  [/^\d{6}$/, 'If it is a day, pass --date-format YYMMDD, DDMMYY or MMDDYY.'],
];

function isOrder(format: DateFormat | null | undefined): format is DateOrder {
  return format === 'dmy' || format === 'mdy' || format === 'ymd';
}

function isCounted(format: DateFormat | null | undefined): format is DateFormat {
  return format === 'unix' || format === 'unix-ms' || format === 'excel';
}

/** Turns one column's values into stored dates, deciding its format from the whole column. */
export class DateColumn {
  /** The format worth remembering for later snapshots. */
  format: DateFormat | undefined;
  readonly offsets = new Set<number>();
  readonly warnings: string[] = [];
  private order: DateOrder | undefined;
  private onlyMonths: boolean | undefined;
  private readonly cache = new Map<string, string>();
  private readonly context: DateContext;

  constructor(
    private readonly raw: RawTable,
    private readonly column: number,
    private readonly options: DateOptions,
  ) {
    this.format = options.dateFormat;
    if (isOrder(options.dateFormat)) this.order = options.dateFormat;
    this.context = {
      zone: options.zone,
      order: () => (this.order ??= this.decideOrder()),
      onOffset: (offset) => this.offsets.add(offset),
    };
  }

  read(text: string, row: number): string {
    let date = this.cache.get(text);
    if (date === undefined) {
      date = text.trim() === '' ? '' : (this.parse(text.trim().replace(FLOAT_ZERO, '$1')) ?? this.refuse(text, row));
      if (this.cache.size < CACHE_LIMIT) this.cache.set(text, date);
    }
    return date;
  }

  private get name(): string {
    return quoted(this.raw.table.columns[this.column]);
  }

  private parse(text: string): string | null {
    const { zone, dateFormat, rememberedFormat } = this.options;
    if (isCounted(dateFormat)) return parseCountedDate(text, dateFormat, zone) ?? parseDate(text, this.context);
    const isMonth =
      !dateFormat &&
      (rememberedFormat === 'dmy' || rememberedFormat === 'mdy') &&
      COMPACT_MONTH.test(text) &&
      this.holdsMonths();
    const written = parseDate(isMonth ? text : expandCompactDate(text, dateFormat ?? rememberedFormat), this.context);
    if (written !== null || dateFormat) return written;
    if (LIKELY_SERIAL.test(text)) {
      if (this.warnings.length === 0 && rememberedFormat !== 'excel') {
        this.warnings.push(`Read column ${this.name} as spreadsheet serial dates; --date-format excel confirms that.`);
      }
      return parseCountedDate(text, 'excel', zone);
    }
    // Fewer digits would be a mistyped YYYYMMDD, or another unit, rather than a time in 1970.
    const digits = rememberedFormat === 'unix-ms' ? /^-?\d{11}/ : /^-?\d{9}/;
    return isCounted(rememberedFormat) && digits.test(text) ? parseCountedDate(text, rememberedFormat, zone) : null;
  }

  /** A remembered day-first order must not turn a column of months, such as 201203, into days. */
  private holdsMonths(): boolean {
    return (this.onlyMonths ??= this.raw.table
      .column(this.column)
      .every((text) => !/^\d{6}$/.test(text) || COMPACT_MONTH.test(text)));
  }

  private refuse(text: string, row: number): never {
    if (columnId(text) === columnId(this.raw.table.columns[this.column])) {
      const cause = 'the header is repeated here. Were several files joined?';
      throw new DriftdbError('INPUT_MALFORMED', `${this.raw.locate(row)}: ${cause}`);
    }
    const advice = FORMAT_ADVICE.find(([form]) => form.test(text))?.[1];
    throw new DriftdbError(
      'INVALID_DATE',
      `${this.raw.locate(row)}: ${quoted(text)} in column ${this.name} is not a valid date.` +
        (advice ? ` ${advice}` : '') +
        (/^(NA|N\/A|null|none|nan|NaT|-)$/i.test(text) ? ` If it means "no date", pass --null-values ${text}.` : ''),
      { column: this.raw.table.columns[this.column], value: text },
    );
  }

  private decideOrder(): DateOrder {
    const { table, locate } = this.raw;
    const rows: { dmy?: number; mdy?: number; ambiguous?: number } = {};
    const seen = new Set<string>();
    let { rememberedFormat } = this.options;
    for (let row = 0; row < table.length; row++) {
      const text = table.cell(row, this.column);
      if (seen.has(text)) continue;
      if (seen.size < CACHE_LIMIT) seen.add(text);
      const match = NUMERIC_DATE.exec(splitTime(text.trim().slice(0, 80))?.day.replace(/^[a-z.,]+ +/i, '') ?? '');
      if (!match) continue;
      const [first, second] = [Number(match[1]), Number(match[3])];
      // Another tool wrote these: the year is not first in 01/02/2024, and points hardly ever follow a month.
      if (rememberedFormat === 'ymd' ? match[4].length === 4 : rememberedFormat === 'mdy' && match[2] === '.')
        rememberedFormat = null;
      // 24-01-15 could as well start with its year, whatever the rest of the column holds.
      if (match[4].length === 2 && match[2] === '-') rows.ambiguous ??= row;
      else if (first > 12 && second <= 12) rows.dmy ??= row;
      else if (second > 12 && first <= 12) rows.mdy ??= row;
      else if (first !== second && first <= 12) rows.ambiguous ??= row;
    }
    if (rememberedFormat === 'ymd') return 'ymd';
    const show = (row: number): string => quoted(table.cell(row, this.column));
    if (rows.dmy !== undefined && rows.mdy !== undefined) {
      throw new DriftdbError(
        'INVALID_DATE',
        `${locate(rows.mdy)}: column ${this.name} mixes month-first dates, such as ${show(rows.mdy)}, ` +
          `with day-first ones, such as ${show(rows.dmy)} (${locate(rows.dmy)}).`,
      );
    }
    if (rows.dmy !== undefined || rows.mdy !== undefined) {
      const shown = rows.dmy !== undefined ? 'dmy' : 'mdy';
      this.format ??= shown;
      return shown;
    }
    if (isOrder(rememberedFormat)) return rememberedFormat;
    if (rows.ambiguous === undefined) return 'dmy';
    throw new DriftdbError(
      'AMBIGUOUS_DATE',
      `${locate(rows.ambiguous)}: ${show(rows.ambiguous)} in column ${this.name} could be day-first or month-first, ` +
        'and no other value settles it. Pass --date-format DD/MM/YYYY or --date-format MM/DD/YYYY.',
      { column: table.columns[this.column], value: table.cell(rows.ambiguous, this.column) },
    );
  }
}
