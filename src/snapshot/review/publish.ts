import type { Alert } from '../../handlers/types.js';
import type { Templates } from '../../messages/templates.js';
import type { Audience } from '../../store/git-host.js';
import type { Store } from '../../store/store.js';
import { withCommits } from '../../store/writing.js';
import type { PlannedCommit } from '../commit-chain.js';
import { claimAnnouncement } from './announcement.js';
import type { OpenReview, ReviewPlan } from './plan-review.js';
import { readRef, type ReviewRefs } from './refs.js';
import { isOwnCommit, type Review, WITHDRAWN_MARK } from './stored-reviews.js';
import { commentText } from './ticket-text.js';

/** Removes a review's branch, which `kept` refs make safe, unless a person has committed to it. */
export async function removeBranch(store: Store, { latest, branchAt, edited }: Review): Promise<void> {
  if (branchAt !== null && !edited) await store.setRef(`refs/heads/${latest.mark.branch}`, null, branchAt);
}

/** Every version of a review gets a ref of its own at once, so that no observed version becomes unreachable. */
export function writeReviewVersion(
  store: Store,
  refs: ReviewRefs,
  base: string,
  commits: readonly PlannedCommit[],
): Promise<string> {
  return withCommits(store, base, commits, async (shas) => {
    const last = shas.at(-1)!;
    await store.setRef(refs.kept(last), last);
    return last;
  });
}

/** Ends a review whose changes need no decision any more. */
export async function withdraw(
  store: Store,
  review: Review,
  templates: Templates,
  why: 'withdrawn' | 'undone' | 'dropped' = 'withdrawn',
): Promise<void> {
  const { pull } = review;
  if (pull?.state === 'open') {
    await store.gitHost!.comment(pull, 'withdrawn', commentText(templates, why));
    await store.gitHost!.editPull(pull, { state: 'closed', body: `${WITHDRAWN_MARK}\n${pull.body}`.slice(0, 65_000) });
  }
  await removeBranch(store, review);
}

/**
 * Applies a review's plan. The order of writes lets a rerun finish whatever a failure interrupts: what is held is
 * recorded before the base moves, and the announcement is recorded last.
 */
export class ReviewPublisher {
  /** The last commit of what is held, once `stage` has written it. */
  private head: string | null = null;
  private readonly refs: ReviewRefs;
  /** The review's refs, as this run found or has since left them. */
  private readonly known: Map<string, string>;

  constructor(
    private readonly store: Store,
    readonly plan: ReviewPlan,
    private readonly templates: Templates,
  ) {
    this.refs = plan.refs;
    this.known = new Map(plan.reviews.found);
  }

  /**
   * `base` is the commit that the base branch is about to be at. False when someone changed what is held since it was
   * read; a table with no record yet has no stored reviews to have read, and so is not `guarded`.
   */
  async stage(base: string, guarded: boolean): Promise<boolean> {
    const { store, refs, known } = this;
    const { open, ending, rejected, reviews } = this.plan;
    const standing = rejected === null ? reviews.rejected.map(({ sha }) => sha) : [];
    if (rejected?.length) standing.push(await writeReviewVersion(store, refs, base, rejected));
    for (const sha of standing) await this.record(refs.rejected(sha), sha);
    if (open !== null) {
      if (ending) await removeBranch(store, ending);
      const current = open.unchanged && open.continues?.latest.base === base ? open.continues.latest.sha : null;
      this.head = current ?? (await writeReviewVersion(store, refs, base, open.commits));
      if (!(await this.record(refs.held, this.head, guarded))) return false;
    }
    for (const [name, sha] of known)
      if (name === refs.rejected(sha) && !standing.includes(sha)) await this.record(name, null);
    return true;
  }

  /** Shows the review to people, once the base has moved. `alerts` are this run's. Returns warnings. */
  async publish(audience: Audience, alerts: readonly Alert[]): Promise<string[]> {
    const { store, templates } = this;
    const { open, ending, outcome } = this.plan;
    if (open === null) {
      if (ending) await withdraw(store, ending, templates);
      if (ending) await this.record(this.refs.held, null, true);
      if (outcome?.url === '') outcome.url = (await store.gitHost?.findPull(outcome.branch))?.url ?? '';
      return [];
    }

    const { branch, revision } = open.mark;
    const moved = await this.moveBranch(open);
    const warnings =
      moved === 'edited'
        ? [
            `Someone has committed to ${branch}, or has it checked out, so it was not rebuilt. Changes that alert stay held; any that it lacks get the next review.`,
          ]
        : [];
    const { gitHost } = store;
    if (gitHost === undefined) return warnings;

    const text = open.text();
    const pull = open.continues?.pull ? (await gitHost.findPull(branch))! : await gitHost.openPull(branch, text);
    outcome!.url = pull.url;
    if (pull.state !== 'open' && pull.head !== this.head) {
      if (outcome!.state === 'pending') return [];
      outcome!.state = 'pending';
      return [
        `${pull.url} was ${pull.state} during this run. The changes that it lacks stay held, and the next run opens their review.`,
      ];
    }
    if (moved === 'current' && (pull.title !== text.title || pull.body !== text.body))
      await gitHost.editPull(pull, text);
    if (outcome!.state === 'updated')
      await gitHost.comment(pull, `revision ${revision}`, commentText(templates, 'updated', alerts));
    if (outcome!.state === 'opened' || !open.continues?.pull)
      warnings.push(...(await gitHost.address(pull, 'pull', audience)));
    return warnings;
  }

  /** Whether this run is the one to tell people of the review. If another was, the review is `pending` here. */
  async claimAnnouncement(): Promise<boolean> {
    const { open, outcome } = this.plan;
    if (open === null || outcome!.state === 'pending') return false;
    const claimed = await claimAnnouncement(this.store, this.refs, open, this.head!);
    if (!claimed) outcome!.state = 'pending';
    return claimed;
  }

  /** Another run may be moving the branch too. The one whose version is held has the last word. */
  private async moveBranch({ mark, continues }: OpenReview): Promise<'current' | 'edited' | 'overtaken'> {
    const { store, refs, head } = this;
    if (continues?.edited) return 'edited';
    const name = `refs/heads/${mark.branch}`;
    for (let at = continues?.branchAt ?? null; at !== head && !(await store.setRef(name, head, at));) {
      const now = await readRef(store, name);
      if (now === at || (now !== null && !(await isOwnCommit(store, refs, now)))) return 'edited';
      if (now === null || (await readRef(store, refs.held)) !== head) return 'overtaken';
      at = now;
    }
    return 'current';
  }

  /** With `guarded`, a ref that someone else has moved is left alone, and the result is false. */
  private async record(name: string, sha: string | null, guarded = false): Promise<boolean> {
    const before = this.known.get(name) ?? null;
    if (before !== sha && !(await this.store.setRef(name, sha, guarded ? before : undefined))) return false;
    if (sha === null) this.known.delete(name);
    else this.known.set(name, sha);
    return true;
  }
}
