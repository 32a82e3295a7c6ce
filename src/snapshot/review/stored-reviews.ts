import { changeCount, type RowChanges, splitChanges, touches } from '../../diff/row-changes.js';
import { DriftdbError, ifDenied } from '../../errors.js';
import { REVIEW_BRANCHES } from '../../store/branch-name.js';
import type { ReviewMark } from '../../store/commit-message.js';
import type { PullRequest } from '../../store/git-host.js';
import type { Store } from '../../store/store.js';
import type { StoredTable } from '../../store/stored-table.js';
import { type ColumnRename, renamedTable, renamedTables, renamesBetween } from '../../table/renames.js';
import { readRef, ReviewRefs, tableRefs } from './refs.js';
import { findOwnCommit, readMark, readReviewVersion, type ReviewVersion } from './review-version.js';

/** In the body of a pull request that driftdb closed itself, so that the closing is not read as a rejection. */
export const WITHDRAWN_MARK = '<!-- driftdb: withdrawn -->';

export const wasRejected = ({ state, body }: PullRequest): boolean =>
  state === 'closed' && !body.includes(WITHDRAWN_MARK);

export interface Review {
  latest: ReviewVersion;
  /** What its branch holds, which is older than `latest` once a person has committed there. */
  shown: ReviewVersion;
  pull: PullRequest | null;
  /** Its pull request was merged or closed since the last run. */
  over: boolean;
  branchAt: string | null;
  /** A person has committed to its branch. */
  edited: boolean;
}

/** What earlier runs, and people since, have decided about a table's alerting changes. */
export interface StoredReviews {
  /** The review that was open at the last run, or has been reopened since. */
  current: Review | null;
  rejected: ReviewVersion[];
  /** A reopened pull request took changes out of `rejected`, whose commits still have them. */
  reopened: boolean;
  /** Landed snapshots whose issue may not have been opened yet. */
  notices: string[];
  /** The refs that were found. */
  found: ReadonlyMap<string, string>;
}

export const NO_REVIEWS: StoredReviews = {
  current: null,
  rejected: [],
  reopened: false,
  notices: [],
  found: new Map(),
};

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

/** Whether driftdb wrote this commit as the last of a review's version. */
export async function isOwnCommit(store: Store, refs: ReviewRefs, sha: string): Promise<boolean> {
  return (await readRef(store, refs.kept(sha))) !== null;
}

export function latestOf(versions: readonly ReviewVersion[]): ReviewVersion | undefined {
  return versions.toSorted((a, b) => a.mark.number - b.mark.number).at(-1);
}

async function readReview(
  store: Store,
  refs: ReviewRefs,
  latest: ReviewVersion,
  pull: PullRequest | null,
): Promise<Review> {
  const isOwn = async (sha: string): Promise<boolean> => sha === latest.sha || isOwnCommit(store, refs, sha);
  const branchAt = await readRef(store, `refs/heads/${latest.mark.branch}`);
  const head = pull?.head ?? branchAt;
  const own = (head && (await findOwnCommit(store, head, isOwn))) ?? latest.sha;
  return {
    latest,
    shown: own === latest.sha ? latest : await readReviewVersion(store, refs.table, own),
    pull,
    over: pull !== null && pull.state !== 'open',
    branchAt,
    edited: branchAt !== null && !(await isOwn(branchAt)),
  };
}

/** Reopening a pull request takes its rejection back. */
function withoutReopened(
  rejected: ReviewVersion[],
  review: Review | null,
): Pick<StoredReviews, 'rejected' | 'reopened'> {
  let reopened = false;
  const standing = rejected.map((version) => {
    if (review?.pull?.state !== 'open' || version.mark.branch !== review.latest.mark.branch) return version;
    const [taken, changes] = splitChanges(version.changes, (table, row) => touches(review.latest.changes, table, row));
    reopened ||= changeCount(taken) > 0;
    return { ...version, changes };
  });
  return { rejected: standing, reopened };
}

interface ReadOptions {
  onFailedLookup?: (error: unknown) => null;
  /** Rejected versions may be left unread. */
  onlyOpen?: boolean;
}

export async function readStoredReviews(
  store: Store,
  table: string,
  { onFailedLookup, onlyOpen }: ReadOptions = {},
): Promise<StoredReviews> {
  const found = await store.listRefs(tableRefs(table));
  if (found.size === 0) return NO_REVIEWS;
  const refs = await refsFor(store, table);
  const under = (prefix: string): string[] => [...found].flatMap(([name, sha]) => (name.startsWith(prefix) ? sha : []));
  const rejected: ReviewVersion[] = [];
  const held = found.get(refs.held);
  // With nothing held, the open review may be a rejected one that was reopened.
  const wanted = onlyOpen && held !== undefined ? [] : under(refs.rejected());
  for (const sha of wanted) rejected.push(await readReviewVersion(store, table, sha));
  const isRejected = ({ sha }: ReviewVersion): boolean => under(refs.rejected()).includes(sha);

  const latest = held === undefined ? latestOf(rejected) : await readReviewVersion(store, table, held);
  const pull = (latest && (await store.gitHost?.findPull(latest.mark.branch).catch(onFailedLookup))) ?? null;
  const review =
    latest && (held !== undefined || pull?.state === 'open') ? await readReview(store, refs, latest, pull) : null;
  if (review && held === undefined) review.latest = review.shown;
  if (review && pull === null) review.over = isRejected(review.latest);
  // Closing rejects what the pull request showed then, which may be less than is held by now.
  if (review && pull && wasRejected(pull) && !isRejected(review.shown)) rejected.push(review.shown);
  return { current: review, ...withoutReopened(rejected, review), notices: under(refs.notice()), found };
}

/** For a snapshot. If pull requests may not be read, what is held stays so and the batch lands; publishing then fails. */
export async function reviewsOf(store: Store, stored: StoredTable): Promise<StoredReviews> {
  if (stored.record === null) return NO_REVIEWS;
  return readStoredReviews(store, stored.name, { onFailedLookup: ifDenied(() => null) });
}

/** A version's changes under the names that the columns have after `renamedColumns`. */
export function changesUnder(version: ReviewVersion, renamedColumns: readonly ColumnRename[]): RowChanges {
  const renames = renamesBetween(version.renamedColumns, renamedColumns);
  const { newRows, drift } = version.changes;
  return { newRows: renamedTable(newRows, renames), drift: renamedTables(drift, renames) };
}

/** What was held or rejected stays so when its column is renamed. */
export function reviewsUnder(reviews: StoredReviews, renamedColumns: ColumnRename[]): StoredReviews {
  const made = new Map<ReviewVersion, ReviewVersion>();
  const follow = (version: ReviewVersion): ReviewVersion =>
    made.get(version) ??
    made.set(version, { ...version, renamedColumns, changes: changesUnder(version, renamedColumns) }).get(version)!;
  const { current, rejected } = reviews;
  return {
    ...reviews,
    current: current && { ...current, latest: follow(current.latest), shown: follow(current.shown) },
    rejected: rejected.map(follow),
  };
}

/** The table's last measure time, counting observations that are only in its review. */
export function lastMeasure(stored: StoredTable, { current }: StoredReviews): number {
  return Math.max(stored.measuredAt, current?.latest.measuredAt ?? 0);
}
