import { isLabelName } from '../../table/columns.js';
import { decodeCell } from '../../table/csv-cells.js';
import { plainNumberAt } from '../../values/numbers/plain-number.js';
import { type Mark, readQuantity } from '../../values/numbers/quantity.js';
import { readNumber } from '../../values/numbers/written-numbers.js';
import { isAmount, type Outline } from './outline.js';

const MOST_COLUMNS = 24;

/** A column's amounts as floats, which are exact enough to tell a total. NaN where a cell has none. */
export interface AmountColumn {
  column: number;
  values: Float64Array;
  /** Of its last decimal place. */
  unit: number;
}

/** Where nothing shows a decimal mark, 1.234 beside 500 groups thousands. */
function markOf(cells: readonly string[]): Mark {
  const digits = cells.map((cell) => cell.replace(/[^\d.,]/g, ''));
  if (digits.some((text) => /\.(?:\d\d?|\d{4,})$|^0\.|,.*\./.test(text))) return 'point';
  return digits.some((text) => /,(?:\d\d?|\d{4,})$|^0,|\./.test(text)) ? 'comma' : 'point';
}

function plain(cell: string, mark: Mark): string {
  return readNumber(cell, mark) ?? readQuantity(cell, () => mark)?.plain ?? 'NaN';
}

export function holdsAmounts(outline: Outline, column: number): boolean {
  return (
    outline.kind(column) === 'number' &&
    !outline.key.includes(column) &&
    !isLabelName(outline.table.columns[column] ?? '')
  );
}

export function readAmounts(outline: Outline): AmountColumn[] {
  const { table } = outline;
  const columns = table.columns
    .flatMap((_, column) => (holdsAmounts(outline, column) ? column : []))
    .slice(-MOST_COLUMNS)
    .map((column) => {
      const mark = markOf(outline.values(column));
      const places = Math.max(...outline.values(column).map((cell) => plain(cell, mark).split('.')[1]?.length ?? 0));
      return { column, mark, unit: 10 ** -places, values: new Float64Array(table.length) };
    });
  const bounds = new Uint32Array(table.columns.length + 1);
  for (let row = 0; row < table.length && columns.length > 0; row++) {
    table.locateCells(row, bounds);
    for (const { column, mark, values } of columns) {
      const [start, end] = [bounds[column], bounds[column + 1] - 1];
      const value = mark === 'point' ? plainNumberAt(table.bytes, start, end) : NaN;
      values[row] =
        Number.isNaN(value) && end > start ? Number(plain(decodeCell(table.bytes, start, end), mark)) : value;
    }
  }
  // A short line's last amount belongs in the last column of them.
  const last = columns.at(-1);
  for (const [row, { cells }] of last ? outline.misfits : [])
    if (Number.isNaN(last!.values[row])) last!.values[row] = Number(plain(cells.findLast(isAmount) ?? '', last!.mark));
  return columns;
}
