import { changeCount, type RowChanges } from '../../diff/row-changes.js';
import { measuresOf } from '../../messages/measures.js';
import { Templates } from '../../messages/templates.js';
import { loadVersion } from '../../store/load-version.js';
import type { Store } from '../../store/store.js';
import { openTable, type StoredTable } from '../../store/stored-table.js';
import { checkTableName } from '../../store/table-name.js';
import { Equality } from '../../table/equality.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import { KnownChanges } from './known-changes.js';
import type { ReviewVersion } from './review-version.js';
import type { ReviewBase } from './side-commits.js';
import { changesUnder, readStoredReviews, type StoredReviews } from './stored-reviews.js';

/** Held or rejected changes, as they apply to the base now. */
export interface RebasedReview {
  state: 'open' | 'rejected';
  stored: StoredTable;
  latest: ReviewVersion;
  changes: RowChanges;
  reviewBase: ReviewBase;
  /** Whether the base has all of another version's changes. */
  isInBase: (other: ReviewVersion) => boolean;
}

/** A review that was merged by hand has nothing left to apply, and is left out. */
export async function readRebasedReviews(
  store: Store,
  table: string,
): Promise<{ reviews: StoredReviews; open: RebasedReview | null; rejected: RebasedReview[] }> {
  const stored = await openTable(store, await store.head(), checkTableName(table));
  const reviews = await readStoredReviews(store, table);
  const { record, files, hasFormatFile } = stored;
  if (record === null || (reviews.current === null && reviews.rejected.length === 0))
    return { reviews, open: null, rejected: [] };

  const version = await loadVersion(store, stored);
  const zone = TimeZone.of(record.timezone);
  const equality = new Equality(version.columns, { ...record, zone }, { stored: version.tables() });
  const { hashAlgorithm } = store;
  const reviewBase: ReviewBase = {
    start: {
      table,
      files,
      parts: version.parts,
      hasFormatFile,
      record,
      authoredAt: 0,
      origin: {},
      templates: Templates.standard,
      hashAlgorithm,
    },
    version,
    addColumns: (same) => same,
    measures: measuresOf({ before: version, equality, zone }, record),
  };
  const known = (other: ReviewVersion): KnownChanges =>
    new KnownChanges(changesUnder(other, record.renamedColumns), version.columns, equality);
  const isInBase = (other: ReviewVersion): boolean => known(other).areIn(version.whole());
  const rebased = (state: RebasedReview['state'], versions: ReviewVersion[]): RebasedReview[] =>
    versions.flatMap((latest) => {
      const changes = known(latest).rebasedOn(version.whole());
      return changeCount(changes) > 0 ? { state, stored, latest, changes, reviewBase, isInBase } : [];
    });
  const [open = null] = rebased('open', reviews.current && !reviews.current.over ? [reviews.current.latest] : []);
  return {
    reviews,
    open,
    rejected: rebased(
      'rejected',
      reviews.rejected.toSorted((a, b) => a.mark.number - b.mark.number),
    ),
  };
}
