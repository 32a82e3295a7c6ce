import { DriftdbError } from '../errors.js';
import { isRecord } from '../options/checks.js';
import type { Equality } from '../table/equality.js';
import { quoted } from '../text/display.js';
import { parseIsoDate } from '../values/dates/dates.js';
import { parsePeriod, periodOf } from '../values/dates/periods.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { exactValue, type Quantity, readQuantity } from '../values/numbers/quantity.js';

type Value = string | number | boolean;
export type Where = Readonly<Record<string, Value | readonly Value[]>> | string | readonly string[];

export interface Condition {
  column: string;
  operator: string;
  value: string;
  /** Tells apart the conditions of a metric, of its parts and of a question, all of which must hold. */
  group?: number;
}

/** How a cell compares with a condition's value: below, at or above zero, and NaN if it cannot be said. */
type Order = (cell: string) => number;

const DATE_POSITION = 1;
const ISO_DAY = /^\d{4}-\d\d-\d\d/;
const PERIOD = /^\d{4}(-?Q[1-4]|-?W\d\d|-\d\d)?$/i;

const OPERATORS: Record<string, (order: number) => boolean> = {
  '=': (order) => order === 0,
  '!=': (order) => order !== 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
};

function parseCondition(condition: string): Condition {
  const [, column, operator, value] = /^(.+?)(!=|<>|>=|<=|==?|>|<)(.*)$/s.exec(condition) ?? [];
  if (column === undefined)
    throw new DriftdbError(
      'INVALID_OPTION',
      `--where ${quoted(condition)} is not a condition. Write it like country=FR, plan!=free or "seats>=10".`,
    );
  return {
    column: column.trim(),
    operator: operator.replace('<>', '!=').replace('==', '='),
    value: value.trim().replace(/^'(.*)'$/s, '$1'),
  };
}

export function conditionsOf(where: Where = []): Condition[] {
  if (typeof where === 'string') return [parseCondition(where)];
  if (!isRecord(where)) return where.map(parseCondition);
  return Object.entries<Value | readonly Value[]>(where).flatMap(([column, values]) =>
    [values].flat().map((value) => ({ column, operator: '=', value: String(value) })),
  );
}

/** As `conditionsOf` reads it back. */
export const conditionText = ({ column, operator, value }: Condition): string =>
  column + operator + (/^[\s'=]|\s$/.test(value) ? `'${value}'` : value);

const textOrder = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** A day or period stands for all of its time in `zone`. Null if the value names no time. */
function timeOrder(value: string, isDateColumn: boolean, zone: TimeZone): Order | null {
  const time = ISO_DAY.test(value) ? parseIsoDate(value, zone) : null;
  if (value === '' || !(isDateColumn || time)) return null;
  const ends = isDateColumn ? value.split('..') : [];
  if (ends.length === 2 && !ends.includes('')) {
    const [first, last] = ends.map((end) => timeOrder(end, true, zone)!);
    return (cell) => (first(cell) < 0 ? -1 : Math.max(0, last(cell)));
  }
  // Only in the date column can a bare day stand for midnight UTC.
  const instantOf = (cell: string): number => {
    if (isDateColumn) return cell === '' ? NaN : zone.startOf(cell);
    if (!ISO_DAY.test(cell)) return NaN;
    return Date.parse(parseIsoDate(cell.length === 10 ? `${cell}T00:00` : cell, zone) ?? '');
  };
  if (time && value.length > 10) {
    const moment = Date.parse(time);
    return (cell) => instantOf(cell) - moment;
  }
  if (!time && !PERIOD.test(value))
    throw new DriftdbError(
      'INVALID_OPTION',
      `--where needs ${quoted(value)} as a period or an ISO time, such as 2024-03-01 or 2024-03-01T08:00:00Z.`,
    );
  const { period, lastDay } = parsePeriod(value);
  return (cell) => {
    const instant = instantOf(cell);
    return Number.isNaN(instant) ? NaN : textOrder(periodOf(zone.dayAt(instant), period), lastDay);
  };
}

/** An amount with no currency meets any. */
function numberOrder(cell: Quantity | null, wanted: Quantity): number {
  if (cell === null || (cell.currency && wanted.currency && cell.currency !== wanted.currency)) return NaN;
  const [a, b] = [exactValue(cell), exactValue(wanted)];
  return a && b ? a.cmp(b) : cell.plain === wanted.plain ? 0 : Number(cell.plain) - Number(wanted.plain);
}

function plainOrder({ column, value }: Condition, read: (cell: string) => Quantity | null): Order {
  const number = readQuantity(value);
  if (number) return (cell) => numberOrder(read(cell), number);
  return (cell) => {
    // As text, 2 would be above 1,000.
    if (read(cell) !== null && !/\p{L}/u.test(value))
      throw new DriftdbError(
        'INVALID_OPTION',
        `--where compares the numbers in ${quoted(column)} with ${quoted(value)}. Write it like 1000.5.`,
      );
    return cell === '' ? NaN : textOrder(cell, value);
  };
}

/** Tests the cells of the column at `position`. */
export function cellTest(
  condition: Condition,
  position: number,
  equality: Equality,
  zone: TimeZone,
): (cell: string) => boolean {
  const { operator, value } = condition;
  const isDateColumn = position === DATE_POSITION;
  const byTime = isDateColumn || !equality.isText(position) ? timeOrder(value, isDateColumn, zone) : null;
  const wanted = equality.identity(position, value);
  const read = (cell: string): Quantity | null => equality.quantity(position, cell);
  const amount = equality.isText(position) ? null : readQuantity(value);
  const isWanted = (cell: string): boolean =>
    amount ? numberOrder(read(cell), amount) === 0 : equality.identity(position, cell) === wanted;
  const order: Order = ['=', '!='].includes(operator)
    ? (cell) => (isWanted(cell) ? 0 : (byTime?.(cell) ?? NaN))
    : (byTime ?? plainOrder(condition, read));
  return (cell) => OPERATORS[operator](order(cell));
}
