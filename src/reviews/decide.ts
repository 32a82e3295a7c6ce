import { countsOf, type RowChanges } from '../diff/row-changes.js';
import { DriftdbError } from '../errors.js';
import { Templates } from '../messages/templates.js';
import { checkMeasureTime, measureTime } from '../snapshot/measure-time.js';
import { removeBranch } from '../snapshot/review/ending.js';
import { readRebasedReviews, type RebasedReview } from '../snapshot/review/rebased-reviews.js';
import { sideCommits } from '../snapshot/review/side-commits.js';
import { refsFor, type Review } from '../snapshot/review/stored-reviews.js';
import { commentText } from '../snapshot/review/ticket-text.js';
import { checkFileSizes } from '../snapshot/write-checks.js';
import { latestUsualMoves } from '../snapshot/usual-moves.js';
import type { Store } from '../store/store.js';
import { commitToBase } from '../store/writing.js';
import { shellWord } from '../text/display.js';
import { formatInstant } from '../values/dates/calendar.js';
import { noReview, type ReviewInfo, summarize } from './list.js';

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

function edited({ latest }: Review, base: string): DriftdbError {
  return new DriftdbError(
    'REVIEW_EDITED',
    `Someone has committed to ${latest.mark.branch}, and accepting only driftdb's part would drop their work. ` +
      `On ${base}, run: git merge ${shellWord(latest.mark.branch)}, and then delete that branch.`,
  );
}

/** Commits one set of changes to the base. Null after a lost race. */
async function land(
  store: Store,
  rebased: RebasedReview,
  at: AcceptOptions['at'],
): Promise<{ commit: string; warnings: string[] } | null> {
  const { stored, reviewBase, latest, changes } = rebased;
  const authoredAt = measureTime(at, Date.now(), stored.record?.timezone);
  // Dated before the commits below it, this one would show their rows too early.
  if (at !== undefined) checkMeasureTime(stored, authoredAt, true);
  // The table has not been measured again, so its measure time stays that of its latest observation.
  const record = {
    ...reviewBase.start.record,
    measuredAt: formatInstant(Math.max(stored.measuredAt, latest.measuredAt)),
    usualMoves: latestUsualMoves(stored, [latest])?.usualMoves ?? null,
  };
  const start = { ...reviewBase.start, record, authoredAt };
  const { commits } = sideCommits({ ...reviewBase, start }, changes, { ...latest.mark, accepted: true }, latest);
  checkFileSizes(store, stored.name, commits);
  return commitToBase(store, stored.commit, [stored.name], commits);
}

/** Merging the pull request, rather than committing past it, respects the branch's protection. */
async function acceptOpen(
  store: Store,
  rebased: RebasedReview,
  review: Review,
  at: AcceptOptions['at'],
): ReturnType<typeof land> {
  const refs = await refsFor(store, rebased.stored.name);
  const { pull } = review;
  if (pull === null && review.edited && !rebased.isInBase(review.shown)) throw edited(review, refs.base);
  // GitHub may refuse a ref at this commit once its branch is gone, which the merge can see to.
  if (pull?.head === review.latest.sha) await store.setRef(refs.announced, review.latest.sha);
  const landed = pull
    ? { commit: await store.gitHost!.mergePull(pull, pull.head), warnings: [] }
    : await land(store, rebased, at);
  // A branch that was not rebuilt may lack held changes. The next snapshot gives them a review.
  if (landed === null || (pull && pull.head !== review.latest.sha)) return landed;
  const warnings = [...landed.warnings, ...(await removeBranch(store, review))];
  if (pull === null) await store.setRef(refs.announced, review.latest.sha);
  await store.setRef(refs.held, null, review.latest.sha);
  return { ...landed, warnings };
}

/** Takes the open review's changes into the base or, when none is open, those that were rejected. */
export async function acceptReview(store: Store, table: string, options: AcceptOptions): Promise<Decision> {
  let decision: Decision | undefined;
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    const { open, rejected, reviews } = await readRebasedReviews(store, table);
    const rebased = options.rejected || decision ? rejected[0] : (open ?? rejected[0]);
    if (rebased === undefined)
      return decision ?? Promise.reject(noReview(table, options.rejected ? 'rejected' : 'open or rejected'));
    await store.flush?.();
    const info = await summarize(store, rebased);
    const landed = await (rebased === open
      ? acceptOpen(store, rebased, reviews.current!, options.at)
      : land(store, rebased, options.at));
    if (landed === null) continue;
    decision = { ...info, ...addCounts(rebased.changes, decision), state: 'accepted', ...landed };
    if (rebased === open) return decision;
    const refs = await refsFor(store, table);
    if (reviews.current?.latest.sha === rebased.latest.sha) {
      decision.warnings.push(...(await removeBranch(store, reviews.current)));
      await store.setRef(refs.held, null, rebased.latest.sha);
    }
    await store.setRef(refs.rejected(rebased.latest.sha), null);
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
  const { open, reviews } = await readRebasedReviews(store, table);
  if (open === null) throw noReview(table, 'open');
  const review = reviews.current!;
  await store.flush?.();
  const refs = await refsFor(store, table);
  if (review.pull) {
    await store.gitHost!.comment(review.pull, 'rejected', commentText(Templates.standard, 'rejected'));
    await store.gitHost!.editPull(review.pull, { state: 'closed' });
  }
  await store.setRef(refs.rejected(review.latest.sha), review.latest.sha);
  await store.setRef(refs.announced, review.latest.sha);
  const warnings = await removeBranch(store, review);
  await store.setRef(refs.held, null, review.latest.sha);
  return { ...(await summarize(store, open)), state: 'rejected', commit: null, warnings };
}
