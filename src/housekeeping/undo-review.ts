import { DriftdbError } from '../errors.js';
import { Templates } from '../messages/templates.js';
import { withdraw } from '../snapshot/review/ending.js';
import { readMark, readReviewVersion, type ReviewVersion } from '../snapshot/review/review-version.js';
import { refsFor, type Review } from '../snapshot/review/stored-reviews.js';
import { commentText } from '../snapshot/review/ticket-text.js';
import type { Store } from '../store/store.js';

/** What the review held before the snapshot that wrote this version. One that lost a race has written several. */
async function earlierVersion(store: Store, table: string, latest: ReviewVersion): Promise<ReviewVersion | null> {
  const { previous } = latest.mark;
  if (previous === undefined || (await readMark(store, table, previous)) === undefined) return null;
  const earlier = await readReviewVersion(store, table, previous);
  return earlier.measuredAt < latest.measuredAt ? earlier : earlierVersion(store, table, earlier);
}

/** Puts an open review back as it was before the last snapshot. `measuredAt` is that of what it then holds. */
export async function rewindReview(
  store: Store,
  table: string,
  review: Review,
): Promise<{ state: 'withdrawn' | 'restored'; measuredAt: number; warnings: string[] }> {
  const { latest, pull, branchAt, edited } = review;
  const [refs, earlier] = [await refsFor(store, table), await earlierVersion(store, table, latest)];
  await store.flush?.();
  const left = earlier === null ? await withdraw(store, review, Templates.standard, 'undone') : [];
  // People must be told of the next change, though it takes the number of the one that is undone.
  if (earlier && earlier.mark.revision < latest.mark.revision) await store.setRef(refs.announced, earlier.sha);
  if (!(await store.setRef(refs.held, earlier?.sha ?? null, latest.sha)))
    throw new DriftdbError('STORE_BUSY', `The review of ${table} changed meanwhile. Look at it, and run again.`);
  if (earlier === null) {
    const warning = `The review of ${table} was withdrawn. The next snapshot judges afresh whatever it held.`;
    return { state: 'withdrawn', measuredAt: 0, warnings: [warning, ...left] };
  }
  const { branch } = latest.mark;
  const isMoved = !edited && (await store.setRef(`refs/heads/${branch}`, earlier.sha, branchAt));
  if (pull) await store.gitHost!.comment(pull, `undone ${latest.sha}`, commentText(Templates.standard, 'undone'));
  const warnings = isMoved
    ? []
    : [`Someone has committed to ${branch}, or has it checked out, so it was left as it is.`];
  return { state: 'restored', measuredAt: earlier.measuredAt, warnings };
}
