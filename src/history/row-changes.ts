import type { ChangeRef } from '../diff/row-changes.js';
import { columnPositions, distinctColumns } from '../table/columns.js';
import { type Row, rowObject } from '../table/table-view.js';

/** One row's change between two versions. */
export interface RowChange {
  key: string;
  change: ChangeRef['change'];
  before: Row | null;
  after: Row | null;
  /** For a modification, the columns that changed. */
  columns: string[];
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
