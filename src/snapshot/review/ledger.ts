import { changeCount, splitChanges, touches } from '../../diff/row-changes.js';
import { DriftdbError } from '../../errors.js';
import { REVIEW_BRANCHES } from '../../store/branch-name.js';
import type { ReviewMark } from '../../store/commit-message.js';
import type { PullRequest } from '../../store/desk.js';
import type { Store } from '../../store/store.js';
import { readRef, ReviewRefs, tableRefs } from './refs.js';
import { findOwnTip, readMark, readTip, type Tip } from './tip.js';

/** In the body of a pull request that driftdb closed itself, so that the closing is not read as a rejection. */
export const WITHDRAWN_MARK = '<!-- driftdb: withdrawn -->';

export interface Review {
  tip: Tip;
  /** What its branch holds, which is older than `tip` once a person has committed there. */
  shown: Tip;
  pull: PullRequest | null;
  /** Its pull request was merged or closed since the last run. */
  over: boolean;
  branchAt: string | null;
  /** A person has committed to its branch. */
  edited: boolean;
}

/** What earlier runs, and people since, have decided about a table's alerting changes. */
export interface Ledger {
  review: Review | null;
  rejected: Tip[];
  /** A reopened pull request took changes out of `rejected`, whose commits still have them. */
  reopened: boolean;
  /** Landed snapshots whose issue may not have been opened yet. */
  notices: string[];
  /** The refs that were found. */
  found: ReadonlyMap<string, string>;
}

export const EMPTY_LEDGER: Ledger = { review: null, rejected: [], reopened: false, notices: [], found: new Map() };

export async function refsFor(store: Store, table: string): Promise<ReviewRefs> {
  const base = await store.baseBranch();
  if (!base.startsWith(REVIEW_BRANCHES)) return new ReviewRefs(table, base);
  throw new DriftdbError(
    'INVALID_OPTION',
    `${base} is a review's branch. Switch the store back to its base branch, or name that with --branch.`,
  );
}

/** The review, and the revision of it, that people were last told about. */
export async function readAnnounced(store: Store, table: string): Promise<ReviewMark | undefined> {
  const sha = await readRef(store, (await refsFor(store, table)).announced);
  return sha === null ? undefined : readMark(store, table, sha);
}

/** Whether driftdb wrote this commit as the tip of a review. */
export async function isOwnTip(store: Store, refs: ReviewRefs, sha: string): Promise<boolean> {
  return (await readRef(store, refs.kept(sha))) !== null;
}

export function latestOf(tips: readonly Tip[]): Tip | undefined {
  return tips.toSorted((a, b) => a.mark.number - b.mark.number).at(-1);
}

async function readReview(store: Store, refs: ReviewRefs, tip: Tip, pull: PullRequest | null): Promise<Review> {
  const isOwn = async (sha: string): Promise<boolean> => sha === tip.sha || isOwnTip(store, refs, sha);
  const branchAt = await readRef(store, `refs/heads/${tip.mark.branch}`);
  const head = pull?.head ?? branchAt;
  const own = (head && (await findOwnTip(store, head, isOwn))) ?? tip.sha;
  return {
    tip,
    shown: own === tip.sha ? tip : await readTip(store, refs.table, own),
    pull,
    over: pull !== null && pull.state !== 'open',
    branchAt,
    edited: branchAt !== null && !(await isOwn(branchAt)),
  };
}

/** Reopening a pull request takes its rejection back. */
function withoutReopened(rejected: Tip[], review: Review | null): Pick<Ledger, 'rejected' | 'reopened'> {
  let reopened = false;
  const standing = rejected.map((tip) => {
    if (review?.pull?.state !== 'open' || tip.mark.branch !== review.tip.mark.branch) return tip;
    const [taken, changes] = splitChanges(tip.changes, (table, row) => touches(review.tip.changes, table, row));
    reopened ||= changeCount(taken) > 0;
    return { ...tip, changes };
  });
  return { rejected: standing, reopened };
}

export async function readLedger(store: Store, table: string): Promise<Ledger> {
  const found = await store.listRefs(tableRefs(table));
  if (found.size === 0) return EMPTY_LEDGER;
  const refs = await refsFor(store, table);
  const under = (prefix: string): string[] => [...found].flatMap(([name, sha]) => (name.startsWith(prefix) ? sha : []));
  const rejected: Tip[] = [];
  for (const sha of under(refs.rejected())) rejected.push(await readTip(store, table, sha));
  const isRejected = ({ sha }: Tip): boolean => rejected.some((tip) => tip.sha === sha);

  const held = found.get(refs.held);
  const tip = held === undefined ? latestOf(rejected) : await readTip(store, table, held);
  const pull = (tip && (await store.desk?.findPull(tip.mark.branch))) ?? null;
  const review =
    tip && (held !== undefined || pull?.state === 'open') ? await readReview(store, refs, tip, pull) : null;
  if (review && held === undefined) review.tip = review.shown;
  if (review && pull === null) review.over = isRejected(review.tip);
  // Closing rejects what the pull request showed then, which may be less than is held by now.
  if (review && pull?.state === 'closed' && !pull.body.includes(WITHDRAWN_MARK) && !isRejected(review.shown))
    rejected.push(review.shown);
  return { review, ...withoutReopened(rejected, review), notices: under(refs.notice()), found };
}
