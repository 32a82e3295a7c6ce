import { findColumn } from '../table/columns.js';
import type { Table } from '../table/table.js';
import { shellWord } from '../text/display.js';
import { periodKindOf } from '../values/dates/any-date.js';
import { isNumber } from '../values/numbers/decimal.js';
import { isQuantity } from '../values/numbers/quantity.js';
import { isPlaceholder } from '../values/numbers/written-numbers.js';

const SAMPLE_ROWS = 20_000;
const SAMPLE_COLUMNS = 40;
const DATE_LIKE_NAME = /date|day|week|month|quarter|year|time|period|_at$/i;
const KEY_LIKE_NAME = /(^|[^a-z])(id|key|code|sku|number|no)$/i;

function sample(table: Table, among = table.columns): { name: string; values: string[] }[] {
  const rows = Array.from({ length: Math.min(table.length, SAMPLE_ROWS) }, (_, row) => table.row(row));
  return table.columns
    .slice(0, SAMPLE_COLUMNS)
    .map((name, column) => ({ name: name.trim(), values: rows.map((cells) => cells[column]) }))
    .filter(({ name, values }) => name !== '' && values.some(Boolean) && findColumn(among, name) >= 0);
}

function holdsDates(name: string, values: readonly string[]): boolean {
  const filled = values.filter(Boolean).slice(0, 200);
  // Any four-digit amount reads as a year, so bare numbers need a name that agrees.
  if (filled.every(isNumber)) return DATE_LIKE_NAME.test(name) && filled.every((value) => /^\d{4,}$/.test(value));
  return filled.every((value) => periodKindOf(value) !== null);
}

/** Columns that could be the date, judged on the first rows. */
export function dateCandidates(table: Table): string[] {
  return sample(table)
    .filter(({ name, values }) => holdsDates(name, values))
    .map(({ name }) => name);
}

/** The smallest sets of columns, leaving measures aside, that tell the first rows apart. */
export function keyCandidates(table: Table, among?: readonly string[]): string[][] {
  const isMeasure = (name: string, values: string[]): boolean =>
    values.every((value) => isPlaceholder(value) || isQuantity(value)) &&
    !KEY_LIKE_NAME.test(name) &&
    !holdsDates(name, values);
  const columns = sample(table, among)
    .filter(({ name, values }) => !isMeasure(name, values))
    .slice(0, 8);
  let sets = columns.map((_, i) => [i]);
  for (let size = 1; size <= 3; size++) {
    const unique = sets.filter((set) => {
      const keys = columns[0].values.map((_, row) => set.map((i) => columns[i].values[row]).join('\0'));
      return !keys.includes('') && new Set(keys).size === keys.length;
    });
    if (unique.length > 0) return unique.slice(0, 4).map((set) => set.map((i) => columns[i].name));
    sets = sets.flatMap((set) => columns.flatMap((_, i) => (i > set.at(-1)! ? [[...set, i]] : [])));
  }
  return [];
}

export function suggestFlags(flag: string, values: readonly string[], placeholder: string): string {
  return values.length > 0
    ? values.map((value) => `${flag} ${shellWord(value)}`).join(' or ')
    : `${flag} ${placeholder}`;
}
