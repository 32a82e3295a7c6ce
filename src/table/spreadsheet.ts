import { isNumber } from '../values/numbers/decimal.js';
import type { Table } from './table.js';
import { TableBuilder } from './table-builder.js';

// Spreadsheets skip leading blanks, and some take the full-width signs too.
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
// Where the list separator is a semicolon, a spreadsheet starts a new cell there.
const INNER_FORMULA = /([;\t])(?=\s*"?[=@]|[+-](?![\d.]+(?:$|;)))/g;

function escapeFormula(cell: string): string {
  return isNumber(cell) ? cell : (FORMULA.test(cell) ? "'" : '') + cell.replace(INNER_FORMULA, "$1'");
}

/** A copy that a spreadsheet opens as text and numbers, never as formulas. */
export function escapeFormulas(table: Table): Table {
  const builder = new TableBuilder(table.columns.map(escapeFormula), table.byteLength, table.length);
  for (let row = 0; row < table.length; row++) builder.addRow(table.row(row).map(escapeFormula));
  return builder.finish();
}
