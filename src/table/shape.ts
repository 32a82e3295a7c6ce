import { DriftdbError } from '../errors.js';
import { counted, listed } from '../text/display.js';
import { dayNumberAt, isRealDay } from './calendar.js';
import { type ColumnOptions, type ColumnPlan, planColumns } from './column-plan.js';
import { cellEnd, COMMA, decodeCell, encodeCell, LF } from './csv-cells.js';
import { DateColumn, type DateOptions } from './date-column.js';
import type { DateFormat } from './dates.js';
import type { RawTable } from './raw-table.js';
import { TableBuilder } from './table-builder.js';
import type { Table } from './table.js';

export interface ShapeOptions extends ColumnOptions, DateOptions {
  nullValues: readonly string[];
}

/** An observation with `unique_key` and `date` first, in input order. Keys may still repeat. */
export interface ShapedTable {
  table: Table;
  warnings: string[];
  dateFormat: DateFormat | undefined;
  /** The UTC offsets its dates were written with. */
  offsets: ReadonlySet<number>;
}

const DASH = 45;

/** True when the ten bytes at `at` are a real YYYY-MM-DD day and the whole cell. */
function isStoredDay({ bytes, view }: Table, at: number): boolean {
  if ((bytes[at + 10] !== COMMA && bytes[at + 10] !== LF) || bytes[at + 4] !== DASH || bytes[at + 7] !== DASH)
    return false;
  const year = view.getInt32(at);
  const monthAndDay = (view.getUint16(at + 5) << 16) | view.getUint16(at + 8);
  if (!fourDigits(year) || !fourDigits(monthAndDay)) return false;
  const number = dayNumberAt(bytes, at);
  return isRealDay((number / 10_000) | 0, ((number / 100) | 0) % 100, number % 100);
}

// A digit's high half is 3, and stays 3 when 6 is added.
function fourDigits(word: number): boolean {
  return (word & 0xf0f0f0f0) === 0x30303030 && ((word + 0x06060606) & 0xf0f0f0f0) === 0x30303030;
}

function isShapedAlready(table: Table, plan: ColumnPlan, options: ShapeOptions): boolean {
  const inPlace = [...plan.keyParts, plan.date, ...plan.rest];
  if (inPlace.length !== table.columns.length || inPlace.some((position, i) => position !== i)) return false;
  if (plan.keyParts.length > 1 || options.nullValues.length > 0) return false;
  const { bytes, offsets } = table;
  for (let row = 0; row < table.length; row++) {
    const keyEnd = cellEnd(bytes, offsets[row]);
    if (keyEnd === offsets[row] || !isStoredDay(table, keyEnd + 1)) return false;
  }
  return true;
}

function joinKey(parts: readonly string[]): string {
  if (parts.length === 1) return parts[0];
  return parts.map((part) => (/[\\_]/.test(part) ? part.replace(/[\\_]/g, '\\$&') : part)).join('_');
}

function nullTest({ bytes }: Table, nullValues: readonly string[]): (start: number, end: number) => boolean {
  const spellings = nullValues.map((value) => Buffer.from(encodeCell(value)));
  if (spellings.length === 0) return () => false;
  return (start, end) =>
    spellings.some((spelling) => spelling.length === end - start && spelling.every((b, i) => b === bytes[start + i]));
}

function rewrite(raw: RawTable, plan: ColumnPlan, dates: DateColumn, options: ShapeOptions, warnings: string[]): Table {
  const { table } = raw;
  const builder = new TableBuilder(plan.columns, table.byteLength + table.length * 24, table.length);
  const bounds = new Uint32Array(table.columns.length + 1);
  const isNull = nullTest(table, options.nullValues);
  const text = (column: number): string => {
    const [start, end] = [bounds[column], bounds[column + 1] - 1];
    return isNull(start, end) ? '' : decodeCell(table.bytes, start, end);
  };
  const [firstPart] = plan.keyParts;
  const copiesKey = plan.keyParts.length === 1 && firstPart !== plan.date;
  const undated: number[] = [];

  for (let row = 0; row < table.length; row++) {
    table.locateCells(row, bounds);
    const dateStart = bounds[plan.date];
    const copiesDate = copiesKey && isStoredDay(table, dateStart) && !isNull(dateStart, dateStart + 10);
    const date = copiesDate ? null : dates.read(text(plan.date), row);
    if (date === '') undated.push(row);

    if (copiesKey) {
      const [start, end] = [bounds[firstPart], bounds[firstPart + 1] - 1];
      if (start === end || (options.key !== null && isNull(start, end))) refuseEmptyKey(raw, plan, row);
      builder.copyCells(table, start, end);
    } else {
      const parts = plan.keyParts.map((column) => (column === plan.date ? date! : text(column)));
      if (parts.every((part) => part === '')) refuseEmptyKey(raw, plan, row);
      builder.addCell(joinKey(parts));
    }
    if (date === null) builder.copyCells(table, dateStart, dateStart + 10);
    else builder.addCell(date);
    for (const column of plan.rest) {
      const start = bounds[column];
      const end = bounds[column + 1] - 1;
      builder.copyCells(table, start, isNull(start, end) ? start : end);
    }
    builder.endRow();
  }
  if (undated.length > 0) {
    warnings.push(
      `${counted(undated.length, 'row has', 'rows have')} no date, and will count as history (first: ${raw.locate(undated[0])}).`,
    );
  }
  return builder.finish();
}

function refuseEmptyKey(raw: RawTable, plan: ColumnPlan, row: number): never {
  const names = listed(plan.keyParts.map((column) => raw.table.columns[column]));
  throw new DriftdbError('EMPTY_KEY', `${raw.locate(row)}: the key (${names}) is empty. Every row needs one.`);
}

/** Builds the key, normalises the date and puts columns in stored order. Input that needs none of it is not copied. */
export function shapeTable(raw: RawTable, options: ShapeOptions): ShapedTable {
  const plan = planColumns(raw, options);
  const dates = new DateColumn(raw, plan.date, options);
  const warnings = [...raw.warnings, ...plan.warnings];
  const table = isShapedAlready(raw.table, plan, options)
    ? raw.table.withColumns(plan.columns)
    : rewrite(raw, plan, dates, options, warnings);
  return { table, warnings: [...warnings, ...dates.warnings], dateFormat: dates.format, offsets: dates.offsets };
}
