import { findColumn, missingFrom, presentIn } from '../table/columns.js';
import { KeyIndex } from '../table/key-index.js';
import { rowsWhere, selectColumns } from '../table/select.js';
import type { Table } from '../table/table.js';
import { counted, listed, oneLine } from '../text/display.js';
import type { RawTable } from './raw-table.js';

function countCells(tables: Iterable<Table>, name: string, test: (cell: string) => boolean): number {
  let count = 0;
  for (const table of tables) count += table.column(findColumn(table.columns, name)).filter(test).length;
  return count;
}

/**
 * Objects leave out the fields that they have no value for, so a field that no row has today may still be a column.
 * Gives the source those as empty columns. `sparse` are the fields that earlier objects left out.
 */
export function withSparseFields(
  raw: RawTable,
  stored: { columns: readonly string[]; tables: () => Iterable<Table> },
  { sparse, ignore }: { sparse: readonly string[]; ignore: readonly string[] },
): RawTable {
  if (raw.sparse === undefined || raw.table.length === 0) return raw;
  const kept = missingFrom([...raw.table.columns, ...ignore], stored.columns.slice(2)).filter(
    (name) =>
      findColumn(sparse, name) >= 0 ||
      (raw.sparse!.length > 0 && !name.endsWith('_source') && countCells(stored.tables(), name, (cell) => !cell) > 0),
  );
  if (kept.length === 0) return raw;
  const emptied = kept.filter((name) => countCells(stored.tables(), name, Boolean) > 0);
  const warning = `No row of ${raw.name} has ${listed(emptied)}, which only some rows had before, so those values count as emptied. To remove a column, name it in --ignore.`;
  return {
    ...raw,
    table: selectColumns(raw.table, [...raw.table.columns, ...kept]),
    sparse: [...raw.sparse, ...kept],
    warnings: [...raw.warnings, ...(emptied.length > 0 ? [warning] : [])],
  };
}

/** A new column is no drift. But in sparse objects, it may be the first refund of an old order. */
export function newFieldWarnings(
  raw: RawTable,
  observed: Table,
  columnsAdded: readonly string[],
  stored: Iterable<Table>,
): string[] {
  const fields = presentIn(raw.sparse ?? [], columnsAdded);
  const index = fields.length > 0 ? new KeyIndex(observed) : null;
  return fields.flatMap((name) => {
    const column = findColumn(observed.columns, name);
    const isFilled = (partner: number): boolean => partner >= 0 && observed.cell(partner, column) !== '';
    let rows = 0;
    for (const table of stored) rows += rowsWhere(table.length, (row) => isFilled(index!.find(table, row))).length;
    return rows > 0
      ? `${oneLine(name)} is a new column, so no rule judged the values that it gives ${counted(rows, 'stored row')}.`
      : [];
  });
}
