import { Table } from '../table/table.js';
import type { LogEntry } from './log.js';
import type { CommitChanges } from './table-history.js';

export const CHANGE_KINDS = ['newData', 'added', 'modified', 'deleted'] as const;
export type ChangeKind = (typeof CHANGE_KINDS)[number];

/** Rows that leave a total (`out`) and rows that enter it (`into`), for one reason. Both are sorted by key. */
export interface Movement {
  kind: ChangeKind;
  out: Table;
  into: Table;
  entry: LogEntry;
  /** No row really changed: the table only gained or lost a column, or took a new key or format. */
  isMaintenance: boolean;
}

/** All that a commit does to any total. */
export function movementsOf(changes: CommitChanges): Movement[] {
  const { entry, newRows, added, deleted, modifiedFrom, modifiedTo, carriedFrom, carriedTo } = changes;
  const isMaintenance = entry.kind === 'maintenance';
  const [noneOut, noneIn] = [Table.empty(deleted.columns), Table.empty(added.columns)];
  const all: [ChangeKind, Table, Table, boolean][] = [
    ['newData', noneOut, newRows, isMaintenance],
    ['added', noneOut, added, isMaintenance],
    ['modified', modifiedFrom, modifiedTo, isMaintenance],
    ['modified', carriedFrom, carriedTo, true],
    ['deleted', deleted, noneIn, isMaintenance],
  ];
  return all
    .filter(([, out, into]) => out.length + into.length > 0)
    .map(([kind, out, into, isMaintenance]) => ({
      kind: isMaintenance ? 'modified' : kind,
      out,
      into,
      entry,
      isMaintenance,
    }));
}
