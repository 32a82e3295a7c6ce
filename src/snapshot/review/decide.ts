import { countsOf, type RowChanges } from '../../diff/row-changes.js';
import { DriftdbError } from '../../errors.js';
import { Templates } from '../../messages/templates.js';
import type { Store } from '../../store/store.js';
import { commitToBase } from '../../store/writing.js';
import { formatInstant } from '../../table/calendar.js';
import { shellWord } from '../../text/display.js';
import { checkMeasureTime, measureTime } from '../measure-time.js';
import { checkFileSizes } from '../write-checks.js';
import { refsFor, type Review } from './ledger.js';
import { removeBranch } from './publish.js';
import { noReview, readReviews, type ReviewInfo, type Standing, summarize } from './reading.js';
import { sideCommits } from './side-commits.js';
import { commentText } from './ticket-text.js';

export interface AcceptOptions {
  /** Takes the changes that were rejected earlier, even though a review is open. */
  rejected?: boolean;
  /** When history counts them as accepted; now by default. A pull request is always merged now. */
  at?: string | Date;
}

export interface Decision extends Omit<ReviewInfo, 'state'> {
  state: 'accepted' | 'rejected';
  /** The base branch's new commit; null for a rejection. */
  commit: string | null;
  warnings: string[];
}

const MAX_ATTEMPTS = 20;

function edited({ tip }: Review, base: string): DriftdbError {
  return new DriftdbError(
    'REVIEW_EDITED',
    `Someone has committed to ${tip.mark.branch}, and accepting only driftdb's part would drop their work. ` +
      `On ${base}, run: git merge ${shellWord(tip.mark.branch)}, and then delete that branch.`,
  );
}

/** Commits one set of changes to the base. Null after a lost race. */
async function land(
  store: Store,
  standing: Standing,
  at: AcceptOptions['at'],
): Promise<{ commit: string; warnings: string[] } | null> {
  const { stored, footing, tip, changes } = standing;
  const authoredAt = measureTime(at, Date.now(), stored.record?.timezone);
  // Dated before the commits below it, this one would show their rows too early.
  if (at !== undefined) checkMeasureTime(stored, authoredAt, true);
  // The table has not been measured again, so its measure time stays that of its latest observation.
  const record = { ...footing.start.record, measuredAt: formatInstant(Math.max(stored.measuredAt, tip.measuredAt)) };
  const start = { ...footing.start, record, authoredAt };
  const { commits } = sideCommits({ ...footing, start }, changes, { ...tip.mark, accepted: true }, tip.alerts);
  checkFileSizes(store, stored.name, commits);
  return commitToBase(store, stored.commit, [stored.name], commits);
}

/** Merging the pull request, rather than committing past it, respects the branch's protection. */
async function acceptOpen(
  store: Store,
  standing: Standing,
  review: Review,
  at: AcceptOptions['at'],
): ReturnType<typeof land> {
  const refs = await refsFor(store, standing.stored.name);
  const { pull } = review;
  if (pull === null && review.edited && !standing.isInBase(review.shown)) throw edited(review, refs.base);
  const landed = pull
    ? { commit: await store.desk!.mergePull(pull, pull.head), warnings: [] }
    : await land(store, standing, at);
  // A branch that was not rebuilt may lack held changes. The next snapshot gives them a review.
  if (landed === null || (pull && pull.head !== review.tip.sha)) return landed;
  await removeBranch(store, review);
  await store.setRef(refs.announced, review.tip.sha);
  await store.setRef(refs.held, null, review.tip.sha);
  return landed;
}

/** Takes the open review's changes into the base or, when none is open, those that were rejected. */
export async function acceptReview(store: Store, table: string, options: AcceptOptions): Promise<Decision> {
  let decision: Decision | undefined;
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    const { open, rejected, ledger } = await readReviews(store, table);
    const standing = options.rejected || decision ? rejected[0] : (open ?? rejected[0]);
    if (standing === undefined)
      return decision ?? Promise.reject(noReview(table, options.rejected ? 'rejected' : 'open or rejected'));
    await store.flush?.();
    const info = await summarize(store, standing);
    const landed = await (standing === open
      ? acceptOpen(store, standing, ledger.review!, options.at)
      : land(store, standing, options.at));
    if (landed === null) continue;
    decision = { ...info, ...addCounts(standing.changes, decision), state: 'accepted', ...landed };
    if (standing === open) return decision;
    const refs = await refsFor(store, table);
    if (ledger.review?.tip.sha === standing.tip.sha) {
      await removeBranch(store, ledger.review);
      await store.setRef(refs.held, null, standing.tip.sha);
    }
    await store.setRef(refs.rejected(standing.tip.sha), null);
    if (rejected.length === 1) return decision;
  }
  throw new DriftdbError('STORE_BUSY', `The store ${store.location} kept changing. Run again.`);
}

function addCounts(changes: RowChanges, earlier: Decision | undefined): ReturnType<typeof countsOf> {
  const counts = countsOf(changes);
  for (const kind of Object.keys(counts) as (keyof typeof counts)[]) counts[kind] += earlier?.[kind] ?? 0;
  return counts;
}

export async function rejectReview(store: Store, table: string): Promise<Decision> {
  const { open, ledger } = await readReviews(store, table);
  if (open === null) throw noReview(table, 'open');
  const review = ledger.review!;
  await store.flush?.();
  const refs = await refsFor(store, table);
  if (review.pull) {
    await store.desk!.comment(review.pull, 'rejected', commentText(Templates.standard, 'rejected'));
    await store.desk!.editPull(review.pull, { state: 'closed' });
  }
  await store.setRef(refs.rejected(review.tip.sha), review.tip.sha);
  await store.setRef(refs.announced, review.tip.sha);
  await removeBranch(store, review);
  await store.setRef(refs.held, null, review.tip.sha);
  return { ...(await summarize(store, open)), state: 'rejected', commit: null, warnings: [] };
}
