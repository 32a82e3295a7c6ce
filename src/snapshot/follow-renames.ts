// Options and settings name columns, and go on meaning the same ones after a rename.

import { DriftdbError } from '../errors.js';
import { isRecord } from '../options/checks.js';
import type { RawTable } from '../shaping/raw-table.js';
import { DEFAULT_SETTINGS, type TableSettings } from '../store/settings.js';
import { distinctColumns, findColumn, missingFrom, ofColumn, presentIn, unknownColumn } from '../table/columns.js';
import { type ColumnRename, currentName, nameAfter, renamesBetween, sameName, sameRename } from '../table/renames.js';
import { DATE_COLUMN, KEY_COLUMN } from '../table/table.js';
import { quoted } from '../text/display.js';
import type { TableOptions } from './options.js';

function mapNames<Value>(
  byName: Readonly<Record<string, Value>>,
  follow: (name: string) => string,
): Record<string, Value> {
  return Object.fromEntries(Object.entries(byName).map(([name, value]) => [follow(name), value]));
}

/** Every name that the source is known to use, stored or not. */
export function sourceNames({ key, date, ignore }: TableSettings, columns: readonly string[]): string[] {
  return [...columns.slice(2), ...(key ?? [KEY_COLUMN]), ...(date === null ? [] : [date]), ...ignore];
}

/** The renames in --rename that are still to be made. The flag may stay in a job after it has done its work. */
export function declaredRenames(
  { rename = {} }: TableOptions,
  settings: TableSettings,
  columns: readonly string[],
  table: string,
): ColumnRename[] {
  let names = sourceNames(settings, columns);
  // In a=b,b=c, b must make way first.
  const depth = (to: string, seen = 0): number =>
    seen < 20 && ofColumn(rename, to) !== undefined ? 1 + depth(ofColumn(rename, to)!, seen + 1) : 0;
  const ordered = Object.entries(rename).sort(([, a], [, b]) => depth(a) - depth(b));
  return ordered.flatMap(([old, given]) => {
    const [from, to] = [names[findColumn(names, old)] as string | undefined, given.trim()];
    const isDone = settings.renamedColumns.some((done) => sameRename(done, { from: old, to }));
    const isTaken = findColumn(names, to) >= 0;
    if (sameName(old, to) || (from === undefined ? isTaken || isDone : isTaken && isDone)) return [];
    if (from === undefined) throw unknownColumn('--rename', old, table, distinctColumns(names));
    const isReserved = sameName(to, KEY_COLUMN) || (sameName(to, DATE_COLUMN) && from !== settings.date);
    if (isTaken || isReserved)
      throw new DriftdbError(
        'INVALID_OPTION',
        `--rename cannot call ${quoted(old)} ${quoted(to)}: ${table} has that column already.`,
      );
    names = names.map((name) => (sameName(name, from) ? to : name));
    return { from, to };
  });
}

export function checkInSource(renames: readonly ColumnRename[], { name, table }: RawTable): void {
  const [unknown] = missingFrom(
    table.columns,
    renames.map(({ to }) => to),
  );
  if (unknown !== undefined && table.columns.length > 0) throw unknownColumn('--rename', unknown, name, table.columns);
}

export function settingsAfter(settings: TableSettings, renames: readonly ColumnRename[]): TableSettings {
  if (renames.length === 0) return settings;
  const follow = (name: string): string => nameAfter(name, renames);
  // What keeps values out of the store holds for the old name too, should that come back.
  const both = (names: string[]): string[] => distinctColumns([...names, ...names.map(follow)]);
  const key = (settings.key ?? [KEY_COLUMN]).map(follow);
  return {
    ...settings,
    key: key.length === 1 && key[0] === KEY_COLUMN ? null : key,
    date: settings.date && follow(settings.date),
    ignore: both(settings.ignore),
    erased: both(settings.erased),
    mask: both(settings.mask),
    text: settings.text.map(follow),
    sparse: settings.sparse.map(follow),
    totalsIn: settings.totalsIn.map(follow),
    tolerance: mapNames(settings.tolerance, follow),
    decimal: mapNames(settings.decimal, follow),
    unitMarks: mapNames(settings.unitMarks, follow),
    currencies: mapNames(settings.currencies, follow),
    label: settings.label && follow(settings.label),
    renamedColumns: [...settings.renamedColumns, ...renames],
  };
}

/** One version's settings, under the column names of another. */
export function settingsLike(own: TableSettings | null, other: TableSettings | null): TableSettings {
  return settingsAfter(own ?? DEFAULT_SETTINGS, renamesBetween(own?.renamedColumns, other?.renamedColumns));
}

/** `settings` and `columns` are the table's after all its renames. */
export function optionsAfter<Options extends TableOptions>(
  options: Options,
  settings: TableSettings,
  columns: readonly string[],
): Options {
  const names = sourceNames({ ...settings, ignore: [] }, columns);
  const follow = (name: string): string => currentName(name, names, settings.renamedColumns);
  const { key, date, text, mask, ignore, tolerance, decimal, label } = options;
  return {
    ...options,
    key: key && [key].flat().map(follow),
    date: date && follow(date),
    text: text?.map(follow),
    mask: mask && distinctColumns([...mask, ...mask.map(follow)]),
    ignore: ignore && distinctColumns([...ignore, ...presentIn(settings.ignore, ignore.map(follow))]),
    tolerance: tolerance && mapNames(tolerance, follow),
    decimal: isRecord(decimal) ? mapNames(decimal, follow) : decimal,
    label: label && follow(label),
  };
}
