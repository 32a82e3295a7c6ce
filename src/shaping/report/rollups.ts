import { COMMA } from '../../table/csv-cells.js';
import { rowsWhere } from '../../table/select.js';
import { readAmounts } from './amounts.js';
import type { Outline } from './outline.js';
import { weighSums } from './sums.js';

/** Rows that lack a part of the key, if most of them are the sum of the rows that have it. `skipped` are no data. */
export function findRollups(outline: Outline, skipped: ReadonlySet<number>): number[] {
  const { table, key, date } = outline;
  const parts = key.filter((column) => column !== date);
  if (key.length < 2) return [];
  const isEmpty = (row: number, column: number): boolean => {
    const start = table.cellStart(row, column);
    return table.bytes[start] === COMMA || start === table.offsets[row + 1] - 1;
  };
  const rows = rowsWhere(table.length, (row) => parts.some((column) => isEmpty(row, column)) && !skipped.has(row));
  // Each total stands for some rows, so a part that is mostly empty is just optional.
  if (rows.length === 0 || rows.length * 2 > table.length) return [];
  const candidates = rows.map((row) => ({ row, cells: outline.cells(row), columns: [] }));
  const evidence = weighSums(outline, readAmounts(outline), candidates, new Set([...skipped, ...rows]));
  const sums = rows.filter((row) => evidence.get(row)!.verdict === 'sum' && evidence.get(row)!.hasGroup);
  const singles = rows.filter((row) => evidence.get(row)!.verdict === 'single');
  return (sums.length + singles.length) * 2 > rows.length ? sums : [];
}
