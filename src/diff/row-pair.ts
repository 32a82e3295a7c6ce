import { decodeCell, sameBytes } from '../table/csv-cells.js';
import type { Table } from '../table/table.js';

/** A reusable cursor over one row of each of two tables with the same columns. */
export class RowPair {
  readonly oldBounds: Uint32Array;
  readonly newBounds: Uint32Array;

  constructor(
    readonly from: Table,
    readonly to: Table,
  ) {
    this.oldBounds = new Uint32Array(from.columns.length + 1);
    this.newBounds = new Uint32Array(from.columns.length + 1);
  }

  moveTo(fromRow: number, toRow = fromRow): void {
    this.from.locateCells(fromRow, this.oldBounds);
    this.to.locateCells(toRow, this.newBounds);
  }

  /** True when the two cells are spelled differently. */
  differs(column: number): boolean {
    const { oldBounds, newBounds } = this;
    const size = oldBounds[column + 1] - oldBounds[column];
    if (size !== newBounds[column + 1] - newBounds[column]) return true;
    return !sameBytes(this.from.view, oldBounds[column], this.to.view, newBounds[column], size - 1);
  }

  oldCell(column: number): string {
    return decodeCell(this.from.bytes, this.oldBounds[column], this.oldBounds[column + 1] - 1);
  }

  newCell(column: number): string {
    return decodeCell(this.to.bytes, this.newBounds[column], this.newBounds[column + 1] - 1);
  }
}
