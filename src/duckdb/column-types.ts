import { columnPositions } from '../table/columns.js';
import { decodeCell } from '../table/csv-cells.js';
import { parseIsoDate } from '../table/dates.js';
import { parseDecimal } from '../table/decimal.js';
import { plainNumberAt } from '../table/plain-number.js';
import { storedDayAt } from '../table/row-facts.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from '../table/table.js';
import { TimeZone } from '../table/time-zone.js';

const MOST_DIGITS = 38;
// More places than this come from floats, and a product of two would not fit.
const MOST_PLACES = 12;
const [PLUS, MINUS, POINT] = [43, 45, 46];

/** What one column's cells have in common. */
class TypeSurvey {
  kind: 'empty' | 'number' | 'boolean' | 'day' | 'instant' | 'text' = 'empty';
  private whole = 1;
  private places = 0;
  private isPlain = true;

  add({ bytes, view }: Table, start: number, end: number): void {
    if (start === end) return;
    if (!Number.isNaN(plainNumberAt(bytes, start, end))) {
      let point = start;
      while (point < end && bytes[point] !== POINT) point++;
      return this.addNumber(point - start - (bytes[start] === PLUS || bytes[start] === MINUS ? 1 : 0), end - point - 1);
    }
    if (storedDayAt(bytes, view, start) > 0) return this.see('day');
    const text = decodeCell(bytes, start, end);
    const number = parseDecimal(text);
    if (number === null)
      return this.see(
        /^(true|false)$/i.test(text)
          ? 'boolean'
          : parseIsoDate(text, TimeZone.UTC) && /^\d{4}-/.test(text)
            ? 'instant'
            : 'text',
      );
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

  private addNumber(whole: number, places: number): void {
    this.see('number');
    this.whole = Math.max(this.whole, whole);
    this.places = Math.max(this.places, places);
  }

  private see(kind: TypeSurvey['kind']): void {
    if (this.kind !== kind) this.kind = joinKinds(this.kind, kind);
  }
}

function surveyColumns(table: Table, text: readonly string[], rows?: Uint32Array): TypeSurvey[] {
  const surveys = table.columns.map(() => new TypeSurvey());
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

/** What each column holds in these rows. Keys and `text` columns are text. */
export function columnKinds(table: Table, text: readonly string[], rows: Uint32Array): ColumnKind[] {
  return surveyColumns(table, text, rows).map(({ kind, type }) => (type === 'BIGINT' ? 'integer' : kind));
}

/** What a column holds in two sets of rows together. */
export function joinKinds<Kind extends ColumnKind>(a: Kind, b: Kind): Kind | 'number' | 'instant' | 'text' {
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
