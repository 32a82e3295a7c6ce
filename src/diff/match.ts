import { sameBytes } from '../table/csv-cells.js';
import type { KeyIndex } from '../table/key-index.js';
import { compareKeys, type Table } from '../table/table.js';

export interface Matching {
  /** For each stored row, the observed row with its key, or -1. */
  partner: Int32Array;
  /** 1 for each stored row whose partner has other bytes. */
  differs: Uint8Array;
}

/** Joins two tables on their keys. */
export function matchRows(stored: Table, index: KeyIndex): Matching {
  const observed = index.table;
  const partner = index.candidatesFor(stored);
  const differs = new Uint8Array(stored.length);
  for (let row = 0; row < stored.length; row++) {
    const candidate = partner[row];
    if (candidate < 0) continue;
    const start = stored.offsets[row];
    const size = stored.offsets[row + 1] - start;
    const otherStart = observed.offsets[candidate];
    const sameSize = observed.offsets[candidate + 1] - otherStart === size;
    if (sameSize && sameBytes(stored.view, start, observed.view, otherStart, size)) continue;
    if (compareKeys(stored, row, observed, candidate) !== 0) partner[row] = index.find(stored, row);
    if (partner[row] >= 0) differs[row] = 1;
  }
  return { partner, differs };
}
