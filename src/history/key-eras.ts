import { hasCode } from '../errors.js';
import { findSortedKey } from '../table/patch.js';
import { KEY_COLUMN } from '../table/table.js';
import { listed } from '../text/display.js';
import { isRekeyed, keyPairs } from './key-changes.js';
import type { CommitChanges, TableHistory } from './table-history.js';

async function pairsAt(history: TableHistory, position: number): Promise<[string, string][] | null> {
  try {
    return await keyPairs(history.store, await history.tableAt(position - 1), await history.tableAt(position));
  } catch (error) {
    if (hasCode(error, 'MASK_KEY')) return null;
    throw error;
  }
}

const mayRekey = ({ kind }: CommitChanges['entry']): boolean => kind === 'maintenance' || kind === 'undo';

/** Whether a commit gave the rows other keys, or an undo gave them back their earlier ones. */
async function rekeys(
  history: TableHistory,
  position: number,
  { entry, deleted, modifiedTo }: CommitChanges,
): Promise<boolean> {
  if (position === 0 || !mayRekey(entry) || deleted.length + modifiedTo.length === 0) return false;
  const [before, after] = [await history.tableAt(position - 1), await history.tableAt(position)];
  return after.record !== null && isRekeyed(before.record, after.record);
}

function hasKey(changes: CommitChanges, key: string): boolean {
  const { newRows, added, deleted, modifiedTo, carriedTo } = changes;
  return [newRows, added, deleted, modifiedTo, carriedTo].some(
    (table) => table.length > 0 && findSortedKey(table, key) >= 0,
  );
}

/**
 * A row's keys from each commit on at which the table's keys changed. The same text may be another row's key before or
 * after, so `keys` are taken as they were last used. Adds to `warnings` where the row is lost.
 */
export async function followKey(
  history: TableHistory,
  keys: string[],
  warnings: string[],
): Promise<Map<number, string[]>> {
  // Most tables keep their keys, and need not be read twice.
  if (!history.entries.some(mayRekey)) return new Map([[0, keys]]);
  const starts = [0];
  let [position, own] = [0, 0];
  for await (const { changes } of history) {
    for (const commit of changes) {
      const isStart = await rekeys(history, position, commit);
      if (isStart) starts.push(position);
      if (keys.some((key) => hasKey(isStart ? { ...commit, deleted: commit.added } : commit, key)))
        own = starts.length - 1;
      position++;
    }
  }
  const eras = starts.map((_, era) => (era === own ? keys : []));
  for (const step of [-1, 1]) {
    for (let era = own; eras[era + step] !== undefined && eras[era].length > 0; era += step) {
      const start = starts[Math.max(era, era + step)];
      const pairs = await pairsAt(history, start);
      const [known, other] = step > 0 ? [0, 1] : [1, 0];
      // Without pairs, the rows were compared under the keys that they had.
      eras[era + step] =
        pairs?.filter((pair) => eras[era].includes(pair[known])).map((pair) => pair[other]) ?? eras[era];
      const { key } = (await history.tableAt(start)).record!;
      if (pairs === null)
        warnings.push(
          `The row could not be followed across the change of key to ${listed(key ?? [KEY_COLUMN]) || 'none'}.`,
        );
    }
  }
  return new Map(starts.map((start, era) => [start, eras[era]]));
}
