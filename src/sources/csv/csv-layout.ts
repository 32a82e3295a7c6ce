import { DriftdbError } from '../../errors.js';
import { MAX_COLUMNS } from '../../shaping/limits.js';
import { COMMA, CR, LF } from '../../table/csv-cells.js';
import { findHeader, hasValues, namesColumns, SAMPLE_RECORDS, skippedTitle } from '../header-row.js';
import { joinHeader } from '../join-header.js';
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
function score([header, ...lines]: readonly Sampled[]): number {
  // A footer has no separators, unless they are its sentences' commas.
  const rows = lines.slice(0, lines.findLastIndex(({ cells }) => cells.length > 1) + 1 || undefined);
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
    const isNamed = cells[header]?.length > 1 && namesColumns(cells[header], expected.columns);
    const trust = (isNamed ? 1 : header > 0 && hasValues(cells, header) ? -1 : 0) * MAX_COLUMNS * 4;
    // A separator that needs no title explains the file better.
    return { code, records, cells, header, score: score(rows) && score(rows) + trust - header / SAMPLE_RECORDS };
  });
  const best = readings.reduce((a, b) => (b.score > a.score ? b : a));
  const { code, records, cells, header } = best.score > 0 ? best : readings.at(-1)!;
  if (records.length === 0) return { ...start, delimiter: code, trim: false, warnings: [] };
  const lines = records.map((record) => record.line);
  if (cells[header].some((cell) => cell.includes('\0')))
    throw malformed(name, lines[header], 'this is binary data, not text.');
  const { first, last, names, warnings } = joinHeader(cells, lines, header, reading, 'line');
  const { at, line } = records[last];
  return {
    delimiter: code,
    trim: reading.trim ?? isPadded(records.slice(last)),
    at,
    line,
    names: first < last ? names : undefined,
    warnings: [...skippedTitle(name, cells.slice(0, first), lines, 'line'), ...warnings],
  };
}

/** Without the last `footerLines` lines. Empty lines at the very end are not counted. */
export function withoutFooter(bytes: Buffer, { name, footerLines = 0 }: Reading): Buffer {
  if (footerLines === 0) return bytes;
  const isBreak = (at: number): boolean => bytes[at] === LF || bytes[at] === CR;
  let end = bytes.length;
  while (isBreak(end - 1)) end--;
  for (let left = footerLines; left > 0; left--) {
    if (left < footerLines) end -= bytes[end - 1] === LF && bytes[end - 2] === CR ? 2 : 1;
    while (end > 0 && !isBreak(end - 1)) end--;
    if (end <= 0) throw malformed(name, null, `--footer-lines ${footerLines} would leave no line.`);
  }
  return bytes.subarray(0, end);
}
