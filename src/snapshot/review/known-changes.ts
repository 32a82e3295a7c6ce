import { changeCount, mergeRows, type RowChanges } from '../../diff/row-changes.js';
import { RowPair } from '../../diff/row-pair.js';
import { columnPositions } from '../../table/columns.js';
import type { Equality } from '../../table/equality.js';
import { findSorted } from '../../table/patch.js';
import { filterRows, rowsWhere, selectColumns, selectRows } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';

/** Changes that were held or rejected earlier, seen through the columns that the table has now. */
export class KnownChanges {
  private readonly additions: Table;
  private readonly pair: RowPair;
  /** For each current column, its position in these changes, or -1. */
  private readonly positions: number[];

  constructor(
    private readonly changes: RowChanges,
    private readonly columns: readonly string[],
    private readonly equality: Equality,
  ) {
    const { newRows, drift } = changes;
    this.additions = mergeRows(newRows, drift.added);
    this.pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
    this.positions = columnPositions(newRows.columns, columns);
  }

  /** A row that was held as new data stays new data, though the horizon has since passed it. */
  wasNew(table: Table, row: number): boolean {
    return findSorted(this.changes.newRows, table, row) >= 0;
  }

  hasAddition(table: Table, row: number): boolean {
    const known = findSorted(this.additions, table, row);
    if (known < 0) return false;
    const [before, now] = [this.additions.row(known), table.row(row)];
    return this.positions.every((at, column) => at < 0 || this.equality.equal(column, before[at], now[column]));
  }

  hasDeletion(table: Table, row: number): boolean {
    return findSorted(this.changes.drift.deleted, table, row) >= 0;
  }

  /** The columns in which the source still reports this row's known values, and they differ from the base. */
  reportedColumns(current: RowPair, row: number): number[] {
    return this.cellsFor(current.to, row)
      .filter(
        ([column, value]) => current.differs(column) && this.equality.equal(column, value, current.newCell(column)),
      )
      .map(([column]) => column);
  }

  /** Whether one of this row's known cells is the same in the source and the base again. */
  isPartlyUndone(current: RowPair, row: number): boolean {
    return this.cellsFor(current.to, row).some(
      ([column, value]) => !current.differs(column) && !this.equality.equal(column, value, current.newCell(column)),
    );
  }

  /** Whether `base`, a sorted table, has all of these changes. */
  areIn(base: Table): boolean {
    return changeCount(this.rebasedOn(base)) === 0;
  }

  /** The changes as they apply to `base`, a sorted table. Those it has already are left out. */
  rebasedOn(base: Table): RowChanges {
    const { newRows, drift } = this.changes;
    const absent = (table: Table): Table =>
      selectColumns(
        filterRows(table, (row) => findSorted(base, table, row) < 0),
        this.columns,
      );
    const inBase = (table: Table): number[] =>
      rowsWhere(table.length, () => true)
        .map((row) => findSorted(base, table, row))
        .filter((row) => row >= 0);
    const modifiedTo = new TableBuilder(this.columns);
    const modified = inBase(drift.modifiedTo).filter((row) => {
      const cells = base.row(row);
      const changed = this.cellsFor(base, row).filter(
        ([column, value]) => !this.equality.equal(column, cells[column], value),
      );
      for (const [column, value] of changed) cells[column] = value;
      if (changed.length > 0) modifiedTo.addRow(cells);
      return changed.length > 0;
    });
    return {
      newRows: absent(newRows),
      drift: {
        added: absent(drift.added),
        deleted: selectRows(base, inBase(drift.deleted)),
        modifiedFrom: selectRows(base, modified),
        modifiedTo: modifiedTo.finish(),
      },
    };
  }

  private cellsFor(table: Table, row: number): [column: number, value: string][] {
    const { pair } = this;
    const known = findSorted(pair.to, table, row);
    if (known < 0) return [];
    pair.moveTo(known);
    return this.positions.flatMap((at, column) => (at >= 0 && pair.differs(at) ? [[column, pair.newCell(at)]] : []));
  }
}
