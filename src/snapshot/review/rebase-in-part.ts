import type { RowChanges } from '../../diff/row-changes.js';
import { loadVersion } from '../../store/load-version.js';
import type { Store } from '../../store/store.js';
import { openTable, type StoredTable } from '../../store/stored-table.js';
import { Equality } from '../../table/equality.js';
import type { Table } from '../../table/table.js';
import type { Version } from '../../table/version.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import { KnownChanges } from './known-changes.js';
import type { ReviewVersion } from './review-version.js';
import { changesUnder } from './stored-reviews.js';

/** `rows` are what a cell is read by when it cannot be understood alone. */
export function equalityOf({ record }: StoredTable, { columns }: Version, rows: Iterable<Table>): Equality {
  return new Equality(columns, { ...record!, zone: TimeZone.of(record!.timezone) }, { stored: rows });
}

/** A version's changes as they apply to `base`, which has every row of the table that they touch. */
export function rebase(review: ReviewVersion, { record }: StoredTable, base: Version, equality: Equality): RowChanges {
  const changes = changesUnder(review, record!.renamedColumns);
  return new KnownChanges(changes, base.columns, equality).rebasedOn(base.whole());
}

/** A key is in one partition only. So a partition that the review left alone, and that is still as it was, has none of its keys. */
async function withKeysOf(store: Store, stored: StoredTable, review: ReviewVersion): Promise<StoredTable> {
  const ends = [await openTable(store, review.base, stored.name), await openTable(store, review.sha, stored.name)];
  if ([stored, ...ends].some(({ writer }) => writer !== 'driftdb')) return stored;
  const files = [...stored.files].filter(([part, id]) => ends.some((end) => end.files.get(part) !== id));
  return { ...stored, files: new Map(files) };
}

/** The same as `rebase` on the whole table, from as few partitions as will do. */
export async function rebaseInPart(store: Store, stored: StoredTable, review: ReviewVersion): Promise<RowChanges> {
  const some = await withKeysOf(store, stored, review);
  const part = await loadVersion(store, some);
  let isColumnRead = false;
  const rows = {
    [Symbol.iterator]: () => {
      isColumnRead = true;
      return part.tables()[Symbol.iterator]();
    },
  };
  const changes = rebase(review, stored, part, equalityOf(stored, part, rows));
  if (!isColumnRead || some.files.size === stored.files.size) return changes;
  // What a cell meant depended on the rest of its column.
  const whole = await loadVersion(store, stored);
  return rebase(review, stored, whole, equalityOf(stored, whole, whole.tables()));
}
