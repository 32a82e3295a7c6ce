import { readQuantity } from '../values/numbers/quantity.js';
import { isPlaceholder } from '../values/numbers/written-numbers.js';
import { decodeCell } from './csv-cells.js';
import type { Table } from './table.js';

/** The cells of a column that differ only in their digits, such as $1,200.50 and $9,345.00. */
export interface CellShape {
  example: string;
  count: number;
}

/** A column with more is text, and its other cells are not looked at. */
const MOST_SHAPES = 2000;
const DIGIT_0 = 48;

function shapeAt(bytes: Buffer, start: number, end: number): number {
  let hash = 0;
  let inDigits = false;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    const isDigit = byte >= DIGIT_0 && byte <= DIGIT_0 + 9;
    // A leading zero makes a code of a number.
    hash = Math.imul(hash ^ (isDigit && (inDigits || byte > DIGIT_0) ? 1 : byte), 0x01000193) + 1;
    inDigits = isDigit;
  }
  return hash >> 1;
}

/** The shapes of each column's filled cells. Only one cell of each shape is decoded, so a whole column costs little. */
export function cellShapes(tables: Iterable<Table>, columns: readonly number[]): CellShape[][] {
  const found = columns.map(() => new Map<number, CellShape>());
  const bounds = new Uint32Array(Math.max(0, ...columns) + 2);
  for (const table of columns.length > 0 ? tables : []) {
    for (let row = 0; row < table.length; row++) {
      table.locateCells(row, bounds);
      for (let i = 0; i < columns.length; i++) {
        const start = bounds[columns[i]];
        const end = bounds[columns[i] + 1] - 1;
        if (start === end || found[i].size >= MOST_SHAPES) continue;
        const hash = shapeAt(table.bytes, start, end);
        const shape = found[i].get(hash);
        if (shape) shape.count++;
        else found[i].set(hash, { example: decodeCell(table.bytes, start, end), count: 1 });
      }
    }
  }
  return found.map((shapes) => [...shapes.values()]);
}

/** Each currency's number of cells, commonest first. */
export function currenciesOf(shapes: readonly CellShape[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { example, count } of shapes) {
    const currency = readQuantity(example)?.currency;
    if (currency) counts.set(currency, (counts.get(currency) ?? 0) + count);
  }
  return new Map([...counts].sort(([, a], [, b]) => b - a));
}

export function areBooleans(shapes: readonly CellShape[]): boolean {
  return shapes.every(({ example }) => /^(?:t|f|true|false)$/i.test(example) || isPlaceholder(example));
}
