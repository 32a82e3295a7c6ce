// Carries what `--unusual` has learnt from one record of a table to the next.

import { touches } from '../diff/row-changes.js';
import type { Memory } from '../handlers/unusual/memory.js';
import { tracksFrom } from '../handlers/unusual/track.js';
import { lazy } from '../lazy.js';
import type { TableRecord } from '../store/settings.js';
import type { StoredTable } from '../store/stored-table.js';
import { findColumn } from '../table/columns.js';
import { nameAfter, renamesBetween } from '../table/renames.js';
import type { SnapshotRequest } from './request.js';
import { KnownChanges } from './review/known-changes.js';
import type { ReviewVersion } from './review/review-version.js';
import type { StoredReviews } from './review/stored-reviews.js';
import type { Observation } from './steps/compare.js';

type Holder = Pick<TableRecord, 'usualMoves' | 'renamedColumns'>;

/** A snapshot whose every change was held has left its record only in the review. */
export function latestUsualMoves(stored: StoredTable, reviews: readonly ReviewVersion[]): Holder | null {
  const later = reviews.filter(({ measuredAt, usualMoves }) => usualMoves && measuredAt > stored.measuredAt);
  return later.sort((a, b) => b.measuredAt - a.measuredAt)[0] ?? stored.record;
}

export function memoryOf(request: SnapshotRequest, observation: Observation, reviews: StoredReviews): Memory {
  const { settings, columns, comparison, warnings } = observation;
  const { before, equality, zone } = comparison;
  const versions = [...(reviews.current ? [reviews.current.latest] : []), ...reviews.rejected];
  const holder = latestUsualMoves(request.stored, versions);
  const renames = renamesBetween(holder?.renamedColumns, settings.renamedColumns);
  const nameNow = (column: string): string | null =>
    findColumn(columns, nameAfter(column, renames)) < 0 ? null : nameAfter(column, renames);
  // What the base has gained since, by a merge, is settled.
  const disputed = lazy(() =>
    versions.map(({ changes }) => new KnownChanges(changes, before.columns, equality).rebasedOn(before.whole())),
  );
  return {
    tracks: tracksFrom(holder?.usualMoves ?? null, nameNow),
    learnt: {},
    past: () =>
      request.stored.exists
        ? request.readPast({ settings, columns: before.columns, zone, rows: before.length }, warnings)
        : [],
    isDisputed: (table, row) => disputed().some((changes) => touches(changes, table, row)),
  };
}
