import { isUtf8 } from 'node:buffer';
import type { RawTable } from '../../shaping/raw-table.js';
import { COMMA, LF } from '../../table/csv-cells.js';
import { Table } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { counted } from '../../text/display.js';
import { emptyFile, malformed } from '../malformed.js';
import { CsvCursor, type CsvLayout, PLAIN_CSV } from './csv-cursor.js';
import { expectedRows, scanCanonical } from './csv-scan.js';

const SAMPLE_BYTES = 16_384;
// The rule under psql's header, and its count of rows.
const PSQL_LINE = /^(-+(\+-+)+|\(\d+ rows?\))$/;

function readHeader(cursor: CsvCursor, name: string): string[] {
  while (!cursor.done) {
    const cells = cursor.record();
    if (cells.some((cell) => cell.trim() !== '')) return cells;
  }
  throw emptyFile(name);
}

function countLines(bytes: Buffer, from: number, to: number): number {
  let lines = 0;
  for (let at = bytes.indexOf(LF, from); at >= 0 && at < to; at = bytes.indexOf(LF, at + 1)) lines++;
  return lines;
}

function ragged(cursor: CsvCursor, line: number, cells: number, width: number): Error {
  if (cells === 1 && PSQL_LINE.test(cursor.text()))
    return cursor.error(line, "this line is part of psql's display, not a row. Export with psql --csv.");
  const advice =
    cells > width ? 'A cell that holds the separator must be quoted.' : cursor.done ? 'Is the file cut off?' : '';
  return cursor.error(line, `the row has ${counted(cells, 'cell')}, but the header has ${width}. ${advice}`.trim());
}

/** Separators may trail the header, or every row. On only some rows, one may be a comma that was not quoted. */
function readRows(cursor: CsvCursor, header: string[]): { table: Table; lines: number[] } {
  const width = header.findLastIndex((name) => name.trim() !== '') + 1;
  const columns = header.slice(0, width);
  const builder = new TableBuilder(columns, cursor.bytes.length - cursor.at + 2, expectedRows(cursor.bytes, cursor.at));
  const lines: number[] = [];
  let firstCells = 0;
  while (!cursor.done) {
    const { line } = cursor;
    let cells = 0;
    let stray = 0;
    for (let more = true; more; cells++) {
      more = cursor.next();
      if (!more && cells === 0 && width > 1 && cursor.text().trim() === '') break;
      if (cells < width) cursor.copyTo(builder);
      else if (stray === 0 && cursor.end > cursor.start && cursor.text().trim() !== '') stray = cells + 1;
    }
    if (stray === 0 && builder.dropRowIfBlank()) continue;
    if (stray > 0 && stray <= header.length) throw cursor.error(line, `column ${stray} has a value but no name.`);
    firstCells ||= cells;
    if (stray > 0 || cells < width) throw ragged(cursor, line, cells, cells < width ? width : header.length);
    if (cells !== firstCells && Math.max(cells, firstCells) > header.length)
      throw ragged(cursor, cells > firstCells ? line : lines[0], Math.max(cells, firstCells), header.length);
    builder.endRow();
    lines.push(line);
  }
  return { table: builder.finish(), lines };
}

/** Reads the table in place if it is canonical CSV already. */
export function parseCanonical(bytes: Buffer, name: string, layout = PLAIN_CSV): RawTable | null {
  if (layout.delimiter !== COMMA || layout.trim) return null;
  const cursor = new CsvCursor(bytes, name, layout);
  const columns = readHeader(cursor, name);
  const { at, line } = cursor;
  const scan = at <= bytes.length && columns.at(-1)!.trim() !== '' ? scanCanonical(bytes, at, columns.length) : null;
  if (scan === null) return null;
  const locate = (row: number): string => `${name}, line ${line + countLines(bytes, at, scan.offsets[row])}`;
  // The scan does not look at points, which would slow it down, so 1.234.567 is sought in the first rows.
  const groupsByPoint = /\.\d{3}\.\d{3}[,\n]/.test(bytes.toString('latin1', at, at + SAMPLE_BYTES));
  const numbers = { separator: ',', allPlain: !scan.mayHaveWrittenNumbers && !groupsByPoint };
  return {
    name,
    table: new Table(columns, bytes, scan.offsets),
    locate,
    warnings: [],
    numbers,
    headerLine: layout.line,
  };
}

export function parseDelimited(bytes: Buffer, name: string, layout: CsvLayout): RawTable {
  const cursor = new CsvCursor(bytes, name, layout);
  const { table, lines } = readRows(cursor, readHeader(cursor, name));
  const locate = (row: number): string => `${name}, line ${lines[row]}`;
  const numbers = { separator: String.fromCharCode(layout.delimiter) };
  return { name, table, locate, warnings: [], numbers, headerLine: layout.line };
}

/** Reads a file from the store, guessing nothing: it is UTF-8 with commas, and its cells stay as they are. */
export function parseCsv(bytes: Buffer, name: string): RawTable {
  if (!isUtf8(bytes)) throw malformed(name, null, 'the file is not UTF-8 text.');
  return { ...(parseCanonical(bytes, name) ?? parseDelimited(bytes, name, PLAIN_CSV)), numbers: undefined };
}
