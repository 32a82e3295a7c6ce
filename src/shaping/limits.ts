import { DriftdbError } from '../errors.js';
import { groupDigits, quoted } from '../text/display.js';
import type { RawTable } from './raw-table.js';

// A spreadsheet has at most 16,384 columns, and BigQuery 10,000.
export const MAX_COLUMNS = 20_000;
// A row is decoded as one string, and escaped again for JSON or a message.
export const MAX_ROW_BYTES = 64 << 20;

export function tooManyColumns(where: string): DriftdbError {
  return new DriftdbError(
    'INPUT_TOO_LARGE',
    `${where}: there are more than ${groupDigits(MAX_COLUMNS)} columns. Check the file's separator and line ends, or store ` +
      'the table in long form, with a row for each key and column.',
  );
}

export function rowTooLarge(where: string, column?: string): DriftdbError {
  return new DriftdbError(
    'INPUT_TOO_LARGE',
    `${where}: a row may hold at most 64 MB${column === undefined ? '' : `, and ${quoted(column)} takes this one past that`}. ` +
      'Store a hash or an address in place of such a value, or leave its column out with --ignore.',
  );
}

/** `shaped` is `raw` without its ignored columns. */
export function checkRowSizes(raw: RawTable, shaped: RawTable['table']): void {
  const { offsets, columns } = shaped;
  for (let row = shaped.byteLength > MAX_ROW_BYTES ? 0 : shaped.length; row < shaped.length; row++) {
    if (offsets[row + 1] - offsets[row] <= MAX_ROW_BYTES) continue;
    const bounds = new Uint32Array(columns.length + 1);
    shaped.locateCells(row, bounds);
    const sizes = columns.map((_, column) => bounds[column + 1] - bounds[column]);
    throw rowTooLarge(raw.locate(row), columns[sizes.indexOf(Math.max(...sizes))]);
  }
}
