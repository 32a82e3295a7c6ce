import { DriftdbError } from '../errors.js';
import { columnId } from '../table/columns.js';
import { quoted } from '../text/display.js';
import { MONTH_AND_TWO_DIGITS } from '../values/dates/any-date.js';
import { type PeriodKind, posixCentury } from '../values/dates/date-parts.js';
import { DatePattern } from '../values/dates/date-pattern.js';
import {
  type DateContext,
  type DateFormat,
  expandCompactDate,
  LONGEST_DATE,
  parseCountedDate,
  parseDate,
} from '../values/dates/dates.js';
import { respellDate } from '../values/dates/local-spellings.js';
import { placesOf, zoneNamed } from '../values/dates/zone-names.js';
import { dateAdvice, plausibleFormats } from './date-advice.js';
import { COMPACT_MONTH, DateGuesses, type DateOptions } from './date-guesses.js';
import type { RawTable } from './raw-table.js';

const CACHE_LIMIT = 50_000;
// 1954 to 2119: five-digit numbers outside this are more likely a wrong column than dates.
const LIKELY_SERIAL = /^[2-7]\d{4}([.,]\d+)?$/;
// One missing value makes pandas write 20200315 as a float.
const FLOAT_ZERO = /^(\d{4}|\d{6}|\d{8})\.0$/;

function isCounted(format: DateFormat | null | undefined): format is DateFormat {
  return format === 'unix' || format === 'unix-ms' || format === 'excel';
}

/** Turns one column's values into stored dates. */
export class DateColumn {
  readonly guesses: DateGuesses;
  readonly offsets = new Set<number>();
  /** For each kind of period longer than a day: the dates that have it, each with a row. */
  readonly periods = new Map<PeriodKind, Map<string, number>>();
  /** How many of the values read were such periods. */
  periodRows = 0;
  private readonly pattern: DatePattern | null;
  private kind: PeriodKind = 'day';
  private row = 0;
  private readonly cache = new Map<string, [date: string, kind: PeriodKind]>();
  private readonly context: Required<DateContext>;

  constructor(
    private readonly raw: RawTable,
    private readonly column: number,
    private readonly options: DateOptions,
  ) {
    const { given, remembered, zone } = options;
    const guesses = (this.guesses = new DateGuesses(raw, column, options));
    const pattern = given?.dateFormat ? given.datePattern : remembered?.datePattern;
    this.pattern = pattern ? new DatePattern(pattern) : null;
    this.context = {
      zone,
      order: () => guesses.order(),
      century: (year) => guesses.century((text) => this.parse(text))(year),
      onOffset: (offset) => this.offsets.add(offset),
      onKind: (kind) => (this.kind = kind),
    };
  }

  /** Whether YYYY-MM-DD means what it always does, and needs no reading. */
  get takesIso(): boolean {
    return !this.pattern?.reorder('2024-01-02', posixCentury)?.endsWith('02-01');
  }

  read(text: string, row: number): string {
    return this.readPeriod(text, row)[0];
  }

  readPeriod(text: string, row: number): [date: string, kind: PeriodKind] {
    let found = this.cache.get(text);
    if (found === undefined) {
      [this.kind, this.row] = ['day', row];
      const date = text.trim() === '' ? '' : (this.parse(text) ?? this.refuse(text, row));
      const kind = this.kind as PeriodKind;
      found = [date, kind];
      if (this.cache.size < CACHE_LIMIT) this.cache.set(text, found);
      if (kind !== 'day') this.periods.set(kind, (this.periods.get(kind) ?? new Map<string, number>()).set(date, row));
    }
    if (found[1] !== 'day') this.periodRows++;
    return found;
  }

  private get name(): string {
    return this.raw.table.columns[this.column];
  }

  private parse(cell: string): string | null {
    const text = cell.trim().replace(FLOAT_ZERO, '$1');
    if (text.length > LONGEST_DATE) return null;
    const { zone, century } = this.context;
    const [given, remembered] = [this.options.given?.dateFormat, this.options.remembered?.dateFormat];
    const reordered = this.pattern?.reorder(text, century);
    if (reordered) return parseDate(reordered, this.context) ?? this.parseLocal(reordered);
    if (isCounted(given)) return this.parseCounted(text, given) ?? parseDate(text, this.context);
    const isMonth =
      !given &&
      (remembered === 'dmy' || remembered === 'mdy') &&
      COMPACT_MONTH.test(text) &&
      this.guesses.holdsCompactMonths();
    const expanded = isMonth ? text : expandCompactDate(text, given ?? remembered, century);
    const written = parseDate(expanded, this.context) ?? this.parseLocal(text);
    if (written !== null || given) return written;
    if (LIKELY_SERIAL.test(text)) {
      if (remembered !== 'excel')
        this.guesses.warn(
          `Read column ${quoted(this.name)} as spreadsheet serial dates; --date-format excel confirms that.`,
        );
      return parseCountedDate(text, 'excel', zone);
    }
    // Fewer digits would be a mistyped YYYYMMDD, or another unit, rather than a time in 1970.
    const digits = remembered === 'unix-ms' ? /^-?\d{11}/ : /^-?\d{9}/;
    return isCounted(remembered) && digits.test(text) ? this.parseCounted(text, remembered) : null;
  }

  /** The first value shows whether the format is a mistake. */
  private parseCounted(text: string, format: DateFormat): string | null {
    const date = parseCountedDate(text, format, this.context.zone);
    const { thisYear } = this.guesses;
    if (date !== null && this.cache.size === 0 && parseInt(date) > thisYear + 1) {
      const [better] = plausibleFormats([text], thisYear);
      if (better)
        this.guesses.warn(`--date-format ${format} puts ${quoted(text)} in ${parseInt(date)}. Is it ${better}?`);
    }
    return date;
  }

  private parseLocal(written: string): string | null {
    const { guesses, context } = this;
    const { text, zone: name } = respellDate(written, (word) => guesses.month(word));
    if (MONTH_AND_TWO_DIGITS.test(text))
      return guesses.holdsMonthsWithYears() ? parseDate(expandCompactDate(text, 'my', context.century), context) : null;
    const date = parseDate(text, context);
    if (date === null || name === undefined) return date;
    const zone = zoneNamed(name, parseInt(date), context.zone);
    if (zone !== null || placesOf(name).length === 0) return zone && parseDate(text, { ...context, zone });
    const flags = placesOf(name).map((place) => `--timezone ${place}`);
    throw new DriftdbError(
      'AMBIGUOUS_DATE',
      `${this.raw.locate(this.row)}: ${name} in ${quoted(written)} is the name of several time zones. Pass ${flags.join(' or ')}.`,
      { column: this.name, value: written },
    );
  }

  private refuse(text: string, row: number): never {
    if (columnId(text) === columnId(this.name)) {
      const cause = 'the header is repeated here. Were several files joined?';
      throw new DriftdbError('INPUT_MALFORMED', `${this.raw.locate(row)}: ${cause}`);
    }
    throw new DriftdbError(
      'INVALID_DATE',
      `${this.raw.locate(row)}: ${quoted(text)} in column ${quoted(this.name)} is not a valid date.` +
        dateAdvice(text.trim(), this.guesses.texts(), this.guesses.thisYear),
      { column: this.name, value: text },
    );
  }
}
