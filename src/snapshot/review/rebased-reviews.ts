import { changeCount, type RowChanges } from '../../diff/row-changes.js';
import { measuresOf } from '../../messages/measures.js';
import { Templates } from '../../messages/templates.js';
import { loadVersion } from '../../store/load-version.js';
import type { Store } from '../../store/store.js';
import { openTable, type StoredTable } from '../../store/stored-table.js';
import { checkTableName } from '../../store/table-name.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import { equalityOf, rebase, rebaseInPart } from './rebase-in-part.js';
import type { ReviewVersion } from './review-version.js';
import type { ReviewBase } from './side-commits.js';
import { readStoredReviews, type StoredReviews } from './stored-reviews.js';

/** Held or rejected changes, as they apply to the base now. */
export interface ReviewChanges {
  state: 'open' | 'rejected';
  stored: StoredTable;
  latest: ReviewVersion;
  changes: RowChanges;
}

/** With the whole base, for describing or committing them. */
export interface RebasedReview extends ReviewChanges {
  reviewBase: ReviewBase;
  /** Whether the base has all of another version's changes. */
  isInBase: (other: ReviewVersion) => boolean;
}

/** The open review, and then those that were rejected, oldest first. */
function undecided({ current, rejected }: StoredReviews): Pick<ReviewChanges, 'state' | 'latest'>[] {
  const earlier = rejected.toSorted((a, b) => a.mark.number - b.mark.number);
  return [
    ...(current && !current.over ? [{ state: 'open' as const, latest: current.latest }] : []),
    ...earlier.map((latest) => ({ state: 'rejected' as const, latest })),
  ];
}

/** What `readRebasedReviews` finds, without reading the whole table. */
export async function readReviewChanges(
  store: Store,
  head: string,
  table: string,
  withRejected: boolean,
): Promise<ReviewChanges[]> {
  const stored = await openTable(store, head, checkTableName(table));
  const found: ReviewChanges[] = [];
  for (const review of undecided(await readStoredReviews(store, table, { onlyOpen: !withRejected }))) {
    if (stored.record === null || (review.state === 'rejected' && !withRejected)) break;
    const changes = await rebaseInPart(store, stored, review.latest);
    if (changeCount(changes) > 0) found.push({ ...review, stored, changes });
  }
  return found;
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
  const equality = equalityOf(stored, version, version.tables());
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
  const isInBase = (other: ReviewVersion): boolean => changeCount(rebase(other, stored, version, equality)) === 0;
  const rebased = undecided(reviews).flatMap((review) => {
    const changes = rebase(review.latest, stored, version, equality);
    return changeCount(changes) > 0 ? { ...review, stored, changes, reviewBase, isInBase } : [];
  });
  return {
    reviews,
    open: rebased.find(({ state }) => state === 'open') ?? null,
    rejected: rebased.filter(({ state }) => state === 'rejected'),
  };
}
