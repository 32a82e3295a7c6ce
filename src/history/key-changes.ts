import { hasCode } from '../errors.js';
import { masksKey } from '../shaping/mask.js';
import { settingsLike } from '../snapshot/follow-renames.js';
import { rekey } from '../snapshot/rekey.js';
import { reconfigurations } from '../snapshot/resolve-settings.js';
import { loadVersion } from '../store/load-version.js';
import { maskerFor } from '../store/mask-key.js';
import { DEFAULT_SETTINGS, type TableSettings, textColumns } from '../store/settings.js';
import type { Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { findColumn } from '../table/columns.js';
import { renamedTable, renamesBetween } from '../table/renames.js';
import { KEY_COLUMN, type Table } from '../table/table.js';

/** Whether --reconfigure came between two versions, and gave the rows other keys or dates. */
export function isRekeyed(from: TableSettings | null, to: TableSettings | null): boolean {
  const changes = reconfigurations(settingsLike(from, to), to ?? DEFAULT_SETTINGS);
  return changes.some(({ what }) => what !== 'partitioning');
}

/** Rows that have the settings `from`, with the key and date of `to`. Null if their columns cannot give those. */
export function rekeyedLike(
  rows: Table,
  from: TableSettings,
  to: TableSettings,
  columns: readonly string[],
): Table | null {
  return rekey(rows, from, to, findColumn(columns, `${KEY_COLUMN}_source`) < 0 ? [] : [KEY_COLUMN]);
}

/**
 * Each row's key before and after a MAINTENANCE commit, made again as that snapshot made it. Null if the rows were not
 * given new keys.
 */
export async function keyPairs(
  store: Store,
  earlier: StoredTable,
  later: StoredTable,
): Promise<[string, string][] | null> {
  const [from, to] = [earlier.record, later.record!];
  const rowsOf = async (stored: StoredTable): Promise<Table> => (await loadVersion(store, stored)).whole();
  try {
    const before = renamedTable(await rowsOf(earlier), renamesBetween(from?.renamedColumns, to.renamedColumns));
    const [after, was] = [new Set((await rowsOf(later)).column(0)), settingsLike(from, to)];
    // Python driftdb noted no key, so its table may only have been told which one it has.
    if (from === null && before.column(0).every((key) => after.has(key)))
      return before.column(0).map((key) => [key, key]);
    const needsMask = masksKey(to) || masksKey({ mask: to.mask, key: was.key });
    const masker = needsMask ? maskerFor({ ...to, key: was.key, text: textColumns(to) }) : null;
    const masked = masker?.storedRows(before, from?.literalKeys ?? []) ?? before;
    const keys = (isRekeyed(from, to) ? rekeyedLike(masked, was, to, to.columns) : masked)?.column(0);
    return keys?.every((key) => after.has(key)) ? keys.map((key, row) => [before.key(row), key]) : null;
  } catch (error) {
    if (hasCode(error, 'STORE_CORRUPT')) return null;
    throw error;
  }
}
