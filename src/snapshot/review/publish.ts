import type { Alert } from '../../handlers/types.js';
import type { Templates } from '../../messages/templates.js';
import type { Audience } from '../../store/git-host.js';
import type { Store } from '../../store/store.js';
import type { StoredTable } from '../../store/stored-table.js';
import { withCommits } from '../../store/writing.js';
import type { PlannedCommit } from '../commit-chain.js';
import { claimAnnouncement } from './announcement.js';
import { removeBranch, withdraw } from './ending.js';
import type { OpenReview, ReviewPlan } from './plan-review.js';
import { readRef, type ReviewRefs } from './refs.js';
import { isOwnCommit, type Review } from './stored-reviews.js';
import { commentText } from './ticket-text.js';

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

/**
 * Each rebuild is a force push, which resets checks and approvals. Any commit to the table on the base conflicts, since
 * both sides rewrite its record; other commits do not.
 */
async function stillMerges(store: Store, { latest, branchAt, edited }: Review, stored: StoredTable): Promise<boolean> {
  if (latest.base === stored.commit) return true;
  const isShown = branchAt === latest.sha || edited;
  return isShown && latest.baseIdentity === stored.identity && store.isAncestor(latest.base, stored.commit!);
}

/**
 * Applies a review's plan. The order of writes lets a rerun finish whatever a failure interrupts: what is held is
 * recorded before the base moves, and the announcement is recorded last.
 */
export class ReviewPublisher {
  /** The last commit of what is held, once `stage` has written it. */
  private head: string | null = null;
  private warnings: string[] = [];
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

  /** `landing` is the last commit that the base is about to gain. False when someone changed what is held since it was read. */
  async stage(stored: StoredTable, landing: string | null): Promise<boolean> {
    const { store, refs, known } = this;
    const base = landing ?? stored.commit!;
    // A table with no record yet has no stored reviews to have read.
    const guarded = stored.record !== null;
    const { open, ending, rejected, reviews } = this.plan;
    const standing = rejected === null ? reviews.rejected.map(({ sha }) => sha) : [];
    if (rejected?.length) standing.push(await writeReviewVersion(store, refs, base, rejected));
    for (const sha of standing) await this.record(refs.rejected(sha), sha);
    if (open !== null) {
      if (ending) this.warnings = await removeBranch(store, ending);
      const stands = open.unchanged && landing === null && (await stillMerges(store, open.continues!, stored));
      this.head = stands ? open.continues!.latest.sha : await writeReviewVersion(store, refs, base, open.commits);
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
      const warnings = ending ? await withdraw(store, ending, templates) : [];
      if (ending) await this.record(this.refs.held, null, true);
      if (outcome?.url === '') outcome.url = (await store.gitHost?.findPull(outcome.branch))?.url ?? '';
      return warnings;
    }

    const { branch, revision } = open.mark;
    const moved = await this.moveBranch(open);
    const { warnings } = this;
    if (moved === 'edited')
      warnings.push(
        `Someone has committed to ${branch}, or has it checked out, so it was not rebuilt. Changes that alert stay held; any that it lacks get the next review.`,
      );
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
