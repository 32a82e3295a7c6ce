import { driftSize } from '../../diff/drift.js';
import { changeCount } from '../../diff/row-changes.js';
import type { Alert } from '../../handlers/types.js';
import type { ReviewMark } from '../../store/commit-message.js';
import type { TicketText } from '../../store/git-host.js';
import type { PlannedCommit } from '../commit-chain.js';
import type { ReviewOutcome } from '../result.js';
import { KnownChanges } from './known-changes.js';
import { planRejected } from './plan-rejected.js';
import type { ReviewRefs } from './refs.js';
import type { ReviewCase } from './review-case.js';
import { sideCommits } from './side-commits.js';
import { latestOf, type Review, type StoredReviews } from './stored-reviews.js';
import { reviewText } from './ticket-text.js';

export interface OpenReview {
  mark: Omit<ReviewMark, 'commits'>;
  commits: PlannedCommit[];
  /** The review that this carries on, and whether its commits hold just what ours would. */
  continues: Review | null;
  unchanged: boolean;
  alerts: Alert[];
  text: () => TicketText;
}

export interface ReviewPlan {
  refs: ReviewRefs;
  reviews: StoredReviews;
  open: OpenReview | null;
  /** A review that is over, or has nothing left to hold. */
  ending: Review | null;
  /** Commits to replace the rejected ones; null when those stand. */
  rejected: PlannedCommit[] | null;
  outcome: ReviewOutcome | null;
}

const MAX_ALERTS = 10;
const PARTED = /\n\nHeld for review: .*(?:\n.+)*/;

export function involvesReview({ reviews, holding }: Pick<ReviewCase, 'reviews' | 'holding'>): boolean {
  return reviews.current !== null || reviews.rejected.length > 0 || holding.gained > 0;
}

/** With no pull request to say so, a merge shows only in the base having the branch's changes. */
function wasMergedByHand({ reviews: { current: review }, comparison: { before, equality } }: ReviewCase): boolean {
  return (
    review?.pull === null && new KnownChanges(review.shown.changes, before.columns, equality).areIn(before.whole())
  );
}

function planOpen(subject: ReviewCase, refs: ReviewRefs, announced?: ReviewMark): OpenReview {
  const { reviews, holding, reviewBase } = subject;
  const earlier = reviews.current?.latest;
  const carriesOver = changeCount(holding.held) > holding.gained;
  const mayBeMerged = !carriesOver || reviews.current?.shown !== earlier;
  const continues = reviews.current?.over || (mayBeMerged && wasMergedByHand(subject)) ? null : reviews.current;
  const number = continues?.latest.mark.number ?? Math.max(announced?.number ?? 0, earlier?.mark.number ?? 0) + 1;
  const revision = (continues?.latest.mark.revision ?? 0) + (holding.gained > 0 || !continues ? 1 : 0);
  // Later runs only carry the changes, so that the review's text stays as it was.
  const finder = holding.gained === 0 ? earlier : undefined;
  const { measuredAt: at, horizon } = reviewBase.start.record;
  const origin = finder?.origin ?? reviewBase.start.origin;
  const mark = {
    number,
    revision,
    branch: continues?.latest.mark.branch ?? refs.branch(number),
    previous: continues?.latest.sha,
    found: finder
      ? finder.mark.found
      : { at, horizon, landed: driftSize(holding.landing.drift), effect: holding.landedEffect },
  };
  const standing = carriesOver ? (earlier?.alerts ?? []) : [];
  // What an earlier alert said was held is no longer all.
  const dated =
    holding.gained > 0 ? standing.map((alert) => ({ ...alert, message: alert.message.replace(PARTED, '') })) : standing;
  const alerts = [...holding.alerts, ...dated]
    .map(({ handler, message }) => ({ handler, message }))
    .filter(({ message }, i, all) => all.findIndex((other) => other.message === message) === i)
    .slice(0, MAX_ALERTS);
  const { commits, content } = sideCommits(reviewBase, holding.held, mark, { alerts, origin });
  const unchanged = holding.gained === 0 && continues?.latest.content === content;
  return {
    mark,
    commits,
    continues,
    unchanged,
    alerts,
    text: () => reviewText(reviewBase, holding.held, { alerts, origin, mark }, refs.base),
  };
}

/** Pure: how a snapshot changes the table's review. `announced` is what people were last told of. */
export function planReview(subject: ReviewCase, refs: ReviewRefs, announced: ReviewMark | undefined): ReviewPlan {
  const { reviews } = subject;
  const [held, rejected] = [changeCount(subject.holding.held), changeCount(subject.rejected)];
  const open = held > 0 ? planOpen(subject, refs, announced) : null;
  const ending = open?.continues ? null : reviews.current;

  let outcome: Pick<ReviewOutcome, 'state' | 'branch'> | null = null;
  if (open) {
    const { number, revision, branch } = open.mark;
    outcome = {
      state: announced?.number !== number ? 'opened' : announced.revision < revision ? 'updated' : 'pending',
      branch,
    };
  } else if (ending && !ending.over && !wasMergedByHand(subject))
    outcome = { state: 'withdrawn', branch: ending.latest.mark.branch };
  else if (rejected > 0) outcome = { state: 'rejected', branch: latestOf(reviews.rejected)!.mark.branch };
  const url = outcome?.branch === reviews.current?.latest.mark.branch ? (reviews.current?.pull?.url ?? '') : '';
  return {
    refs,
    reviews,
    open,
    ending,
    rejected: planRejected(subject),
    outcome: outcome && { ...outcome, url, held, rejected },
  };
}
