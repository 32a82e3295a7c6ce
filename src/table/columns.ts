import { DriftdbError } from '../errors.js';
import { listed, quoted } from '../text/display.js';
import { didYouMean } from '../text/suggest.js';

/** What two column names must share to be the same column. */
export function columnId(name: string): string {
  return name.trim().normalize('NFC').toLowerCase();
}

/** What `Issued On`, `issued_on` and `issuedOn` share. */
export function wordsId(name: string): string {
  return columnId(name)
    .replace(/(?<=\d)[\s_.()-]+(?=\d)/g, '/')
    .replace(/[\s_.()-]+/g, '');
}

export function findColumn(columns: readonly string[], name: string): number {
  const id = columnId(name);
  return columns.findIndex((column) => columnId(column) === id);
}

export function ofColumn<Value>(byName: Readonly<Record<string, Value>> | undefined, name: string): Value | undefined {
  const id = columnId(name);
  return Object.entries(byName ?? {}).find(([column]) => columnId(column) === id)?.[1];
}

/** For each of `names`, its position in `columns`, or -1. */
export function columnPositions(columns: readonly string[], names: readonly string[]): number[] {
  const positions = new Map(columns.map((column, position) => [columnId(column), position]));
  return names.map((name) => positions.get(columnId(name)) ?? -1);
}

/** The `names` that are not among `columns`. */
export function missingFrom(columns: readonly string[], names: readonly string[]): string[] {
  const positions = columnPositions(columns, names);
  return names.filter((_, i) => positions[i] < 0);
}

/** The `names` that are among `columns`. */
export function presentIn(columns: readonly string[], names: readonly string[]): string[] {
  const positions = columnPositions(columns, names);
  return names.filter((_, i) => positions[i] >= 0);
}

export function distinctColumns(names: readonly string[]): string[] {
  const seen = new Set<string>();
  return names.filter((name) => !seen.has(columnId(name)) && seen.add(columnId(name)));
}

/** Columns whose numbers name things, and measure nothing, as those of the `key` do. */
export function isLabelName(name: string, key?: readonly string[] | null): boolean {
  if (key && findColumn(key, name) >= 0) return true;
  return /(?:^|[^a-z])(?:id|zip|postcode)$|^(?:year|quarter|month|week)$/i.test(name) || /[a-z]I[dD]$/.test(name);
}

export function unknownColumn(namedBy: string, name: string, owner: string, columns: readonly string[]): DriftdbError {
  return new DriftdbError(
    'UNKNOWN_COLUMN',
    `${namedBy} names the column ${quoted(name)}, which ${owner} does not have.${didYouMean(name, columns)} ` +
      `Its columns are: ${listed(columns)}.`,
    { column: name, columns },
  );
}
