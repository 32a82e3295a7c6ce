import { DriftdbError } from '../errors.js';
import { Templates } from '../messages/templates.js';
import { refsFor, type Review } from '../snapshot/review/ledger.js';
import { withdraw } from '../snapshot/review/publish.js';
import { commentText } from '../snapshot/review/ticket-text.js';
import { readMark, readTip, type Tip } from '../snapshot/review/tip.js';
import type { Store } from '../store/store.js';

/** What the review held before the snapshot that wrote this tip. One that lost a race has written several. */
async function earlierTip(store: Store, table: string, tip: Tip): Promise<Tip | null> {
  const { previous } = tip.mark;
  if (previous === undefined || (await readMark(store, table, previous)) === undefined) return null;
  const earlier = await readTip(store, table, previous);
  return earlier.measuredAt < tip.measuredAt ? earlier : earlierTip(store, table, earlier);
}

/** Puts an open review back as it was before the last snapshot. `measuredAt` is that of what it then holds. */
export async function rewindReview(
  store: Store,
  table: string,
  review: Review,
): Promise<{ state: 'withdrawn' | 'restored'; measuredAt: number; warnings: string[] }> {
  const { tip, pull, branchAt, edited } = review;
  const [refs, earlier] = [await refsFor(store, table), await earlierTip(store, table, tip)];
  await store.flush?.();
  if (earlier === null) await withdraw(store, review, Templates.standard, 'undone');
  // People must be told of the next change, though it takes the number of the one that is undone.
  else if (earlier.mark.revision < tip.mark.revision) await store.setRef(refs.announced, earlier.sha);
  if (!(await store.setRef(refs.held, earlier?.sha ?? null, tip.sha)))
    throw new DriftdbError('STORE_BUSY', `The review of ${table} changed meanwhile. Look at it, and run again.`);
  if (earlier === null) {
    const warning = `The review of ${table} was withdrawn. The next snapshot judges afresh whatever it held.`;
    return { state: 'withdrawn', measuredAt: 0, warnings: [warning] };
  }
  const { branch } = tip.mark;
  const isMoved = !edited && (await store.setRef(`refs/heads/${branch}`, earlier.sha, branchAt));
  if (pull) await store.desk!.comment(pull, `undone ${tip.sha}`, commentText(Templates.standard, 'undone'));
  const warnings = isMoved
    ? []
    : [`Someone has committed to ${branch}, or has it checked out, so it was left as it is.`];
  return { state: 'restored', measuredAt: earlier.measuredAt, warnings };
}
