import { isUtf8 } from 'node:buffer';
import { DriftdbError } from '../errors.js';
import { LF } from '../table/csv-cells.js';
import type { RawTable } from '../table/raw-table.js';
import { TableBuilder } from '../table/table-builder.js';
import { Table } from '../table/table.js';
import { counted } from '../text/display.js';
import { CsvCursor, type CsvDialect, PLAIN_CSV } from './csv-cursor.js';
import { expectedRows, scanCanonical } from './csv-scan.js';

function readHeader(cursor: CsvCursor, name: string): string[] {
  while (!cursor.done) {
    const cells = cursor.record();
    if (cells.some((cell) => cell.trim() !== '')) return cells;
  }
  throw new DriftdbError(
    'INPUT_EMPTY',
    `${name}, line 1: the file is empty. Even a table with no rows needs its header.`,
  );
}

function countLines(bytes: Buffer, from: number, to: number): number {
  let lines = 0;
  for (let at = bytes.indexOf(LF, from); at >= 0 && at < to; at = bytes.indexOf(LF, at + 1)) lines++;
  return lines;
}

function readRows(cursor: CsvCursor, columns: string[]): { table: Table; lines: number[] } {
  const builder = new TableBuilder(columns, cursor.bytes.length - cursor.at + 2, expectedRows(cursor.bytes, cursor.at));
  const lines: number[] = [];
  while (!cursor.done) {
    const { line } = cursor;
    let cells = 0;
    let extra = 0;
    for (let more = true; more;) {
      more = cursor.next();
      if (!more && cells === 0 && columns.length > 1 && cursor.text().trim() === '') break;
      if (cells < columns.length) cursor.copyTo(builder);
      else if (cursor.end > cursor.start) extra++;
      cells++;
    }
    if (extra === 0 && builder.dropRowIfEmpty(Math.min(cells, columns.length))) continue;
    if (cells !== columns.length) {
      const advice =
        cells > columns.length
          ? 'A cell that holds the separator must be quoted.'
          : cursor.done
            ? 'Is the file cut off?'
            : '';
      throw cursor.error(
        line,
        `the row has ${counted(cells, 'cell')}, but the header has ${columns.length}. ${advice}`.trim(),
      );
    }
    builder.endRow();
    lines.push(line);
  }
  return { table: builder.finish(), lines };
}

/** Reads the table in place if it is canonical CSV already, and valid UTF-8. */
export function parseCanonical(bytes: Buffer, name: string): RawTable | null {
  const cursor = new CsvCursor(bytes, name, PLAIN_CSV);
  const columns = readHeader(cursor, name);
  const { at, line } = cursor;
  const scan = at <= bytes.length ? scanCanonical(bytes, at, columns.length) : null;
  if (scan === null || !isUtf8(scan.ascii ? bytes.subarray(0, at) : bytes)) return null;
  const locate = (row: number): string => `${name}, line ${line + countLines(bytes, at, scan.offsets[row])}`;
  return { name, table: new Table(columns, bytes, scan.offsets), locate, warnings: [] };
}

export function parseDelimited(bytes: Buffer, name: string, dialect: CsvDialect): RawTable {
  const cursor = new CsvCursor(bytes, name, dialect);
  const { table, lines } = readRows(cursor, readHeader(cursor, name));
  return { name, table, locate: (row) => `${name}, line ${lines[row]}`, warnings: [] };
}

/** Reads UTF-8 CSV whose first filled record is its header. Empty rows are skipped, and ragged ones refused. */
export function parseCsv(bytes: Buffer, name: string): RawTable {
  const canonical = parseCanonical(bytes, name);
  if (canonical) return canonical;
  if (!isUtf8(bytes)) throw new DriftdbError('INPUT_MALFORMED', `${name} is not UTF-8 text.`);
  return parseDelimited(bytes, name, PLAIN_CSV);
}
