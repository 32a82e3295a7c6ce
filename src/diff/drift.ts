import { rowsWhere, selectRows } from '../table/select.js';
import { Table } from '../table/table.js';
import type { Version } from '../table/version.js';

/** Changes to history. Each table is sorted by key; `modifiedFrom` and `modifiedTo` hold the same keys. */
export interface Drift {
  added: Table;
  deleted: Table;
  modifiedFrom: Table;
  modifiedTo: Table;
}

export function noDrift(columns: readonly string[]): Drift {
  const none = Table.empty(columns);
  return { added: none, deleted: none, modifiedFrom: none, modifiedTo: none };
}

export function driftSize(drift: Drift): number {
  return drift.added.length + drift.deleted.length + drift.modifiedTo.length;
}

export function applyDrift(version: Version, drift: Drift): Version {
  return version.patch([drift.deleted, drift.modifiedFrom], [drift.added, drift.modifiedTo]);
}

/** Splits rows into those that pass `test` and the rest. */
export function splitRows(table: Table, test: (row: number) => boolean): [Table, Table] {
  const passed = new Set(rowsWhere(table.length, test));
  if (passed.size === 0) return [Table.empty(table.columns), table];
  if (passed.size === table.length) return [table, Table.empty(table.columns)];
  const rest = rowsWhere(table.length, (row) => !passed.has(row));
  return [selectRows(table, [...passed]), selectRows(table, rest)];
}

/** Splits drift into the changes that pass `test` and the rest. A modification must pass in both its states. */
export function splitDrift(drift: Drift, test: (table: Table, row: number) => boolean): [Drift, Drift] {
  const { added, deleted, modifiedFrom, modifiedTo } = drift;
  const modifiedPasses = Array.from(
    { length: modifiedTo.length },
    (_, row) => test(modifiedFrom, row) && test(modifiedTo, row),
  );
  const halves = {
    added: splitRows(added, (row) => test(added, row)),
    deleted: splitRows(deleted, (row) => test(deleted, row)),
    modifiedFrom: splitRows(modifiedFrom, (row) => modifiedPasses[row]),
    modifiedTo: splitRows(modifiedTo, (row) => modifiedPasses[row]),
  };
  const half = (i: number): Drift => ({
    added: halves.added[i],
    deleted: halves.deleted[i],
    modifiedFrom: halves.modifiedFrom[i],
    modifiedTo: halves.modifiedTo[i],
  });
  return [half(0), half(1)];
}
