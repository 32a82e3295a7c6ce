import { findSorted, patchRows } from '../table/patch.js';
import { Table } from '../table/table.js';
import { type Drift, driftSize, noDrift, splitDrift, splitRows } from './drift.js';

/** Every change to rows: a new batch, and drift. */
export interface RowChanges {
  newRows: Table;
  drift: Drift;
}

export function noChanges(columns: readonly string[]): RowChanges {
  return { newRows: Table.empty(columns), drift: noDrift(columns) };
}

export function changeCount({ newRows, drift }: RowChanges): number {
  return newRows.length + driftSize(drift);
}

export function countsOf({ newRows, drift }: RowChanges): Record<'newRows' | 'added' | 'modified' | 'deleted', number> {
  return {
    newRows: newRows.length,
    added: drift.added.length,
    modified: drift.modifiedTo.length,
    deleted: drift.deleted.length,
  };
}

/** Two sorted tables with no key in common, as one. */
export function mergeRows(a: Table, b: Table): Table {
  return patchRows(a, Table.empty(a.columns), b);
}

/** The sets must have no key in common. */
export function mergeChanges(a: RowChanges, b: RowChanges): RowChanges {
  const merged = (kind: keyof Drift): Table => mergeRows(a.drift[kind], b.drift[kind]);
  return {
    newRows: mergeRows(a.newRows, b.newRows),
    drift: {
      added: merged('added'),
      deleted: merged('deleted'),
      modifiedFrom: merged('modifiedFrom'),
      modifiedTo: merged('modifiedTo'),
    },
  };
}

/** The changes that pass `test`, and the rest. */
export function splitChanges(
  { newRows, drift }: RowChanges,
  test: (table: Table, row: number) => boolean,
): [RowChanges, RowChanges] {
  const rows = splitRows(newRows, (row) => test(newRows, row));
  const drifts = splitDrift(drift, test);
  return [
    { newRows: rows[0], drift: drifts[0] },
    { newRows: rows[1], drift: drifts[1] },
  ];
}

/** Whether any of the changes is to the key of `row` in `table`. */
export function touches({ newRows, drift }: RowChanges, table: Table, row: number): boolean {
  return [drift.modifiedTo, drift.deleted, drift.added, newRows].some((rows) => findSorted(rows, table, row) >= 0);
}

/** A change before its cells are decoded. */
export interface ChangeRef {
  /** `new` is a row of a new batch, and `added` a late one. */
  change: 'new' | 'added' | 'modified' | 'deleted';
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
