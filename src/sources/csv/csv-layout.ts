import { DriftdbError } from '../../errors.js';
import { MAX_COLUMNS } from '../../shaping/limits.js';
import { COMMA } from '../../table/csv-cells.js';
import { findHeader, SAMPLE_RECORDS, skippedTitle } from '../header-row.js';
import { malformed } from '../malformed.js';
import { delimiterCode, type Reading } from '../read-options.js';
import { CsvCursor, type CsvLayout } from './csv-cursor.js';

const TAB = 9;
// On a tie the first wins: a comma is the likeliest of these to be part of a cell.
const DELIMITERS = [TAB, 59, 124, COMMA];
const SAMPLE_BYTES = 1 << 20;
const SEPARATOR_LINE = /^"?sep=([^\r\n])"?[,;\t|]*(?=[\r\n]|$)/i;

interface Sampled {
  cells: string[];
  /** How many of its cells have spaces beside a separator. */
  padded: number;
  at: number;
  line: number;
}

/** The first records that are not empty. A line that cannot be read may be a title, so it counts as one cell. */
function sample(bytes: Buffer, delimiter: number, from: Pick<Sampled, 'at' | 'line'>): Sampled[] {
  const head = bytes.subarray(0, from.at + SAMPLE_BYTES);
  const cursor = new CsvCursor(head, '', { delimiter, trim: true, ...from });
  const records: Sampled[] = [];
  while (!cursor.done && records.length < SAMPLE_RECORDS) {
    const record: Sampled = { cells: [], padded: 0, at: cursor.at, line: cursor.line };
    try {
      for (let more = true; more && record.cells.length <= MAX_COLUMNS; record.cells.push(cursor.text())) {
        more = cursor.next();
        if (cursor.padded) record.padded++;
      }
    } catch (error) {
      if (!(error instanceof DriftdbError)) throw error;
      [cursor.at, cursor.line] = [record.at, record.line];
      record.cells = [cursor.skipLine()];
    }
    if (record.cells.some((cell) => cell.trim() !== '')) records.push(record);
  }
  return records;
}

/** `rows` starts with the header. Rows that agree with it count most, then its width. */
function score([header, ...rows]: readonly Sampled[]): number {
  const width = header?.cells.findLastIndex(Boolean) + 1;
  if (!(header?.cells.length > 1)) return 0;
  const agree = rows.filter(({ cells }) => cells.length >= width && !cells.slice(width).some(Boolean));
  return Math.round(((agree.length + 1) / (rows.length + 1)) * 4) * MAX_COLUMNS * 2 + width;
}

function isPadded([header, ...rows]: readonly Sampled[]): boolean {
  const mostly = ({ padded, cells }: Sampled): boolean => padded > 0 && padded >= cells.filter(Boolean).length - 1;
  return header !== undefined && (header.padded * 2 >= header.cells.length || (rows.length > 0 && rows.every(mostly)));
}

function findStart(
  bytes: Buffer,
  { name, headerLine }: Reading,
  hasSeparatorLine: boolean,
): Pick<Sampled, 'at' | 'line'> {
  const cursor = new CsvCursor(bytes, name);
  const line = headerLine ?? (hasSeparatorLine ? 2 : 1);
  while (cursor.line < line && !cursor.done) cursor.skipLine();
  if (headerLine !== undefined && cursor.done)
    throw malformed(name, headerLine, '--header-line is past the end of the file.');
  return { at: cursor.at, line: cursor.line };
}

/** Finds the separator, the header and any padding from the first records. */
export function findLayout(bytes: Buffer, reading: Reading): CsvLayout & { warnings: string[] } {
  const { name, delimiter, headerLine, expected } = reading;
  const declared = SEPARATOR_LINE.exec(bytes.toString('latin1', 0, 1000))?.[1];
  const start = findStart(bytes, reading, declared !== undefined);
  const known = delimiterCode(delimiter ?? declared ?? (reading.format === 'tsv' ? 'tab' : ''));
  const readings = (known === null ? DELIMITERS : [known]).map((code) => {
    const records = sample(bytes, code, start);
    const cells = records.map((record) => record.cells);
    const header = headerLine === undefined ? findHeader(cells, expected.columns) : 0;
    const rows = records.slice(header);
    // A separator that needs no title explains the file better.
    return { code, rows, titles: cells.slice(0, header), score: score(rows) - header / SAMPLE_RECORDS };
  });
  const best = readings.reduce((a, b) => (b.score > a.score ? b : a));
  const { code, rows, titles } = best.score > 0 ? best : readings.at(-1)!;
  const { at, line } = rows[0] ?? start;
  if (rows[0]?.cells.some((cell) => cell.includes('\0'))) throw malformed(name, line, 'this is binary data, not text.');
  const trim = reading.trim ?? isPadded(rows);
  return { delimiter: code, trim, at, line, warnings: skippedTitle(name, titles, 'line') };
}
