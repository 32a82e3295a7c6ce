import { CellDates } from '../values/dates/cell-dates.js';
import type { DateFormat } from '../values/dates/dates.js';
import { TimeZone } from '../values/dates/time-zone.js';
import { canonicalJson } from '../values/json.js';
import { canonicalNumber, isNumber } from '../values/numbers/decimal.js';
import { differByNoise, mayBeNoisy, withoutNoise } from '../values/numbers/float-noise.js';
import { exactValue, type Quantity } from '../values/numbers/quantity.js';
import { readNumber } from '../values/numbers/written-numbers.js';
import { isTolerated, parseTolerance, type Tolerance } from '../values/tolerance.js';
import { areBooleans } from './cell-shapes.js';
import { columnId, findColumn, isLabelName, ofColumn } from './columns.js';
import type { DecimalMarks } from './decimal-marks.js';
import { looseKey } from './loose-keys.js';
import { NumberReader, type Units } from './number-reader.js';
import type { Table } from './table.js';
import type { UnitMarks } from './unit-marks.js';

export interface EqualityOptions extends Units {
  text: readonly string[];
  nullValues: readonly string[];
  /** By column name, with `*` for the rest. */
  tolerance: Readonly<Record<string, string | readonly string[]>>;
  zone: TimeZone;
  decimal?: DecimalMarks;
  dateFormat?: DateFormat | null;
  key?: readonly string[] | null;
  date?: string | null;
  exact?: boolean;
  looseKeys?: boolean;
}

/** The rows being compared. What some cells mean depends on the rest of their column, which is read only then. */
export interface ComparedRows {
  stored: Iterable<Table>;
  observed?: Iterable<Table>;
}

/** Accents may be composed or not, and a line break inside a cell changes with those of the file. */
function textIdentity(text: string): string {
  return `t${text.normalize('NFC').replace(/\r\n?/g, '\n')}`;
}

export function tolerancesOf(columns: readonly string[], options: Omit<EqualityOptions, 'zone'>): (Tolerance | null)[] {
  const given = new Map(Object.entries(options.tolerance).map(([name, bounds]) => [columnId(name), bounds]));
  return columns.map((name, column) => {
    const own = given.get(columnId(name)) ?? (column === 1 ? given.get(columnId(options.date ?? '')) : undefined);
    // One identifier is not close to another.
    const isLabel = column > 1 && isLabelName(name, options.key);
    const bounds = own ?? (isLabel ? undefined : given.get('*'));
    const isText = column === 0 || (column > 1 && findColumn(options.text, name) >= 0);
    const tolerance = bounds === undefined || isText ? null : parseTolerance(bounds);
    return column === 1 && tolerance?.duration === undefined ? null : tolerance;
  });
}

/** Decides whether two cells of a column hold the same value, however they are spelled. */
export class Equality {
  readonly numbers: NumberReader;
  readonly dates: CellDates;
  readonly isExact: boolean;
  private readonly textual: boolean[];
  private readonly looseParts: boolean[];
  private readonly tolerances: (Tolerance | null)[];
  private readonly nullValues: ReadonlySet<string>;
  private readonly hasNumericNull: boolean;
  private readonly marks: (DecimalMarks[string] | undefined)[];
  private readonly booleans: (boolean | undefined)[] = [];

  constructor(
    columns: readonly string[],
    options: EqualityOptions,
    private readonly rows?: ComparedRows,
  ) {
    const text = new Set(options.text.map(columnId));
    // Keys are text, and dates have one stored spelling.
    this.textual = columns.map((name, position) => position < 2 || text.has(columnId(name)));
    this.looseParts = columns.map(
      (name, position) => position > 1 && Boolean(options.looseKeys) && findColumn(options.key ?? [], name) >= 0,
    );
    this.tolerances = tolerancesOf(columns, options);
    this.nullValues = new Set(options.nullValues);
    this.hasNumericNull = options.nullValues.some((text) => canonicalNumber(text) !== null);
    this.marks = columns.map((name) => ofColumn(options.decimal, name));
    this.isExact = options.exact ?? false;
    this.dates = new CellDates(options.zone, options.dateFormat);
    this.numbers = new NumberReader(columns, options, rows?.stored, rows?.observed);
  }

  /** Whether the column's short, plain numbers are equal exactly when their values are. */
  comparesByValue(column: number): boolean {
    return !this.textual[column] && !this.tolerances[column] && !this.hasNumericNull;
  }

  /** Whether the cell may equal one that has another identity, by tolerance or float noise. */
  isApproximate(column: number, text: string): boolean {
    if (this.tolerances[column]) return true;
    const quantity = this.isExact || this.textual[column] ? null : this.numbers.read(column, text);
    return quantity !== null && mayBeNoisy(quantity.plain);
  }

  isText(column: number): boolean {
    return this.textual[column];
  }

  isMissing(text: string): boolean {
    return text === '' || this.nullValues.has(text);
  }

  /** A cell such as 1,5 may have been stored before its column was known to hold numbers. */
  quantity(column: number, text: string): Quantity | null {
    return this.numbers.read(column, isNumber(text) ? text : (this.writtenNumber(column, text) ?? text));
  }

  /** The identity that masks are made of. Stores hold those, so it must never learn another spelling. */
  fixedIdentity(column: number, text: string): string {
    if (this.isMissing(text)) return '';
    if (this.textual[column]) return textIdentity(text);
    const number = canonicalNumber(text) ?? canonicalNumber(this.writtenNumber(column, text) ?? '');
    if (number !== null) return `n${number}`;
    if (/^(?:true|false)$/i.test(text)) return `b${text.toLowerCase()}`;
    const date = this.dates.read(text);
    return date === null ? textIdentity(text) : `d${date}`;
  }

  /** The same string for all equal spellings, leaving tolerance and float noise aside. */
  identity(column: number, text: string): string {
    if (this.looseParts[column] && !this.isMissing(text)) return `k${looseKey(text, this.dates)}`;
    const fixed = this.fixedIdentity(column, text);
    if (fixed[0] !== 't' || this.textual[column]) return fixed;
    const quantity = this.numbers.read(column, text);
    if (quantity !== null) return this.numberIdentity(column, quantity);
    if (/^[tf]$/i.test(text) && this.holdsBooleans(column, text)) return /t/i.test(text) ? 'btrue' : 'bfalse';
    const json = canonicalJson(fixed.slice(1), this.isExact);
    return json === null ? fixed : `j${json}`;
  }

  /** What groups and categories go by: an identity in which float noise is rounded away. */
  category(column: number, text: string): string {
    const identity = this.identity(column, text);
    const quantity = identity[0] === 'n' && !this.isExact ? this.quantity(column, text) : null;
    if (quantity === null || !mayBeNoisy(quantity.plain)) return identity;
    return this.numberIdentity(column, { ...quantity, plain: withoutNoise(Number(quantity.plain)).toPrecision(13) });
  }

  equal(column: number, stored: string, observed: string): boolean {
    if (stored === observed) return true;
    if (this.isMissing(stored) || this.isMissing(observed)) return this.isMissing(stored) && this.isMissing(observed);
    const a = this.textual[column] || this.looseParts[column] ? null : this.quantity(column, stored);
    const b = a && this.quantity(column, observed);
    if (a && b) return this.equalAmounts(column, a, b) && this.numbers.sameCurrency(column, a, b);

    const [was, is] = [this.identity(column, stored), this.identity(column, observed)];
    if (was === is || (was[0] === 'd' && is[0] === 'n' && this.dates.countsAs(observed, was.slice(1)))) return true;
    if (was[0] === 'n' && is[0] === 'd' && this.dates.countsAs(stored, is.slice(1))) return true;
    if (is[0] === 'd' && this.dates.wasRespelled(stored, observed, is.slice(1))) return true;
    const duration = this.tolerances[column]?.duration;
    return duration !== undefined && this.dates.distance(stored, observed) <= duration;
  }

  private equalAmounts(column: number, a: Quantity, b: Quantity): boolean {
    if (a.plain === b.plain || (!this.isExact && differByNoise(a.plain, b.plain))) return true;
    if ((canonicalNumber(a.plain) ?? a.plain) === canonicalNumber(b.plain)) return true;
    const tolerance = this.tolerances[column];
    const [stored, observed] = tolerance ? [exactValue(a), exactValue(b)] : [];
    return Boolean(stored && observed && isTolerated(tolerance!, stored, observed));
  }

  private numberIdentity(column: number, { plain, currency }: Quantity): string {
    return `n${canonicalNumber(plain) ?? plain}${this.numbers.currencyGroup(column, currency)}`;
  }

  private writtenNumber(column: number, text: string): string | null {
    const mark = this.marks[column];
    return mark === undefined || mark === 'none' ? null : readNumber(text, mark);
  }

  /** F may as well stand beside M. With no rows to tell, only PostgreSQL's own spelling counts. */
  private holdsBooleans(column: number, text: string): boolean {
    if (this.rows === undefined) return text === text.toLowerCase();
    return (this.booleans[column] ??= areBooleans(
      this.numbers.shapes[column]()[0].filter(({ example }) => !this.isMissing(example)),
    ));
  }
}

/** For rows that are stored already, in which no tolerance applies. */
export const plainEquality = (
  columns: readonly string[],
  text: readonly string[] = [],
  unitMarks?: UnitMarks,
): Equality =>
  new Equality(columns, { text, unitMarks, nullValues: [], tolerance: {}, exact: true, zone: TimeZone.UTC });
