import { decodeCell } from '../table/csv-cells.js';
import { isNumber } from '../values/numbers/decimal.js';
import { plainNumberAt } from '../values/numbers/plain-number.js';
import { formOf } from '../values/numbers/quantity.js';
import { isPlaceholder, readNumber } from '../values/numbers/written-numbers.js';
import type { RawTable } from './raw-table.js';

const POINT = 46;
const WORDS_TO_GIVE_UP = 200;

/** What one column's cells say about its numbers. Each optional field is the first row that shows it. */
export class ColumnSurvey {
  numbers = 0;
  words = 0;
  /** Whether the first words are all numbers with a currency or percent sign. */
  hasOnlyUnits = true;
  /** Readable only with that decimal mark: 1.5, 1,234.5; or 1,5, 1.234,5. */
  point?: number;
  comma?: number;
  /** Readable with either mark, as different numbers: 1,234 and 1.234. */
  eitherWithComma?: number;
  eitherWithPoint?: number;
  /** A number that is not in plain spelling. */
  written?: number;
  /** Digits and marks that are no number: 1,2,3. */
  list?: number;
  groupsByPoint = false;

  /** Where some cells were real numbers, a plain spelling is not the writer's own, and shows nothing. */
  constructor(
    readonly column: number,
    private readonly typed: boolean,
  ) {}

  add(bytes: Buffer, start: number, end: number, row: number, nullValues: readonly string[]): void {
    if (start === end) return;
    const plain = plainNumberAt(bytes, start, end);
    // Nearly every cell leaves here, undecoded.
    if (!Number.isNaN(plain) && (this.typed || this.point !== undefined || !hasPoint(bytes, start, end)))
      return void this.numbers++;
    const text = end - start > 400 ? 'long' : decodeCell(bytes, start, end);
    if (nullValues.includes(text) || isPlaceholder(text)) return;
    const isPlain = isNumber(text);
    const [byPoint, byComma] = [isPlain ? text : readNumber(text, 'point'), readNumber(text, 'comma')];
    if (byPoint === null && byComma === null) {
      this.words++;
      if (this.words <= WORDS_TO_GIVE_UP) this.hasOnlyUnits &&= formOf(text) !== null;
      if (/^\d+([.,] ?\d+)+$/.test(text)) this.list ??= row;
      return;
    }
    this.numbers++;
    // 2- is a debit only if the other cells show that the column holds written numbers.
    if (/^\s*\d+-\s*$/.test(text)) return;
    if (!isPlain) this.written ??= row;
    else if (this.typed) return;
    if (byComma === null) this.point ??= row;
    else if (byPoint === null) {
      this.comma ??= row;
      this.groupsByPoint ||= text.includes('.');
    } else if (byPoint !== byComma) this[text.includes(',') ? 'eitherWithComma' : 'eitherWithPoint'] ??= row;
  }
}

function hasPoint(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] === POINT) return true;
  return false;
}

/** One pass over the rows. A column is left once it is plainly text, unless it is `known` to hold numbers. */
export function surveyNumbers(
  { table, numbers }: RawTable,
  columns: readonly number[],
  known: (column: number) => boolean,
  nullValues: readonly string[],
): ColumnSurvey[] {
  const surveys = columns.map((column) => new ColumnSurvey(column, numbers?.typed?.has(column) ?? false));
  const bounds = new Uint32Array(table.columns.length + 1);
  let open = surveys;
  for (let row = 0; row < table.length && open.length > 0; row++) {
    table.locateCells(row, bounds);
    for (const survey of open)
      survey.add(table.bytes, bounds[survey.column], bounds[survey.column + 1] - 1, row, nullValues);
    if (row % WORDS_TO_GIVE_UP === 0)
      open = open.filter(
        ({ words, column }) => words <= Math.max(WORDS_TO_GIVE_UP, table.length / 10) || known(column),
      );
  }
  return surveys;
}
