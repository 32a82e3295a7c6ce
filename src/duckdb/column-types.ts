import { columnPositions } from '../table/columns.js';
import { decodeCell } from '../table/csv-cells.js';
import { storedDayAt } from '../table/row-facts.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../table/table.js';
import { parseIsoDate } from '../values/dates/dates.js';
import { TimeZone } from '../values/dates/time-zone.js';
import { parseDecimal } from '../values/numbers/decimal.js';
import { plainNumberAt } from '../values/numbers/plain-number.js';
import { isPlaceholder } from '../values/numbers/written-numbers.js';

const MOST_DIGITS = 38;
// More places than this come from floats, and a product of two would not fit.
const MOST_PLACES = 12;
const [PLUS, MINUS, POINT, ZERO] = [43, 45, 46, 48];
// DuckDB's CSV reader makes NULL of other times, such as 10:00 PM or 10:00Z, without an error.
const READABLE_INSTANT = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?(Z|[+-]\d\d(:?\d\d)?| UTC)?)?$/;

/** As in `compare`, a column of numbers may be a tenth text. */
const isMostlyNumbers = (numbers: number, words: number): boolean => numbers > 0 && words * 9 <= numbers;

/** What one column's cells have in common. */
class TypeSurvey {
  kind: 'empty' | 'number' | 'boolean' | 'day' | 'instant' | 'text' = 'empty';
  private whole = 1;
  private places = 0;
  private isPlain = true;
  private hasFractions = false;
  private numbers = 0;
  private words = 0;
  /** Whether any cell was passed over. */
  hasStrays = false;

  /** With `mostWords`, placeholders and up to that many cells of text are passed over. */
  constructor(private readonly mostWords?: number) {}

  add({ bytes, view }: Table, start: number, end: number): void {
    if (start === end) return;
    if (!Number.isNaN(plainNumberAt(bytes, start, end))) {
      let point = start;
      while (point < end && bytes[point] !== POINT) point++;
      for (let at = point + 1; !this.hasFractions && at < end; at++) this.hasFractions = bytes[at] !== ZERO;
      return this.addNumber(point - start - (bytes[start] === PLUS || bytes[start] === MINUS ? 1 : 0), end - point - 1);
    }
    if (storedDayAt(bytes, view, start) > 0) return this.see('day');
    const text = decodeCell(bytes, start, end);
    const number = parseDecimal(text);
    if (number === null) {
      if (this.mostWords === undefined && /^-?Infinity$/.test(text)) return this.addNumber(Infinity, 0);
      if (/^(true|false)$/i.test(text)) return this.see('boolean');
      if (READABLE_INSTANT.test(text) && parseIsoDate(text, TimeZone.UTC)) return this.see('instant');
      if (this.mostWords === undefined || (!isPlaceholder(text) && ++this.words > this.mostWords)) this.see('text');
      else this.hasStrays = true;
      return;
    }
    this.hasStrays ||= !Number.isFinite(Number(text));
    this.isPlain &&= /^-?\d+$/.test(text);
    this.addNumber(number.e + 1, number.c.length - number.e - 1);
  }

  get type(): string {
    if (this.kind !== 'number')
      return { empty: 'VARCHAR', text: 'VARCHAR', boolean: 'BOOLEAN', day: 'DATE', instant: 'TIMESTAMPTZ' }[this.kind];
    if (this.places === 0 && this.whole <= 18 && this.isPlain) return 'BIGINT';
    // DuckDB refuses a product whose digits would not fit, so a decimal is as wide as it can be.
    return this.whole + this.places <= MOST_DIGITS && this.places <= MOST_PLACES
      ? `DECIMAL(${MOST_DIGITS}, ${this.places})`
      : 'DOUBLE';
  }

  /** Whole numbers are integers even when written 1.0, as pandas and Spark write classes. */
  get looseKind(): ColumnKind {
    if (this.words > 0 && !(this.kind === 'number' && isMostlyNumbers(this.numbers, this.words))) return 'text';
    return this.kind === 'number' && this.isPlain && !this.hasFractions && this.whole <= 18 ? 'integer' : this.kind;
  }

  private addNumber(whole: number, places: number): void {
    this.numbers++;
    this.see('number');
    this.whole = Math.max(this.whole, whole);
    this.places = Math.max(this.places, places);
  }

  private see(kind: TypeSurvey['kind']): void {
    if (this.kind !== kind) this.kind = joinKinds(this.kind, kind);
  }
}

function surveyColumns(table: Table, text: readonly string[], rows?: Uint32Array, mostWords?: number): TypeSurvey[] {
  const surveys = table.columns.map(() => new TypeSurvey(mostWords));
  for (const column of columnPositions(table.columns, [KEY_COLUMN, ...text]))
    if (column >= 0) surveys[column].kind = 'text';
  const bounds = new Uint32Array(table.columns.length + 1);
  for (let i = 0; i < (rows ?? table).length; i++) {
    table.locateCells(rows ? rows[i] : i, bounds);
    for (let column = 0; column < surveys.length; column++)
      if (surveys[column].kind !== 'text') surveys[column].add(table, bounds[column], bounds[column + 1] - 1);
  }
  return surveys;
}

export type ColumnKind = TypeSurvey['kind'] | 'integer';

export interface Contents {
  kind: ColumnKind;
  /** Some cells, such as NA, are not of that kind, and count as missing. */
  hasStrays: boolean;
}

/** What each column holds in these rows. Keys and `text` columns are text. */
export function columnContents(table: Table, text: readonly string[], rows: Uint32Array): Contents[] {
  return surveyColumns(table, text, rows, rows.length / 10).map(({ looseKind, hasStrays }) => ({
    kind: looseKind,
    hasStrays,
  }));
}

/** What a column holds in several sets of rows together. */
export function joinContents(parts: readonly (Contents & { rows: number })[]): Contents {
  const rowsOf = (...kinds: ColumnKind[]): number =>
    parts.reduce((sum, { kind, rows }) => sum + (kinds.includes(kind) ? rows : 0), 0);
  const [numbers, others] = [rowsOf('integer', 'number'), rowsOf('text', 'boolean', 'day', 'instant')];
  if (others > 0 && isMostlyNumbers(numbers, others)) return { kind: 'number', hasStrays: true };
  const kind = parts.reduce<ColumnKind>((joined, part) => joinKinds(joined, part.kind), 'empty');
  return { kind, hasStrays: kind !== 'text' && parts.some(({ hasStrays }) => hasStrays) };
}

/** What a column holds in two sets of rows together. */
function joinKinds<Kind extends ColumnKind>(a: Kind, b: Kind): Kind | 'number' | 'instant' | 'text' {
  if (a === b || b === 'empty') return a;
  if (a === 'empty') return b;
  const pair = [a, b].sort().join();
  return pair === 'integer,number' ? 'number' : pair === 'day,instant' ? 'instant' : 'text';
}

/** The narrowest kind of SQL type that holds every cell exactly, judged on all rows. */
export function columnTypes(table: Table, text: readonly string[]): string[] {
  return surveyColumns(table, text).map(({ kind, type }, column) =>
    kind !== 'empty' ? type : table.columns[column] === DATE_COLUMN ? 'DATE' : 'BIGINT',
  );
}
