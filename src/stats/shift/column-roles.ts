import type { Table } from '../../table/table.js';
import { parseDate } from '../../values/dates/dates.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import { isPlaceholder } from '../../values/numbers/written-numbers.js';

const SAMPLE_ROWS = 1000;
// Past this many values, a column such as customer_id names things; model_id, with a few, groups them.
const MOST_GROUPS = 100;
const FEWEST_TO_JUDGE = 20;
const ID_NAME = /(^|_)(id|uuid|guid|key)$|^(|index|unnamed_0)$/;
const TIME_NAME = /(^|_)(date|datetime|timestamp|ts|at)$/;

/** userId and "User ID" as user_id. */
function snakeCase(name: string): string {
  return name
    .trim()
    .replace(/(?<=[a-z])(?=[A-Z])|[^\p{L}\p{N}]+/gu, '_')
    .toLowerCase();
}

/** Filled cells from all over the table, whose first rows may be alike. */
function someCells(table: Table, column: number, nullValues: readonly string[]): string[] {
  const length = Math.min(table.length, SAMPLE_ROWS);
  return Array.from({ length }, (_, i) => table.cell(Math.floor((i * table.length) / length), column)).filter(
    (text) => !isPlaceholder(text) && !nullValues.includes(text),
  );
}

function isDate(text: string): boolean {
  return (['dmy', 'mdy'] as const).some((order) => parseDate(text, { zone: TimeZone.UTC, order: () => order }));
}

/** Dates and identifiers differ in every batch by design, so comparing them would always find a shift. */
export function roleOf(
  table: Table,
  column: number,
  isNumeric: boolean,
  nullValues: readonly string[],
): 'dates' | 'identifiers' | null {
  const name = snakeCase(table.columns[column]);
  // Any amount could be a timestamp or a serial number, so numbers need a name that agrees.
  if (isNumeric && !TIME_NAME.test(name) && !ID_NAME.test(name)) return null;
  const cells = someCells(table, column, nullValues);
  if (cells.length === 0) return null;
  if (isNumeric && TIME_NAME.test(name)) return cells.every((text) => /^\d{8}/.test(text)) ? 'dates' : null;
  if (isNumeric && !cells.every((text) => /^\d+$/.test(text))) return null;
  const distinct = new Set(cells);
  if (!isNumeric && [...distinct].every(isDate)) return 'dates';
  const isUnique = distinct.size >= 0.9 * cells.length;
  if (ID_NAME.test(name)) return (isUnique && cells.length > 1) || distinct.size > MOST_GROUPS ? 'identifiers' : null;
  return isUnique && cells.length >= FEWEST_TO_JUDGE ? 'identifiers' : null;
}
