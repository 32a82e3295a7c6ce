import type { SchemaElement, SchemaTree } from 'hyparquet';
import { DAY_MS, dayOf } from '../../values/dates/calendar.js';
import { ExactNumber } from '../cell-text.js';
import { float32Text, LAST_MS, timestampText } from '../exact-values.js';

type Convert = (value: unknown) => unknown;

const PER_SECOND = { MILLIS: 1000n, MICROS: 1_000_000n, NANOS: 1_000_000_000n };

function signedInteger(value: unknown): bigint {
  if (!(value instanceof Uint8Array)) return BigInt(value as number | bigint);
  return BigInt.asIntN(value.length * 8, BigInt(`0x0${Buffer.from(value).toString('hex')}`));
}

function decimalText(value: unknown, scale: number): string {
  const units = signedInteger(value);
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  return `${units < 0n ? '-' : ''}${scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
}

/** Months, days and milliseconds, spelled as DuckDB's CSV export spells an interval. */
function intervalText(value: unknown): string {
  const bytes = Buffer.from(value as Uint8Array);
  const [months, days, ms] = [0, 4, 8].map((at) => bytes.readUInt32LE(at));
  const units = { year: Math.floor(months / 12), month: months % 12, day: days };
  const parts = Object.entries(units).flatMap(([unit, count]) =>
    count > 0 ? `${count} ${unit}${count > 1 ? 's' : ''}` : [],
  );
  const time = String(Math.floor(ms / 3_600_000)).padStart(2, '0') + timestampText(BigInt(ms), 1000n).slice(13);
  return [...parts, ...(ms > 0 || parts.length === 0 ? [time] : [])].join(' ');
}

/** For the types that hyparquet would round, refuse, or leave as a count. */
export function exactReader({
  type,
  converted_type: old,
  logical_type: logical,
  scale,
}: SchemaElement): Convert | null {
  if (old === 'DECIMAL' || logical?.type === 'DECIMAL') {
    const places = Math.min(logical?.type === 'DECIMAL' ? logical.scale : (scale ?? 0), 1000);
    return (value) => new ExactNumber(decimalText(value, places));
  }
  if (old === 'DATE' || logical?.type === 'DATE')
    return (days) =>
      Math.abs(Number(days) * DAY_MS) > LAST_MS
        ? Number(days) > 0
          ? 'infinity'
          : '-infinity'
        : dayOf(Number(days) * DAY_MS);
  const [, oldKind, oldUnit] = /^(TIMESTAMP|TIME)_(MILLIS|MICROS)$/.exec(old ?? '') ?? [];
  const timed = logical?.type === 'TIMESTAMP' || logical?.type === 'TIME' ? logical : undefined;
  if (timed || oldKind) {
    const perSecond = PER_SECOND[timed?.unit ?? (oldUnit as 'MILLIS')];
    const text = (count: unknown): string => timestampText(signedInteger(count), perSecond);
    if ((timed?.type ?? oldKind) === 'TIME') return (count) => text(count).slice(11);
    return (timed?.isAdjustedToUTC ?? true) ? (count) => text(count).replace(/\d$/, '$&Z') : text;
  }
  if (old === 'INTERVAL' || logical?.type === 'INTERVAL') return intervalText;
  if (type === 'FLOAT') return (value) => (Number.isNaN(value) ? null : new ExactNumber(float32Text(value as number)));
  return null;
}

/** Applies `exactReader` to each value inside a column's lists, maps and structs. */
export function columnReader(node: SchemaTree): Convert {
  const { element, children } = node;
  const kind = element.logical_type?.type ?? element.converted_type;
  const entry = children[0];
  let read: Convert;
  if (children.length === 0 || kind === 'VARIANT') read = exactReader(element) ?? ((value) => value);
  else if (kind === 'LIST') read = columnReader(entry.children.length === 1 ? entry.children[0] : entry);
  else {
    const isMap = (kind === 'MAP' || kind === 'MAP_KEY_VALUE') && entry.children.length === 2;
    const readers = new Map(children.map((child) => [child.element.name, columnReader(child)]));
    const mapped = isMap ? columnReader(entry.children[1]) : undefined;
    read = (value) =>
      new Map(Object.entries(value as object).map(([name, member]) => [name, (mapped ?? readers.get(name)!)(member)]));
  }
  const convert: Convert = (value) => (value == null ? null : Array.isArray(value) ? value.map(convert) : read(value));
  return convert;
}
