import { formatInstant } from '../values/dates/calendar.js';
import { canonicalNumber } from '../values/numbers/decimal.js';

/** A value that cannot be a cell. The reader adds the row and column. */
export class UnstorableValue extends Error {}

/** A number with every digit that its source gave. */
export class ExactNumber {
  constructor(readonly text: string) {}

  /** Inside JSON no rule of equality applies, so 1.0 and 1 must be spelled alike. */
  get inJson(): string {
    const short = String(Number(this.text));
    return canonicalNumber(short) === canonicalNumber(this.text) ? short : this.text;
  }
}

export const MAX_DEPTH = 200;
const ISO_START = /^\d{4}-\d{2}-\d{2}|^\d{2}:\d{2}:\d{2}/;

function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isDate(value: unknown): value is Date {
  return value instanceof Date || Object.prototype.toString.call(value) === '[object Date]';
}

/** The text of an object that stands for one value, or undefined for a nested one. */
function scalarText(value: object): string | undefined {
  if (value instanceof ExactNumber) return value.text;
  if (isDate(value)) {
    if (Number.isNaN(value.getTime())) throw new UnstorableValue('is an invalid Date');
    return formatInstant(value.getTime());
  }
  // PostgreSQL's own spelling of bytes.
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
  const wrapper = value as { value?: unknown; toFixed?: () => string; toJSON?: () => unknown };
  // BigQuery wraps dates, times and long integers as { value }. Copying a row makes the wrappers plain objects.
  if (typeof wrapper.value === 'string') {
    const names = Object.keys(value).filter((name) => name !== 'type');
    if (isPlain(value) ? Object.keys(value).length === 1 && ISO_START.test(wrapper.value) : names.length === 1)
      return wrapper.value;
  }
  if (isPlain(value)) return undefined;
  if (value instanceof Number || value instanceof String || value instanceof Boolean) return cellText(value.valueOf());
  // big.js, decimal.js and bignumber.js give every digit this way.
  if (typeof wrapper.toFixed === 'function') return wrapper.toFixed();
  const json = typeof wrapper.toJSON === 'function' ? wrapper.toJSON() : undefined;
  return typeof json === 'string' ? json : undefined;
}

/** JSON with sorted keys, since databases do not keep their order. */
function nestedJson(value: unknown, depth: number): string {
  if (depth > MAX_DEPTH) throw new UnstorableValue(`is circular, or nested more than ${MAX_DEPTH} deep`);
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  if (value instanceof ExactNumber) return value.inJson;
  const scalar = scalarText(value);
  if (scalar !== undefined) return JSON.stringify(scalar);
  if (value instanceof Promise) throw new UnstorableValue('is a Promise; await it first');
  if (!(value instanceof Map) && Symbol.iterator in value) {
    return `[${Array.from(value as Iterable<unknown>, (item) => nestedJson(item, depth + 1)).join(',')}]`;
  }
  const entries = value instanceof Map ? [...(value as Map<unknown, unknown>)] : Object.entries(value);
  const members = entries
    .filter(([, member]) => member !== undefined)
    .map(([name, member]): [string, unknown] => [String(name), member])
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, member]) => `${JSON.stringify(name)}:${nestedJson(member, depth + 1)}`);
  return `{${members.join(',')}}`;
}

export function cellText(value: unknown): string {
  switch (typeof value) {
    case 'string':
      if (!value.isWellFormed()) throw new UnstorableValue('holds half of a surrogate pair, which UTF-8 cannot store');
      return value;
    case 'number':
      return Number.isNaN(value) ? '' : String(value);
    case 'bigint':
    case 'boolean':
      return String(value);
    case 'undefined':
      return '';
    case 'object':
      return value === null ? '' : (scalarText(value) ?? nestedJson(value, 0));
    default:
      throw new UnstorableValue(`is a ${typeof value}`);
  }
}
