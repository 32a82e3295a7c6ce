import { cellEnd, decodeCell, sameBytes } from '../table/csv-cells.js';
import type { Table } from '../table/table.js';
import { plainNumberAt } from '../values/numbers/plain-number.js';

/** A reusable cursor over one row of each of two tables with the same columns. */
export class RowPair {
  readonly oldBounds: Uint32Array;
  readonly newBounds: Uint32Array;
  private firstSuspect = 0;

  constructor(
    readonly from: Table,
    readonly to: Table,
  ) {
    this.oldBounds = new Uint32Array(from.columns.length + 1);
    this.newBounds = new Uint32Array(from.columns.length + 1);
  }

  /** The cells before the first differing byte are located once, for both rows. */
  moveTo(fromRow: number, toRow = fromRow): void {
    const { from, to, oldBounds, newBounds } = this;
    const oldStart = from.offsets[fromRow];
    const newStart = to.offsets[toRow];
    const most = Math.min(from.offsets[fromRow + 1] - oldStart, to.offsets[toRow + 1] - newStart);
    let same = 0;
    while (same + 4 <= most && from.view.getInt32(oldStart + same, true) === to.view.getInt32(newStart + same, true))
      same += 4;
    from.locateCells(fromRow, oldBounds);
    let column = 0;
    for (; column < oldBounds.length && oldBounds[column] - oldStart <= same; column++)
      newBounds[column] = oldBounds[column] - oldStart + newStart;
    this.firstSuspect = column - 1;
    for (; column < newBounds.length; column++) newBounds[column] = cellEnd(to.bytes, newBounds[column - 1]) + 1;
  }

  /** True when the two cells are spelled differently. */
  differs(column: number): boolean {
    if (column < this.firstSuspect) return false;
    const { oldBounds, newBounds } = this;
    const size = oldBounds[column + 1] - oldBounds[column];
    if (size !== newBounds[column + 1] - newBounds[column]) return true;
    return !sameBytes(this.from.view, oldBounds[column], this.to.view, newBounds[column], size - 1);
  }

  /** NaN unless the cell is a short decimal number. */
  oldNumber(column: number): number {
    return plainNumberAt(this.from.bytes, this.oldBounds[column], this.oldBounds[column + 1] - 1);
  }

  newNumber(column: number): number {
    return plainNumberAt(this.to.bytes, this.newBounds[column], this.newBounds[column + 1] - 1);
  }

  oldCell(column: number): string {
    return decodeCell(this.from.bytes, this.oldBounds[column], this.oldBounds[column + 1] - 1);
  }

  newCell(column: number): string {
    return decodeCell(this.to.bytes, this.newBounds[column], this.newBounds[column + 1] - 1);
  }
}
