import { columnId, findColumn, wordsId } from './columns.js';
import type { Table } from './table.js';
import type { Version } from './version.js';

export interface ColumnRename {
  from: string;
  to: string;
}

export const sameName = (a: string, b: string): boolean => columnId(a) === columnId(b);

export const sameRename = (a: ColumnRename, b: ColumnRename): boolean =>
  sameName(a.from, b.from) && sameName(a.to, b.to);

export function nameAfter(name: string, renames: readonly ColumnRename[]): string {
  return renames.reduce((current, { from, to }) => (sameName(current, from) ? to : current), name);
}

/** What a user's name for a column means now: one of `columns`, else the last column that had it, else one with its words. */
export function currentName(name: string, columns: readonly string[], renames: readonly ColumnRename[]): string {
  if (findColumn(columns, name) >= 0) return name;
  const last = renames.findLastIndex(({ from }) => sameName(from, name));
  if (last >= 0) return nameAfter(name, renames.slice(last));
  const alike = columns.filter((column) => wordsId(column) === wordsId(name));
  return alike.length > 0 && alike.every((column) => sameName(column, alike[0])) ? alike[0] : name;
}

/** A shaped table's columns. One that held the new name before was another column, and makes way. */
export function columnsAfter(columns: readonly string[], renames: readonly ColumnRename[]): readonly string[] {
  return renames.reduce((names, { from, to }) => {
    const at = findColumn(names, from);
    if (at < 2) return names;
    let aside = `${to}_former`;
    while (findColumn(names, aside) >= 0) aside += '_former';
    return names.map((name, column) => (column === at ? to : sameName(name, to) ? aside : name));
  }, columns);
}

/** What turns the names of one version into those of another, given all the renames that each has been through. */
export function renamesBetween(from: readonly ColumnRename[] = [], to: readonly ColumnRename[] = []): ColumnRename[] {
  let shared = 0;
  while (shared < Math.min(from.length, to.length) && sameRename(from[shared], to[shared])) shared++;
  const undone = from.slice(shared).map((rename) => ({ from: rename.to, to: rename.from }));
  return [...undone.reverse(), ...to.slice(shared)];
}

export function renamedTable(table: Table, renames: readonly ColumnRename[]): Table {
  const columns = columnsAfter(table.columns, renames);
  return columns === table.columns ? table : table.withColumns(columns);
}

export function renamedVersion(version: Version, renames: readonly ColumnRename[]): Version {
  const columns = columnsAfter(version.columns, renames);
  return columns === version.columns ? version : version.map(columns, (table) => table.withColumns(columns));
}

/** Each of a set of tables, such as the kinds of drift. */
export function renamedTables<Tables extends object>(tables: Tables, renames: readonly ColumnRename[]): Tables {
  if (renames.length === 0) return tables;
  const entries = Object.entries(tables) as [string, Table][];
  return Object.fromEntries(entries.map(([kind, table]) => [kind, renamedTable(table, renames)])) as Tables;
}

export const describeRenames = (renames: readonly ColumnRename[]): string[] =>
  renames.map(({ from, to }) => `${from} → ${to}`);
