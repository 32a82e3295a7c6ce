import { constants } from 'node:buffer';
import { DriftdbError } from '../../errors.js';
import type { RawTable } from '../../shaping/raw-table.js';
import { CR, LF } from '../../table/csv-cells.js';
import { listed, quoted } from '../../text/display.js';
import { namesColumns } from '../header-row.js';
import { emptyFile, malformed } from '../malformed.js';
import type { Reading } from '../read-options.js';
import { RowCollector } from '../row-collector.js';
import { type Json, type Lines, parseJson } from './parse-json.js';

const isObject = (value: Json | undefined): value is Map<string, Json> => value instanceof Map;
const isNames = (value: Json | undefined): value is string[] =>
  Array.isArray(value) && value.length > 0 && value.every((name) => typeof name === 'string');

/** Rows as objects, or as arrays of which the first is the header. */
class JsonRows {
  private collector: RowCollector | undefined;
  private byPosition = false;
  private readonly lines: number[] = [];
  private readonly locate = (row: number): string => `${this.name}, line ${this.lines[row]} (row ${row + 1})`;

  constructor(private readonly name: string) {}

  add(row: Json, line: number): true {
    if (this.collector === undefined) {
      this.byPosition = isNames(row);
      this.collector = new RowCollector(this.name, isNames(row) ? row : [], undefined, this.locate);
      if (this.byPosition) return true;
    }
    this.lines.push(line);
    if (!this.byPosition && isObject(row)) this.collector.addObject(row);
    else if (this.byPosition && Array.isArray(row)) this.collector.addValues(row);
    else {
      const expected = this.byPosition ? 'an array, as the header is' : 'an object with one property for each column';
      throw malformed(this.name, line, `row ${this.lines.length} must be ${expected}.`);
    }
    return true;
  }

  finish(): RawTable {
    const collector = this.collector ?? new RowCollector(this.name);
    return { ...collector.finish(), numbers: { separator: '', typed: collector.typed } };
  }
}

/** pandas writes `{ column: { index: value } }` by default, and R writes `{ column: [value] }`. */
function transposed(top: Map<string, Json>): Json[] | null {
  const columns = [...top.values()];
  const [first] = columns;
  if (
    Array.isArray(first) &&
    columns.every((cells) => Array.isArray(cells) && cells.length === first.length && !cells.some(isObject))
  )
    return [[...top.keys()], ...first.map((_, row) => columns.map((cells) => (cells as Json[])[row]))];
  if (!isObject(first) || !columns.every((cells) => isObject(cells) && cells.size === first.size)) return null;
  const labels = [...first.keys()];
  if (!columns.every((cells) => labels.every((label) => (cells as Map<string, Json>).has(label)))) return null;
  // Labels that are names rather than numbers mean one object for each row.
  if (!labels.every((label) => /^\d+$/.test(label))) return columns;
  return [[...top.keys()], ...labels.map((label) => columns.map((cells) => (cells as Map<string, Json>).get(label)!))];
}

/** A service that failed may still send an empty list. */
function reportsFailure(top: Map<string, Json>): boolean {
  const status = top.get('status');
  if (typeof status === 'string' && /^(error|fail)/i.test(status)) return true;
  const hasContent = (value: Json | undefined): boolean =>
    Array.isArray(value) ? value.length > 0 : isObject(value) ? value.size > 0 : Boolean(value);
  return (
    hasContent(top.get('error')) ||
    hasContent(top.get('errors')) ||
    top.get('success') === false ||
    top.get('ok') === false
  );
}

/** The rows inside a top-level object, which may also be the only row of a JSON Lines file. */
function rowsInside(top: Map<string, Json>, { name, sheet, expected }: Reading): Json[] {
  const lists = [...top].flatMap(([property, rows]) => (Array.isArray(rows) && rows.every(isObject) ? property : []));
  if (sheet !== undefined) {
    if (Array.isArray(top.get(String(sheet)))) return top.get(String(sheet)) as Json[];
    throw new DriftdbError(
      'INVALID_OPTION',
      `${name} has no list ${quoted(String(sheet))}. It has: ${listed([...top.keys()])}.`,
    );
  }
  const [columns, data] = [top.get('columns'), top.get('data')];
  if (isNames(columns) && Array.isArray(data) && data.every(Array.isArray)) return [columns, ...data];
  const filled = lists.filter((property) => (top.get(property) as Json[]).length > 0);
  if (filled.length === 0 || namesColumns([...top.keys()], expected.columns)) {
    // An empty `errors` beside a null `data` must not empty the table.
    const isEmptyTable = lists.some(
      (property) => property === expected.sheet || /^(data|rows|records|results?|items)$/i.test(property),
    );
    return isEmptyTable && !reportsFailure(top) ? [] : (transposed(top) ?? [top]);
  }
  const named = filled.filter((property) =>
    namesColumns([...(top.get(property) as Map<string, Json>[])[0].keys()], expected.columns),
  );
  const choices =
    expected.sheet !== null && lists.includes(expected.sheet) ? [expected.sheet] : named.length > 0 ? named : filled;
  if (choices.length === 1) return top.get(choices[0]) as Json[];
  throw malformed(name, 1, `several lists could be the rows: ${listed(choices)}. Name one with --sheet.`);
}

function* linesOf(bytes: Buffer, name: string): Generator<[text: string, line: number]> {
  const newline = bytes.includes(LF) ? LF : CR;
  for (let at = 0, line = 1, end; at < bytes.length; at = end + 1, line++) {
    end = (bytes.indexOf(newline, at) + 1 || bytes.length + 1) - 1;
    const text = textOf(bytes.subarray(at, end), name);
    if (text.trim() !== '') yield [text, line];
  }
}

function textOf(bytes: Buffer, name: string): string {
  if (bytes.length <= constants.MAX_STRING_LENGTH) return bytes.toString();
  throw new DriftdbError('INPUT_TOO_LARGE', `${name} is over 512 MB as one JSON value. Save it as JSON Lines or CSV.`);
}

/** A first line that is a whole value, and a second that starts another. */
function isJsonLines(bytes: Buffer, name: string): boolean {
  const [first, second] = linesOf(bytes, name);
  return second !== undefined && /[}\]]\s*$/.test(first[0]) && /^\s*[{[]/.test(second[0]);
}

export function parseJsonTable(bytes: Buffer, reading: Reading): RawTable {
  const { name, format } = reading;
  const rows = new JsonRows(name);
  const lines: Lines = new WeakMap();
  if (linesOf(bytes, name).next().done) throw emptyFile(name);
  if (format === 'jsonl' || isJsonLines(bytes, name)) {
    for (const [text, firstLine] of linesOf(bytes, name))
      rows.add(parseJson(text, { name, firstLine, lines }), firstLine);
    return rows.finish();
  }
  const top = parseJson(textOf(bytes, name), { name, firstLine: 1, lines, take: (row, line) => rows.add(row, line) });
  if (isObject(top)) for (const row of rowsInside(top, reading)) rows.add(row, lines.get(row as object) ?? 1);
  else if (!Array.isArray(top)) throw malformed(name, 1, 'this is a single JSON value, not a list of rows.');
  return rows.finish();
}
