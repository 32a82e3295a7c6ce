import type { Comparison } from '../../diff/compare.js';
import { changeCount, type RowChanges } from '../../diff/row-changes.js';
import type { Alert } from '../../handlers/types.js';
import type { ReviewMark } from '../../store/commit-message.js';
import type { TicketText } from '../../store/desk.js';
import type { PlannedCommit } from '../commit-chain.js';
import type { ReviewOutcome } from '../result.js';
import type { Holding } from './hold.js';
import { KnownChanges } from './known-changes.js';
import { latestOf, type Ledger, type Review } from './ledger.js';
import { planRejected } from './plan-rejected.js';
import type { ReviewRefs } from './refs.js';
import { type Footing, sideCommits } from './side-commits.js';
import { reviewText } from './ticket-text.js';

export interface ReviewCase {
  ledger: Ledger;
  comparison: Comparison;
  holding: Holding;
  rejected: RowChanges;
  footing: Footing;
}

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
  ledger: Ledger;
  open: OpenReview | null;
  /** A review that is over, or has nothing left to hold. */
  ending: Review | null;
  /** Commits to replace the rejected ones; null when those stand. */
  rejected: PlannedCommit[] | null;
  outcome: ReviewOutcome | null;
}

const MAX_ALERTS = 10;

export function involvesReview({ ledger, holding }: Pick<ReviewCase, 'ledger' | 'holding'>): boolean {
  return ledger.review !== null || ledger.rejected.length > 0 || holding.gained > 0;
}

/** With no pull request to say so, a merge shows only in the base having the branch's changes. */
function wasMergedByHand({ ledger: { review }, comparison: { before, equality } }: ReviewCase): boolean {
  return (
    review?.pull === null && new KnownChanges(review.shown.changes, before.columns, equality).areIn(before.whole())
  );
}

function planOpen(subject: ReviewCase, refs: ReviewRefs, announced?: ReviewMark): OpenReview {
  const { ledger, holding, footing } = subject;
  const earlier = ledger.review?.tip;
  const carriesOver = changeCount(holding.held) > holding.gained;
  const mayBeMerged = !carriesOver || ledger.review?.shown !== earlier;
  const continues = ledger.review?.over || (mayBeMerged && wasMergedByHand(subject)) ? null : ledger.review;
  const number = continues?.tip.mark.number ?? Math.max(announced?.number ?? 0, earlier?.mark.number ?? 0) + 1;
  const revision = (continues?.tip.mark.revision ?? 0) + (holding.gained > 0 || !continues ? 1 : 0);
  const mark = {
    number,
    revision,
    branch: continues?.tip.mark.branch ?? refs.branch(number),
    previous: continues?.tip.sha,
  };
  const standing = carriesOver ? (earlier?.alerts ?? []) : [];
  const alerts = [...holding.alerts, ...standing]
    .map(({ handler, message }) => ({ handler, message }))
    .filter(({ message }, i, all) => all.findIndex((other) => other.message === message) === i)
    .slice(0, MAX_ALERTS);
  const { commits, content } = sideCommits(footing, holding.held, mark, alerts);
  const unchanged = holding.gained === 0 && continues?.tip.content === content;
  return {
    mark,
    commits,
    continues,
    unchanged,
    alerts,
    text: () => reviewText(footing, holding.held, alerts, refs.base),
  };
}

/** Pure: how a snapshot changes the table's review. `announced` is what people were last told of. */
export function planReview(subject: ReviewCase, refs: ReviewRefs, announced: ReviewMark | undefined): ReviewPlan {
  const { ledger } = subject;
  const [held, rejected] = [changeCount(subject.holding.held), changeCount(subject.rejected)];
  const open = held > 0 ? planOpen(subject, refs, announced) : null;
  const ending = open?.continues ? null : ledger.review;

  let outcome: Pick<ReviewOutcome, 'state' | 'branch'> | null = null;
  if (open) {
    const { number, revision, branch } = open.mark;
    outcome = {
      state: announced?.number !== number ? 'opened' : announced.revision < revision ? 'updated' : 'pending',
      branch,
    };
  } else if (ending && !ending.over && !wasMergedByHand(subject))
    outcome = { state: 'withdrawn', branch: ending.tip.mark.branch };
  else if (rejected > 0) outcome = { state: 'rejected', branch: latestOf(ledger.rejected)!.mark.branch };
  const url = outcome?.branch === ledger.review?.tip.mark.branch ? (ledger.review?.pull?.url ?? '') : '';
  return {
    refs,
    ledger,
    open,
    ending,
    rejected: planRejected(subject),
    outcome: outcome && { ...outcome, url, held, rejected },
  };
}
