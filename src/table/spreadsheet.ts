import { createRequire } from 'node:module';
import type Papa from 'papaparse';
import { lazy } from '../lazy.js';
import { isNumber } from '../values/numbers/decimal.js';
import type { Table } from './table.js';

const ROWS_PER_PIECE = 5000;
// Spreadsheets skip leading blanks, and some take the full-width signs too.
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
const SIGNED_AMOUNT = /^[+-][$€£¥]?\d[\d.,]*%?$/;
// Where the list separator is a semicolon, a spreadsheet starts a new cell there.
const INNER_FORMULA = /([;\t])(?=\s*"?[=@]|[+-](?![\d.]+(?:$|;)))/g;

function escapeFormula(cell: string): string {
  return isNumber(cell) || SIGNED_AMOUNT.test(cell)
    ? cell
    : (FORMULA.test(cell) ? "'" : '') + cell.replace(INNER_FORMULA, "$1'");
}

const papa = lazy(() => createRequire(import.meta.url)('papaparse') as typeof Papa);

/** CSV that a spreadsheet opens as text and numbers, never as formulas. Papa Parse's own escaping would spoil -5. */
export function spreadsheetCsv(rows: readonly (readonly string[])[]): string {
  return rows.length === 0
    ? ''
    : `${papa().unparse(
        rows.map((cells) => cells.map(escapeFormula)),
        { newline: '\n' },
      )}\n`;
}

/** The same for a whole table, in pieces, since a large one is longer than a string can be. */
export function* spreadsheetPieces(table: Table): Generator<string> {
  yield spreadsheetCsv([table.columns]);
  for (let from = 0; from < table.length; from += ROWS_PER_PIECE)
    yield spreadsheetCsv(
      Array.from({ length: Math.min(ROWS_PER_PIECE, table.length - from) }, (_, i) => table.row(from + i)),
    );
}
