import type { Templates } from '../../messages/templates.js';
import type { Alert } from '../../handlers/types.js';
import type { Audience } from '../../store/desk.js';
import type { Store } from '../../store/store.js';
import type { PlannedCommit } from '../commit-chain.js';
import { type Review, WITHDRAWN_MARK } from './ledger.js';
import type { ReviewPlan } from './plan-review.js';
import type { ReviewRefs } from './refs.js';
import { commentText } from './ticket-text.js';

/** Removes a review's branch, which `kept` refs make safe, unless a person has committed to it. */
export async function removeBranch(store: Store, { tip, branchAt, edited }: Review): Promise<void> {
  if (branchAt !== null && !edited) await store.setRef(`refs/heads/${tip.mark.branch}`, null, branchAt);
}

/** Ends a review whose changes need no decision any more. */
async function withdraw(store: Store, review: Review, templates: Templates): Promise<void> {
  const { pull } = review;
  if (pull?.state === 'open') {
    await store.desk!.comment(pull, 'withdrawn', commentText(templates, 'withdrawn'));
    await store.desk!.editPull(pull, { state: 'closed', body: `${WITHDRAWN_MARK}\n${pull.body}`.slice(0, 65_000) });
  }
  await removeBranch(store, review);
}

/**
 * Applies a review's plan. The order of writes lets a rerun finish whatever a failure interrupts: what is held is
 * recorded before the base moves, and the announcement is recorded last.
 */
export class ReviewPublisher {
  private tip: string | null = null;
  private readonly refs: ReviewRefs;

  constructor(
    private readonly store: Store,
    private readonly plan: ReviewPlan,
    private readonly templates: Templates,
  ) {
    this.refs = plan.refs;
  }

  /** `base` is the commit that the base branch is about to be at. */
  async stage(base: string): Promise<void> {
    const { store, refs } = this;
    const { open, ending, rejected, ledger } = this.plan;
    const standing = rejected === null ? ledger.rejected.map(({ sha }) => sha) : [];
    if (rejected?.length) standing.push(await this.write(base, rejected));
    for (const sha of standing) if (!ledger.found.has(refs.rejected(sha))) await store.setRef(refs.rejected(sha), sha);
    for (const [name, sha] of ledger.found)
      if (name === refs.rejected(sha) && !standing.includes(sha)) await store.setRef(name, null);
    if (open === null) return;

    if (ending) await removeBranch(store, ending);
    const current = open.unchanged && open.continues?.tip.base === base ? open.continues.tip.sha : null;
    this.tip = current ?? (await this.write(base, open.commits));
    if (current === null) await store.setRef(refs.held, this.tip);
  }

  /** Shows the review to people, once the base has moved. `alerts` are this run's. Returns warnings. */
  async publish(audience: Audience, alerts: readonly Alert[]): Promise<string[]> {
    const { store, templates } = this;
    const { open, ending, outcome } = this.plan;
    if (open === null) {
      if (ending) await withdraw(store, ending, templates);
      if (ending) await store.setRef(this.refs.held, null);
      if (outcome?.url === '') outcome.url = (await store.desk?.findPull(outcome.branch))?.url ?? '';
      return [];
    }

    const { branch, revision } = open.mark;
    const branchAt = open.continues?.branchAt ?? null;
    const isCurrent =
      !open.continues?.edited &&
      (branchAt === this.tip || (await store.setRef(`refs/heads/${branch}`, this.tip, branchAt)));
    const warnings = isCurrent
      ? []
      : [
          `Someone has committed to ${branch}, so it was not rebuilt. Changes that alert stay held; any that it lacks get the next review.`,
        ];
    const { desk } = store;
    if (desk === undefined) return warnings;

    const text = open.text();
    const pull = open.continues?.pull ?? (await desk.openPull(branch, text));
    outcome!.url = pull.url;
    if (isCurrent && (pull.title !== text.title || pull.body !== text.body)) await desk.editPull(pull, text);
    if (outcome!.state === 'updated')
      await desk.comment(pull, `revision ${revision}`, commentText(templates, 'updated', alerts));
    if (outcome!.state === 'opened' || !open.continues?.pull)
      warnings.push(...(await desk.address(pull, 'pull', audience)));
    return warnings;
  }

  async markAnnounced(): Promise<void> {
    if (this.tip !== null && this.plan.outcome?.state !== 'pending')
      await this.store.setRef(this.refs.announced, this.tip);
  }

  /** Every tip gets a ref of its own at once, so that no observed version becomes unreachable. */
  private async write(base: string, commits: readonly PlannedCommit[]): Promise<string> {
    const tip = (await this.store.writeCommits(base, commits)).at(-1)!;
    await this.store.setRef(this.refs.kept(tip), tip);
    return tip;
  }
}
