import type { Comparison } from '../../diff/compare.js';
import type { RowChanges } from '../../diff/row-changes.js';
import type { Holding } from '../steps/hold.js';
import type { ReviewBase } from './side-commits.js';
import type { StoredReviews } from './stored-reviews.js';

/** What a snapshot knows that bears on its table's review. */
export interface ReviewCase {
  reviews: StoredReviews;
  comparison: Comparison;
  holding: Holding;
  rejected: RowChanges;
  reviewBase: ReviewBase;
}
