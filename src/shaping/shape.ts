import { DriftdbError } from '../errors.js';
import { columnPositions } from '../table/columns.js';
import { decodeCell, encodeCell } from '../table/csv-cells.js';
import type { DecimalMarks } from '../table/decimal-marks.js';
import { joinKey } from '../table/key-parts.js';
import { factsOf, storedDayAt } from '../table/row-facts.js';
import { replaceKeys } from '../table/select.js';
import type { Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { counted, listed } from '../text/display.js';
import { type ColumnOptions, type ColumnPlan, planColumns } from './column-plan.js';
import { withContentKeys } from './content-keys.js';
import { DateColumn } from './date-column.js';
import type { DateHabits, DateOptions } from './date-guesses.js';
import { checkRowSizes, MAX_COLUMNS, MAX_ROW_BYTES, rowTooLarge, tooManyColumns } from './limits.js';
import type { Masker } from './mask.js';
import { type NumberOptions, withPlainNumbers } from './number-columns.js';
import { checkPeriodKinds, type KeptPeriod } from './period-kinds.js';
import type { RawTable } from './raw-table.js';

export interface ShapeOptions extends ColumnOptions, DateOptions, NumberOptions {
  text?: readonly string[];
  masker?: Masker | undefined;
  /** Null checks that the dates are of one kind. */
  keepPeriod?: KeptPeriod | null;
}

/** An observation with `unique_key` and `date` first, in input order. Keys may still repeat. */
export interface ShapedTable {
  table: Table;
  warnings: string[];
  dateHabits: Partial<DateHabits>;
  /** How each column whose numbers were respelled had written them. */
  decimal: DecimalMarks;
  /** The UTC offsets its dates were written with. */
  offsets: ReadonlySet<number>;
}

function isShapedAlready(table: Table, plan: ColumnPlan, options: ShapeOptions): boolean {
  const inPlace = [...plan.keyParts, plan.date, ...plan.rest];
  if (inPlace.length !== table.columns.length || inPlace.some((position, i) => position !== i)) return false;
  return plan.keyParts.length === 1 && options.nullValues.length === 0 && factsOf(table).plain;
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
    if (end - start > MAX_ROW_BYTES) throw rowTooLarge(raw.name, table.columns[column]);
    return isNull(start, end) ? '' : decodeCell(table.bytes, start, end);
  };
  const [firstPart] = plan.keyParts;
  const copiesKey = plan.keyParts.length === 1 && firstPart !== plan.date;
  const isDated = plan.date >= 0;
  const mayCopyDate = copiesKey && isDated && dates.takesIso;
  const undated: number[] = [];

  for (let row = 0; row < table.length; row++) {
    table.locateCells(row, bounds);
    const dateStart = bounds[plan.date];
    const copiesDate =
      mayCopyDate && storedDayAt(table.bytes, table.view, dateStart) > 0 && !isNull(dateStart, dateStart + 10);
    const date = copiesDate ? null : isDated ? dates.read(text(plan.date), row) : '';
    if (date === '' && isDated) undated.push(row);

    if (copiesKey) {
      const [start, end] = [bounds[firstPart], bounds[firstPart + 1] - 1];
      if (start === end || (options.key !== null && isNull(start, end))) refuseEmptyKey(raw, plan, row);
      builder.copyCells(table, start, end);
    } else {
      const parts = plan.keyParts.map((column) => (column === plan.date ? date! : text(column)));
      if (parts.length > 0 && parts.every((part) => part === '')) refuseEmptyKey(raw, plan, row);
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
  return plan.keyParts.length === 0 ? withContentKeys(builder.finish()) : builder.finish();
}

function refuseEmptyKey(raw: RawTable, plan: ColumnPlan, row: number): never {
  const names = listed(plan.keyParts.map((column) => raw.table.columns[column]));
  throw new DriftdbError(
    'EMPTY_KEY',
    `${raw.locate(row)}: the key (${names}) is empty. Every row needs one, unless you pass --no-key.`,
  );
}

/** Systems differ in whether they save é as one character or two. */
function withComposedKeys(table: Table): Table {
  const keys = new Map<number, string>();
  for (let row = factsOf(table).asciiKeys ? table.length : 0; row < table.length; row++) {
    const key = table.key(row);
    if (key.normalize('NFC') !== key) keys.set(row, key.normalize('NFC'));
  }
  return replaceKeys(table, keys);
}

/** Builds the key, normalises dates and numbers, and orders the columns. Input that needs none of it is not copied. */
export function shapeTable(given: RawTable, options: ShapeOptions): ShapedTable {
  const { columns } = given.table;
  if (columns.length > MAX_COLUMNS) throw tooManyColumns(given.name);
  const plan = planColumns(given, options);
  const verbatim = new Set([...plan.keyParts, plan.date, ...columnPositions(columns, options.text ?? [])]);
  const masked = options.masker?.positionsIn(given.table, plan);
  const { raw: plain, decimal } = withPlainNumbers(
    given,
    plan.rest.filter((column) => !verbatim.has(column)),
    { ...options, masked },
  );
  // After numbers have one spelling, and before any key is built from the values.
  const raw = masked ? { ...plain, table: options.masker!.columns(plain.table, masked) } : plain;
  const dates = new DateColumn(raw, plan.date, options);
  const warnings = [...raw.warnings, ...plan.warnings, ...(options.masker?.checkKeys(given, masked!, plan) ?? [])];
  const table =
    dates.takesIso && isShapedAlready(raw.table, plan, options)
      ? raw.table.withColumns(plan.columns)
      : rewrite(raw, plan, dates, options, warnings);
  checkRowSizes(raw, table);
  const use = { isStored: options.isStored ?? false, isKeyPart: plan.keyParts.includes(plan.date) };
  if (options.keepPeriod === null) warnings.push(...checkPeriodKinds(raw, plan.date, dates, table, use));
  return {
    table: withComposedKeys(table),
    warnings: [...warnings, ...dates.guesses.warnings],
    dateHabits: dates.guesses.habits,
    decimal,
    offsets: dates.offsets,
  };
}
