import { changeCount, splitChanges, touches } from '../../diff/row-changes.js';
import { describeClosing, howToAccept } from '../../notify/describe-notice.js';
import type { GitHost } from '../../store/git-host.js';
import { counted } from '../../text/display.js';
import type { SnapshotResult } from '../result.js';
import type { ReviewCase } from './review-case.js';
import { wasRejected } from './stored-reviews.js';

/** A bot or a deleted branch can close a pull request that nobody meant to reject, so rejections are never silent. */
export async function reportRejections(gitHost: GitHost, subject: ReviewCase, result: SnapshotResult): Promise<void> {
  const { current: review } = subject.reviews;
  if (review?.pull && wasRejected(review.pull)) {
    const [own] = splitChanges(subject.rejected, (table, row) => touches(review.shown.changes, table, row));
    const rejected = changeCount(own);
    if (rejected > 0) {
      result.closedReview = { url: review.pull.url, by: await gitHost.closerOf(review.pull), rejected };
      result.warnings.push(describeClosing(result));
    }
  }
  const rejected = changeCount(subject.rejected);
  if (rejected > (result.closedReview?.rejected ?? 0))
    result.warnings.push(
      `The stored ${result.table} differs from its source by ${counted(rejected, 'rejected change')}. To record the source's values, run: ${howToAccept(result)}`,
    );
}
