import { type Command, Option } from 'commander';
import { selectRows } from '../table/select.js';
import { spreadsheetPieces } from '../table/spreadsheet.js';
import type { Table } from '../table/table.js';
import { rowObject } from '../table/table-view.js';
import { counted, groupDigits, oneLine } from '../text/display.js';
import { isQuantity } from '../values/numbers/quantity.js';
import { addJsonFlag, wholeNumber } from './flags.js';
import { note, print } from './output.js';
import { textTable } from './text-table.js';

export interface RowFlags {
  limit?: number;
  csv?: boolean;
  escapeFormulas?: boolean;
  json?: boolean;
}

const ROWS_ON_A_TERMINAL = 30;
const ROWS_PER_WRITE = 5000;

function firstRows(table: Table, limit: number): Table {
  return limit >= table.length
    ? table
    : selectRows(
        table,
        Array.from({ length: limit }, (_, row) => row),
      );
}

/** In pieces, since a large table's JSON is longer than a string can be. */
function printRowsAsJson(table: Table): void {
  process.stdout.write('[');
  for (let from = 0; from < table.length; from += ROWS_PER_WRITE) {
    const length = Math.min(ROWS_PER_WRITE, table.length - from);
    const lines = Array.from({ length }, (_, i) => `\n  ${JSON.stringify(rowObject(table, from + i))}`);
    process.stdout.write((from > 0 ? ',' : '') + lines.join(','));
  }
  print(table.length > 0 ? '\n]' : ']');
}

function printAligned(table: Table, total: number): void {
  const rows = Array.from({ length: table.length }, (_, row) => table.row(row));
  const numeric = table.columns.flatMap((_, column) =>
    rows.every((cells) => cells[column] === '' || isQuantity(cells[column])) ? [column] : [],
  );
  const lines = (cells: readonly string[]): string[] => cells.map((cell) => oneLine(cell, 40));
  print(textTable(lines(table.columns), rows.map(lines), numeric));
  note(
    table.length < total
      ? `${groupDigits(table.length)} of ${counted(total, 'row')}. For more, pass --limit or --csv, or pipe it.`
      : counted(total, 'row'),
  );
}

/** Aligned on a terminal, and CSV when piped. */
export function printRows(whole: Table, flags: RowFlags): void {
  const aligned = process.stdout.isTTY && !flags.csv && !flags.escapeFormulas && !flags.json;
  const table = firstRows(whole, flags.limit ?? (aligned ? ROWS_ON_A_TERMINAL : Infinity));
  if (flags.json) printRowsAsJson(table);
  else if (aligned) printAligned(table, whole.length);
  else
    for (const piece of flags.escapeFormulas ? spreadsheetPieces(table) : [table.toCsv()]) process.stdout.write(piece);
}

export function addRowFlags(command: Command): Command {
  return addJsonFlag(command)
    .option('-n, --limit <count>', 'print only the first rows', wholeNumber)
    .option('--csv', 'print CSV even on a terminal')
    .addOption(
      new Option('--escape-formulas', "print CSV for a spreadsheet, with ' before any formula").conflicts('json'),
    );
}
