import { periodIn } from '../shaping/report/period-columns.js';
import { isAmount } from '../shaping/report/outline.js';
import { wordsId } from '../table/columns.js';
import { counted, quoted } from '../text/display.js';
import { parseDate } from '../values/dates/dates.js';
import { TimeZone } from '../values/dates/time-zone.js';

/** How many records are looked at to find the header and the separator. */
export const SAMPLE_RECORDS = 60;

export type Records = readonly (readonly string[])[];

const filledCells = (record: readonly string[]): string[] => record.filter((cell) => cell.trim() !== '');

/** A bare year may well name a column. */
function isValue(cell: string): boolean {
  if (/^\s*(19|20)\d\d\s*$/.test(cell)) return false;
  if (/^[-+(\s]*\d[\d.,:\s)]*$/.test(cell.slice(0, 80))) return true;
  return (['dmy', 'mdy'] as const).some((order) => parseDate(cell, { zone: TimeZone.UTC, order: () => order }));
}

/** Whether a record has a date or a number. A period that stands over amounts is a name. */
export function hasValues(records: Records, position: number): boolean {
  if (records[position].some((cell) => /^-?\d{1,3}(?:[.,]\d+)?$/.test(cell))) return true;
  const below = records.slice(position + 1, position + 11);
  const isOverAmounts = (column: number): boolean => {
    const cells = below.map((record) => record[column]?.trim() ?? '').filter((cell) => /\d/.test(cell));
    const isPeriod = (cell: string): boolean => !/^\d{4}$/.test(cell) && periodIn(cell) !== null && !isAmount(cell);
    return !cells.some(isPeriod) && below.some((record) => record.slice(1).some(isAmount));
  };
  const namesPeriod = (cell: string, column: number): boolean =>
    column > 0 && !isAmount(cell) && periodIn(cell) !== null && isOverAmounts(column);
  return records[position].some((cell, column) => isValue(cell) && !namesPeriod(cell, column));
}

/** Whether the record names the table's key and date; with none known, `unique_key` and `date`. */
export function namesColumns(record: readonly string[], expected: readonly string[]): boolean {
  if (record.length === 1 && expected.length > 1) return false;
  const names = new Set(record.map(wordsId));
  const has = (columns: readonly string[]): boolean =>
    columns.length > 0 && columns.every((name) => names.has(wordsId(name)));
  return has(expected) || has(['unique_key', 'date']);
}

/** The first record, unless a later one reads as names, is wider than all above it, and is as wide as the rows below. */
function firstCandidate(records: Records, expected: readonly string[]): number {
  const named = records.findIndex((record) => namesColumns(record, expected));
  let widestAbove = 0;
  for (const [position, record] of records.entries()) {
    const filled = filledCells(record);
    // A note such as "Columns:,id,date" is narrower than the table, and a row that repeats the header comes too late.
    const below = records.slice(position + 1, position + 11).map((row) => filledCells(row).length);
    const fits = below.filter((width) => width > filled.length + (record[0].trim() ? 0 : 1)).length * 2 <= below.length;
    const readsAsNames = filled.length > 1 && !hasValues(records, position);
    const isComment = record[0].startsWith('#') && position < records.length - 1;
    if (position === named && (position === 0 || filled.length >= widestAbove)) return position;
    if (readsAsNames && fits && filled.length > widestAbove && !isComment) return position;
    if (!isComment) widestAbove = Math.max(widestAbove, filled.length);
  }
  return 0;
}

/**
 * Which of the first records is the header. A bank's lines of `label;value` look like a table themselves, but a wider one
 * follows them.
 */
export function findHeader(records: Records, expected: readonly string[]): number {
  const widths = records.map((record) => record.findLastIndex((cell) => cell.trim() !== '') + 1);
  let header = firstCandidate(records, expected);
  for (let position = header + 1; position < records.length; position++) {
    const above = Math.max(...widths.slice(header, position));
    // Lines of metadata may be as wide as the table.
    const isAskedFor =
      widths[position] === above &&
      namesColumns(records[position], expected) &&
      !namesColumns(records[header], expected);
    if ((widths[position] <= above && !isAskedFor) || hasValues(records, position)) continue;
    const below = records.slice(position + 1, position + 11);
    const rows = below.filter((row, i) => widths[position + 1 + i] > above && row.some(isValue));
    const startsTable = rows.length * 2 > below.length && !namesColumns(records[header], expected);
    // Two joined files must be refused, rather than the first skipped as a title.
    const followsRows = position > header + 1 && namesColumns(records[header], expected) && !hasValues(records, header);
    if (startsTable || (namesColumns(records[position], expected) && !followsRows)) header = position;
  }
  return header;
}

/** `lines` has the line of each title. */
export function skippedTitle(name: string, titles: Records, lines: readonly number[], unit: 'line' | 'row'): string[] {
  if (titles.length === 0) return [];
  const skipped = `${counted(titles.length, unit)} above the header of ${name} (${unit}${titles.length > 1 ? `s ${lines[0]}-` : ' '}${lines[titles.length - 1]})`;
  return [`Skipped ${skipped}, starting ${quoted(filledCells(titles[0])[0])}. If that is wrong, pass --header-line.`];
}
