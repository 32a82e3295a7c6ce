import { findColumn, missingFrom } from './columns.js';
import type { ColumnRename } from './renames.js';

export interface SchemaChange {
  columnsAdded: string[];
  columnsRemoved: string[];
  columnsRenamed: ColumnRename[];
}

/** As results and handlers get it: a renamed column is also one name removed and another added. */
export function schemaChangeOf(change: SchemaChange, columns: readonly string[]): SchemaChange {
  const stored = change.columnsRenamed.filter(({ to }) => findColumn(columns, to) > 1);
  return {
    columnsAdded: [...stored.map(({ to }) => to), ...change.columnsAdded],
    columnsRemoved: [...stored.map(({ from }) => from), ...change.columnsRemoved],
    columnsRenamed: change.columnsRenamed.map((rename) => ({ ...rename })),
  };
}

/** The reverse, for people: each column is named once. */
export function eachColumnOnce(change: {
  columnsAdded: readonly string[];
  columnsRemoved: readonly string[];
  columnsRenamed?: readonly ColumnRename[];
}): SchemaChange {
  const { columnsAdded, columnsRemoved } = change;
  const columnsRenamed = [...(change.columnsRenamed ?? [])];
  const without = (names: readonly string[], side: 'from' | 'to'): string[] =>
    missingFrom(
      columnsRenamed.map((rename) => rename[side]),
      names,
    );
  return { columnsAdded: without(columnsAdded, 'to'), columnsRemoved: without(columnsRemoved, 'from'), columnsRenamed };
}
