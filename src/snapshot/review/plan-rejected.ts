import { changeCount, type RowChanges } from '../../diff/row-changes.js';
import { RowPair } from '../../diff/row-pair.js';
import { missingFrom } from '../../table/columns.js';
import type { PlannedCommit } from '../commit-chain.js';
import { KnownChanges } from './known-changes.js';
import type { ReviewCase } from './review-case.js';
import { sideCommits } from './side-commits.js';
import { latestOf } from './stored-reviews.js';

/** Counts each added or deleted row, and each modified cell. */
function valueCount(changes: RowChanges): number {
  const pair = new RowPair(changes.drift.modifiedFrom, changes.drift.modifiedTo);
  let count = changeCount(changes) - pair.to.length;
  for (let row = 0; row < pair.to.length; row++) {
    pair.moveTo(row);
    count += pair.to.columns.filter((_, column) => pair.differs(column)).length;
  }
  return count;
}

/** A value that the source has stopped reporting is forgotten, so that its return is judged afresh. */
export function planRejected({ reviews, rejected, reviewBase, comparison }: ReviewCase): PlannedCommit[] | null {
  const latest = latestOf(reviews.rejected);
  if (latest === undefined) return null;
  // Rejected rows need a new column's values too, or accepting them would store blanks.
  const { columns } = reviewBase.addColumns(reviewBase.version);
  // One that has no ref yet is written on today's base: GitHub may refuse a new ref at a commit with older workflow files.
  const stands =
    [...reviews.found].some(([name, sha]) => sha === latest.sha && name.endsWith(sha)) &&
    reviews.rejected.length === 1 &&
    !reviews.reopened &&
    valueCount(latest.changes) === valueCount(rejected) &&
    missingFrom(latest.changes.newRows.columns, columns).length === 0;
  if (stands) return null;
  // Other cells of these rows may be landing, and must not be put back.
  const rebased = new KnownChanges(rejected, reviewBase.version.columns, comparison.equality).rebasedOn(
    reviewBase.version.whole(),
  );
  return sideCommits(reviewBase, rebased, latest.mark, latest).commits;
}
