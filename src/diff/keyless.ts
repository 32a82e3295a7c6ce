import { lazy } from '../lazy.js';
import { cellEnd } from '../table/csv-cells.js';
import type { Equality } from '../table/equality.js';
import { KeyIndex } from '../table/key-index.js';
import { rowsWhere } from '../table/select.js';
import type { Table } from '../table/table.js';
import type { Matching } from './match.js';
import { type Member, Pairing } from './pairing.js';

function valuesOf({ bytes, offsets }: Table, row: number): string {
  return bytes.toString('latin1', cellEnd(bytes, offsets[row]), offsets[row + 1]);
}

/**
 * For a table with no key: the keys that observed rows must take, so that each meets an equal stored row or none. Their
 * own keys are only a first guess, which fails once a cell is respelled or the columns change. `isObserved` knows the
 * keys of any rows that were set aside as equal.
 */
export function keysByContent(
  stored: Table,
  observed: Table,
  { partner, differs }: Matching,
  equality: Equality,
  isObserved: (key: string) => boolean,
): Map<number, string> {
  const settled = new Uint8Array(observed.length);
  const waiting = new Map<string, number[]>();
  for (let row = stored.length - 1; row >= 0; row--) {
    if (partner[row] >= 0 && !differs[row]) settled[partner[row]] = 1;
    else if (!waiting.get(valuesOf(stored, row))?.push(row)) waiting.set(valuesOf(stored, row), [row]);
  }
  const keys = new Map<number, string>();
  const unequal = rowsWhere(observed.length, (row) => {
    const same = settled[row] || waiting.size === 0 ? undefined : waiting.get(valuesOf(observed, row))?.pop();
    if (same !== undefined) keys.set(row, stored.key(same));
    return !settled[row] && same === undefined;
  });
  const left = [...waiting.values()].flat().sort((a, b) => a - b);
  const members = (table: Table, rows: number[]): Member[] => rows.map((row) => ({ row, cells: table.row(row) }));
  if (left.length > 0) {
    const pairing = new Pairing(members(stored, left), members(observed, unequal));
    pairing.byEquality(equality);
    for (const [{ row }, { cells }] of pairing.pairs) keys.set(row, cells[0]);
  }

  // A new row under a stored key would pass for a modification.
  const clashing = new Set(rowsWhere(stored.length, (row) => differs[row] === 1).map((row) => partner[row]));
  const index = lazy(() => new KeyIndex(stored));
  for (const row of unequal.filter((found) => clashing.has(found) && !keys.has(found))) {
    let key = `${observed.key(row)}x`;
    while (index().findKey(key) >= 0 || isObserved(key)) key += 'x';
    keys.set(row, key);
  }
  return keys;
}
