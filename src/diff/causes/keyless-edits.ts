import { filterRows, selectRows } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import type { Drift } from '../drift.js';
import { allRows, ContentIndex } from './content-index.js';
import { FEWEST_ROWS } from './types.js';

/** Each column that is tried takes a pass over the rows. */
const MOST_ROWS_READ = 2_000_000;

function without(table: Table, rows: Uint32Array): Table {
  const isGone = new Uint8Array(table.length);
  for (const row of rows) isGone[row] = 1;
  return filterRows(table, (row) => isGone[row] === 0);
}

/**
 * With no key, an edited row is a deletion and an addition. This pairs those that differ in one column, the same for all,
 * so that causes are sought as among modifications. The two sides of a pair have different keys.
 */
export function withEditsPaired(drift: Drift, likeliest: readonly number[]): Drift {
  const { added, deleted } = drift;
  const most = Math.min(added.length, deleted.length);
  const columns = [...added.columns.keys()].slice(1);
  if (most < FEWEST_ROWS || columns.length < 3 || drift.modifiedTo.length > 0) return drift;
  const tried = [...new Set([...likeliest, ...columns])].slice(
    0,
    Math.ceil(MOST_ROWS_READ / (added.length + deleted.length)),
  );
  let [from, to]: Uint32Array[] = [new Uint32Array(0)];
  for (const column of tried) {
    if (from.length >= most * 0.9) break;
    const pairs = new ContentIndex(
      allRows(added),
      columns.filter((other) => other !== column),
    ).pairUp(deleted);
    if (pairs[0].length > from.length) [from, to] = pairs;
  }
  if (from.length < Math.max(FEWEST_ROWS, most / 2)) return drift;
  return {
    modifiedFrom: selectRows(deleted, from),
    modifiedTo: selectRows(added, to),
    deleted: without(deleted, from),
    added: without(added, to),
  };
}
