import { sameBytes } from '../table/csv-cells.js';
import { concatTables, selectRows } from '../table/select.js';
import { sortByKey } from '../table/sort.js';
import { compareKeys, type Table } from '../table/table.js';
import type { Drift } from './drift.js';

/** The rows of two sorted tables that the other does not have byte for byte, and those of `b` that `force` names. */
export function unequalRows(a: Table, b: Table, force?: (row: number) => boolean): [number[], number[]] {
  const [onlyA, onlyB]: number[][] = [[], []];
  let [i, j] = [0, 0];
  while (i < a.length && j < b.length) {
    const size = a.offsets[i + 1] - a.offsets[i];
    const same =
      size === b.offsets[j + 1] - b.offsets[j] && sameBytes(a.view, a.offsets[i], b.view, b.offsets[j], size);
    if (same && !force?.(j)) {
      i++;
      j++;
      continue;
    }
    const order = compareKeys(a, i, b, j);
    if (order <= 0) onlyA.push(i++);
    if (order >= 0) onlyB.push(j++);
  }
  while (i < a.length) onlyA.push(i++);
  while (j < b.length) onlyB.push(j++);
  return [onlyA, onlyB];
}

/**
 * What separates two stored versions with the same columns, given as pairs of their differing parts. Equal cells keep
 * their spelling in the store, so bytes decide.
 */
export function driftBetween(columns: readonly string[], parts: Iterable<[before: Table, after: Table]>): Drift {
  const [gone, come]: Table[][] = [[], []];
  for (const [before, after] of parts) {
    const [out, into] = unequalRows(before, after);
    gone.push(selectRows(before, out));
    come.push(selectRows(after, into));
  }
  const [a, b] = [gone, come].map((tables) => sortByKey(concatTables(columns, tables)));
  return pairByKey(a, b);
}

/** Two sorted tables as deletions, additions, and modifications wherever a key is in both. */
export function pairByKey(a: Table, b: Table): Drift {
  const [deleted, added, from, to]: number[][] = [[], [], [], []];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const order = i === a.length ? 1 : j === b.length ? -1 : compareKeys(a, i, b, j);
    if (order <= 0) (order < 0 ? deleted : from).push(i++);
    if (order >= 0) (order > 0 ? added : to).push(j++);
  }
  const pick = (table: Table, rows: number[]): Table =>
    rows.length === table.length ? table : selectRows(table, rows);
  return { added: pick(b, added), deleted: pick(a, deleted), modifiedFrom: pick(a, from), modifiedTo: pick(b, to) };
}
