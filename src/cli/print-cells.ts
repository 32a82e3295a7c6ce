import { once } from 'node:events';
import { CELL_FIELDS, type CellChange } from '../compare/diff-cells.js';
import { spreadsheetCsv } from '../table/spreadsheet.js';

export const CELL_FORMATS = ['csv', 'jsonl'] as const;
export type CellFormat = (typeof CELL_FORMATS)[number];

const LINES_PER_WRITE = 2000;

/** Waits for a slow reader, so that memory does not grow with the output. False once the reader has gone. */
async function write(text: string): Promise<boolean> {
  if (process.stdout.destroyed) return false;
  return (
    process.stdout.write(text) ||
    once(process.stdout, 'drain').then(
      () => true,
      () => false,
    )
  );
}

export async function printCells(cells: Iterable<CellChange>, format: CellFormat): Promise<void> {
  const textOf = (batch: CellChange[]): string =>
    format === 'csv'
      ? spreadsheetCsv(batch.map((cell) => CELL_FIELDS.map((field) => cell[field] ?? '')))
      : batch.map((cell) => `${JSON.stringify(cell)}\n`).join('');
  if (format === 'csv') await write(spreadsheetCsv([CELL_FIELDS]));
  let batch: CellChange[] = [];
  for (const cell of cells) {
    if (batch.push(cell) < LINES_PER_WRITE) continue;
    if (!(await write(textOf(batch)))) return;
    batch = [];
  }
  await write(textOf(batch));
}
