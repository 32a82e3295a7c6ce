import type { Drift } from '../diff/drift.js';
import { columnPositions, distinctColumns } from '../table/columns.js';
import type { Table } from '../table/table.js';
import { type Row, rowObject } from '../table/table-view.js';

/** One row's change between two versions. */
export interface RowChange {
  key: string;
  /** `new` is a row of a new batch, and `added` a late one. */
  change: 'new' | 'added' | 'modified' | 'deleted';
  before: Row | null;
  after: Row | null;
  /** For a modification, the columns that changed. */
  columns: string[];
}

/** A change before its cells are decoded. */
export interface ChangeRef {
  change: RowChange['change'];
  from: Table | null;
  to: Table | null;
  row: number;
}

/** Drift first, since that is what people look for. */
export function* changeRefs(changes: Drift & { newRows: Table }): Generator<ChangeRef> {
  const { modifiedFrom, modifiedTo, deleted, added, newRows } = changes;
  const kinds = [
    ['modified', modifiedFrom, modifiedTo],
    ['deleted', deleted, null],
    ['added', null, added],
    ['new', null, newRows],
  ] as const;
  for (const [change, from, to] of kinds)
    for (let row = 0; row < (from ?? to).length; row++) yield { change, from, to, row };
}

/** A column that only one side has counts as changed if it has a value there. */
export function rowChangeOf({ change, from, to, row }: ChangeRef): RowChange {
  const [before, after] = [from && rowObject(from, row), to && rowObject(to, row)];
  const all = from && to ? distinctColumns([...to.columns, ...from.columns]) : [];
  const [was, is] = [from, to].map((table) =>
    columnPositions(table?.columns ?? [], all).map((at) => (at < 0 ? '' : table!.cell(row, at))),
  );
  return { key: (from ?? to)!.key(row), change, before, after, columns: all.filter((_, i) => was[i] !== is[i]) };
}
