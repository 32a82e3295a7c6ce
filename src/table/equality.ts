import { columnId } from './columns.js';
import { parseIsoDate } from './dates.js';
import { canonicalNumber, type Decimal, parseAmount, parseDecimal } from './decimal.js';
import type { TimeZone } from './time-zone.js';

export interface EqualityOptions {
  text: readonly string[];
  nullValues: readonly string[];
  tolerance: Readonly<Record<string, string>>;
  zone: TimeZone;
}

/** Decides whether two cells of a column hold the same value, however they are spelled. */
export class Equality {
  private readonly textual: boolean[];
  private readonly tolerances: ({ size: Decimal; percent: boolean } | null | undefined)[];
  private readonly nullValues: ReadonlySet<string>;
  private readonly hasNumericNull: boolean;
  private readonly zone: TimeZone;

  constructor(columns: readonly string[], options: EqualityOptions) {
    const text = new Set(options.text.map(columnId));
    const tolerance = new Map(Object.entries(options.tolerance).map(([name, t]) => [columnId(name), parseAmount(t)]));
    // Keys are text, and dates have one stored spelling.
    this.textual = columns.map((name, position) => position < 2 || text.has(columnId(name)));
    this.tolerances = columns.map((name) => tolerance.get(columnId(name)));
    this.nullValues = new Set(options.nullValues);
    this.hasNumericNull = options.nullValues.some((text) => canonicalNumber(text) !== null);
    this.zone = options.zone;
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
    if (this.textual[column]) return `t${text}`;
    const number = canonicalNumber(text);
    if (number !== null) return `n${number}`;
    if (/^(?:true|false)$/i.test(text)) return `b${text.toLowerCase()}`;
    const date = parseIsoDate(text, this.zone);
    return date === null ? `t${text}` : `d${date}`;
  }

  equal(column: number, stored: string, observed: string): boolean {
    if (stored === observed || this.identity(column, stored) === this.identity(column, observed)) return true;
    const tolerance = this.tolerances[column];
    if (!tolerance || this.textual[column] || this.isMissing(stored) || this.isMissing(observed)) return false;
    const [a, b] = [parseDecimal(stored), parseDecimal(observed)];
    if (a === null || b === null) return false;
    const allowed = tolerance.percent ? tolerance.size.times(a.abs()) : tolerance.size;
    return b.minus(a).abs().lte(allowed);
  }
}
