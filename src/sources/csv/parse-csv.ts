import { isUtf8 } from 'node:buffer';
import type { RawTable } from '../../shaping/raw-table.js';
import { COMMA, LF } from '../../table/csv-cells.js';
import { Table } from '../../table/table.js';
import { emptyFile, malformed } from '../malformed.js';
import { CsvCursor, type CsvLayout, PLAIN_CSV } from './csv-cursor.js';
import { scanCanonical } from './csv-scan.js';
import { readRows } from './read-rows.js';

const SAMPLE_BYTES = 16_384;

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

/** Reads the table in place if it is canonical CSV already. */
export function parseCanonical(bytes: Buffer, name: string, layout = PLAIN_CSV): RawTable | null {
  if (layout.delimiter !== COMMA || layout.trim) return null;
  const cursor = new CsvCursor(bytes, name, layout);
  const written = readHeader(cursor, name);
  const columns = layout.names ?? written;
  const { at, line } = cursor;
  const scan = at <= bytes.length && columns.at(-1)!.trim() !== '' ? scanCanonical(bytes, at, columns.length) : null;
  if (scan === null) return null;
  const lineOf = (row: number): number => line + countLines(bytes, at, scan.offsets[row]);
  // The scan does not look at points, which would slow it down, so 1.234.567 is sought in the first rows.
  const groupsByPoint = /\.\d{3}\.\d{3}[,\n]/.test(bytes.toString('latin1', at, at + SAMPLE_BYTES));
  const numbers = { separator: ',', allPlain: !scan.mayHaveWrittenNumbers && !groupsByPoint };
  return {
    name,
    table: new Table(columns, bytes, scan.offsets),
    locate: (row) => `${name}, line ${lineOf(row)}`,
    lines: { unit: 'line', of: lineOf, afterBlank: new Set(), misfits: new Map() },
    warnings: [],
    numbers,
    headerLine: layout.line,
  };
}

export function parseDelimited(bytes: Buffer, name: string, layout: CsvLayout): RawTable {
  const cursor = new CsvCursor(bytes, name, layout);
  const written = readHeader(cursor, name);
  const { table, lines } = readRows(cursor, layout.names ?? written, layout !== PLAIN_CSV);
  const locate = (row: number): string => `${name}, line ${lines.of(row)}`;
  const numbers = { separator: String.fromCharCode(layout.delimiter) };
  return { name, table, locate, lines, warnings: [], numbers, headerLine: layout.line };
}

/** Reads a file from the store, guessing nothing: it is UTF-8 with commas, and its cells stay as they are. */
export function parseCsv(bytes: Buffer, name: string): RawTable {
  if (!isUtf8(bytes)) throw malformed(name, null, 'the file is not UTF-8 text.');
  return {
    ...(parseCanonical(bytes, name) ?? parseDelimited(bytes, name, PLAIN_CSV)),
    numbers: undefined,
    lines: undefined,
  };
}
