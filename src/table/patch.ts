import { compareKeys, type Table } from './table.js';
import { TableBuilder, tableOf } from './table-builder.js';

/** The first row of sorted `table`, at or after `from`, whose key is not below that of `row` in `other`. */
export function lowerBound(table: Table, from: number, other: Table, row: number): number {
  let low = from;
  let high = from;
  // Galloping keeps dense edits linear and sparse ones logarithmic.
  for (let step = 1; high < table.length && compareKeys(table, high, other, row) < 0; step *= 2) {
    low = high + 1;
    high += step;
  }
  high = Math.min(high, table.length);
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareKeys(table, middle, other, row) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The row of sorted `table` whose key is that of `row` in `other`, or -1. */
export function findSorted(table: Table, other: Table, row: number): number {
  const at = lowerBound(table, 0, other, row);
  return at < table.length && compareKeys(table, at, other, row) === 0 ? at : -1;
}

export function findSortedKey(table: Table, key: string): number {
  return findSorted(table, tableOf([''], [[key.normalize('NFC')]]), 0);
}

/** `base` without the rows of `removed` and with those of `inserted`. All are sorted; untouched runs are copied whole. */
export function patchRows(base: Table, removed: Table, inserted: Table): Table {
  if (removed.length + inserted.length === 0) return base;
  if (removed.length === base.length) return inserted;
  const builder = new TableBuilder(
    base.columns,
    base.byteLength - removed.byteLength + inserted.byteLength,
    base.length - removed.length + inserted.length,
  );
  let next = 0;
  for (let r = 0, i = 0; r < removed.length || i < inserted.length;) {
    const removing = i === inserted.length || (r < removed.length && compareKeys(removed, r, inserted, i) <= 0);
    const at = removing ? lowerBound(base, next, removed, r) : lowerBound(base, next, inserted, i);
    if (at > next) builder.copyRows(base, next, at);
    if (removing) r++;
    else builder.copyRows(inserted, i, ++i);
    next = removing ? at + 1 : at;
  }
  builder.copyRows(base, next, base.length);
  return builder.finish();
}
