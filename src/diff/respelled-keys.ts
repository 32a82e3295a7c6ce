import type { Equality } from '../table/equality.js';
import type { KeyIndex } from '../table/key-index.js';
import { withoutDuplicateSuffix } from '../table/key-parts.js';
import { looseKey } from '../table/loose-keys.js';
import { factsOf } from '../table/row-facts.js';
import { rowsWhere } from '../table/select.js';
import type { Table } from '../table/table.js';
import { counted, quoted } from '../text/display.js';
import type { Matching } from './match.js';
import { type Member, Pairing } from './pairing.js';

const SAMPLED_DELETIONS = 12;

/** By loose key, the rows of each distinct key. */
function byLooseKey(table: Table, rows: readonly number[], { dates }: Equality): Map<string, Map<string, number[]>> {
  const groups = new Map<string, Map<string, number[]>>();
  for (const row of rows) {
    const key = table.key(row);
    const loose = looseKey(key, dates);
    const group = groups.get(loose) ?? groups.set(loose, new Map()).get(loose)!;
    if (!group.get(key)?.push(row)) group.set(key, [row]);
  }
  return groups;
}

/** For --loose-keys: the stored keys that observed rows take. A key that both sides spell alike is never touched. */
export function keysBySpelling(
  stored: Table,
  { table: observed, repeats }: KeyIndex,
  { partner }: Matching,
  equality: Equality,
): Map<number, string> {
  const keys = new Map<number, string>();
  const lost = rowsWhere(stored.length, (row) => partner[row] < 0);
  if (lost.length === 0) return keys;
  const matched = new Uint8Array(observed.length);
  for (const first of partner) if (first >= 0) for (const row of repeats.get(first) ?? [first]) matched[row] = 1;
  const earlier = byLooseKey(stored, lost, equality);
  const unseen = rowsWhere(observed.length, (row) => !matched[row]);
  const members = (table: Table, group: Map<string, number[]> = new Map()): Member[] =>
    [...group.values()].map(([row]) => ({ row, cells: table.row(row) }));
  for (const [loose, group] of byLooseKey(observed, unseen, equality)) {
    if (!earlier.has(loose)) continue;
    const pairing = new Pairing(members(stored, earlier.get(loose)), members(observed, group));
    // Where the table has both a and A, their values tell which is which.
    if (group.size + earlier.get(loose)!.size > 2) pairing.byEquality(equality);
    pairing.byLabel(() => '');
    for (const [later, { cells }] of pairing.pairs)
      for (const row of group.get(later.cells[0])!) keys.set(row, cells[0]);
  }
  return keys;
}

/** Suggests --loose-keys if it would pair most deletions. A few are tried first, against the unseen rows of their days. */
export function looseKeysHint(deleted: Table, unseen: readonly Table[], { dates }: Equality): string[] {
  const looseOf = (table: Table, row: number): string => looseKey(withoutDuplicateSuffix(table.key(row)), dates);
  const pairsAmong = (rows: readonly number[], isNear: (day: number) => boolean): [string, string][] => {
    const wanted = new Set(rows.map((row) => looseOf(deleted, row)));
    const found = new Map<string, string>();
    for (const table of unseen) {
      const { days } = factsOf(table);
      for (let row = 0; row < table.length; row++)
        if (isNear(days[row]) && wanted.has(looseOf(table, row))) found.set(looseOf(table, row), table.key(row));
    }
    return rows.flatMap((row): [string, string][] => {
      const [key, other] = [deleted.key(row), found.get(looseOf(deleted, row))];
      return other === undefined || withoutDuplicateSuffix(other) === withoutDuplicateSuffix(key) ? [] : [[key, other]];
    });
  };
  if (deleted.length === 0 || unseen.reduce((rows, table) => rows + table.length, 0) * 2 <= deleted.length) return [];
  const step = Math.ceil(deleted.length / SAMPLED_DELETIONS);
  const sample = rowsWhere(deleted.length, (row) => row % step === 0);
  const days = new Set(sample.map((row) => factsOf(deleted).days[row]));
  if (pairsAmong(sample, (day) => days.has(day)).length === 0) return [];
  const pairs = pairsAmong(
    rowsWhere(deleted.length, () => true),
    () => true,
  );
  if (pairs.length * 2 <= deleted.length) return [];
  const [was, is] = pairs[0].map(quoted);
  return [
    `${counted(pairs.length, 'deleted key is', 'deleted keys are')} back in another spelling, such as ${was} as ${is}. To treat them as the same rows, pass --loose-keys.`,
  ];
}
