import { isUtf8 } from 'node:buffer';
import type { RawTable } from '../shaping/raw-table.js';
import { findLayout, withoutFooter } from './csv/csv-layout.js';
import { parseCanonical, parseDelimited } from './csv/parse-csv.js';
import { binaryKind, textKind } from './file-kinds.js';
import { malformed } from './malformed.js';
import type { Reading } from './read-options.js';

const END_OF_FILE_MARK = 26;

function withoutMarks(bytes: Buffer): Buffer {
  let start = 0;
  while (bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf) start += 3;
  return bytes.subarray(start, bytes.at(-1) === END_OF_FILE_MARK ? -1 : undefined);
}

async function parseUtf8(marked: Buffer, reading: Reading): Promise<RawTable> {
  const bytes = withoutMarks(marked);
  const format = reading.format ?? textKind(bytes, reading.name);
  if (format === 'json' || format === 'jsonl')
    return (await import('./json/json-table.js')).parseJsonTable(bytes, reading);
  const body = withoutFooter(bytes, reading);
  const layout = findLayout(body, reading);
  const raw = parseCanonical(body, reading.name, layout) ?? parseDelimited(body, reading.name, layout);
  return { ...raw, warnings: layout.warnings, lines: { ...raw.lines!, footer: reading.footerLines } };
}

async function parseText(bytes: Buffer, reading: Reading): Promise<RawTable> {
  // UTF-16 without a mark can be valid UTF-8 too, but has zero bytes.
  if (reading.encoding === undefined && !bytes.subarray(0, 64).includes(0) && isUtf8(bytes))
    return parseUtf8(bytes, reading);
  const { text, warnings, guessed } = (await import('./encodings/decode.js')).decode(bytes, reading);
  const raw = await parseUtf8(text, reading);
  return { ...raw, warnings: [...warnings, ...raw.warnings], encoding: guessed };
}

/** Reads a file of any supported kind. Each reader but that of CSV is loaded when it is needed. */
export async function parseFile(given: Buffer, reading: Reading): Promise<RawTable> {
  const { name, format } = reading;
  const bytes = binaryKind(given, name) === 'gzip' ? await (await import('./gunzip.js')).gunzip(given, name) : given;
  const kind = binaryKind(bytes, name);
  if (kind === 'gzip') throw malformed(name, null, 'this is gzip inside gzip. Unpack it once first.');
  if (format && (kind !== null || format === 'xlsx' || format === 'parquet') && format !== kind)
    throw malformed(name, null, `--format says ${format}, but this is ${kind ?? 'text'}.`);
  if (kind === 'xlsx') return (await import('./xlsx/xlsx-table.js')).parseXlsx(bytes, reading);
  if (kind === 'parquet') return (await import('./parquet/parquet-table.js')).parseParquet(bytes, name);
  return parseText(bytes, reading);
}
