import type { Templates } from '../messages/templates.js';
import { snapshotScope } from '../store/layout.js';
import type { Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { refComponent } from '../store/table-name.js';
import { finishWriting, withCommits } from '../store/writing.js';
import type { AlertMode, TableOptions } from './options.js';
import { Notices } from './review/notices.js';
import type { ReviewPlan } from './review/plan-review.js';
import { ReviewPublisher } from './review/publish.js';
import type { StoredReviews } from './review/stored-reviews.js';
import type { Plan } from './steps/commit.js';
import { summaryOf } from './summary.js';

export interface FullPlan extends Plan {
  reviews: StoredReviews;
  reviewPlan: ReviewPlan | null;
}

/** Writes one snapshot's plans, of which there is more than one only after a lost race. */
export class Applier {
  private readonly notices: Notices;
  private readonly startedAt = Date.now();
  private publisher: ReviewPublisher | null = null;

  constructor(
    private readonly store: Store,
    table: string,
    private readonly mode: AlertMode,
    private readonly options: TableOptions,
    private readonly templates: Templates,
  ) {
    this.notices = new Notices(store, table, templates, options);
  }

  /** Fills in the plan's result. False when the base branch or the review moved first. */
  async apply(stored: StoredTable, plan: FullPlan): Promise<boolean> {
    const { store } = this;
    const { result, commits, reviewPlan } = plan;

    await store.flush?.();
    // With nothing to land, no swap of the base would show that the review has just been merged.
    if (reviewPlan && commits.length === 0 && (await store.head()) !== stored.commit) return false;
    if (this.publisher?.plan !== reviewPlan)
      this.publisher = reviewPlan && new ReviewPublisher(store, reviewPlan, this.templates);
    const shas = await withCommits(store, stored.commit, commits, async (written) =>
      (await this.land(stored, plan, written.at(-1) ?? null)) ? written : null,
    );
    if (shas === null) return false;
    result.commits = commits.map(({ kind }, i) => ({ kind, sha: shas[i] }));
    result.warnings.push(...(await finishWriting(store, [stored.name], commits)));
    await this.announce(plan, this.publisher, stored.commit, shas.at(-1) ?? null);
    return true;
  }

  /** Points the refs at what was written. False after a lost race. */
  private async land(stored: StoredTable, plan: FullPlan, head: string | null): Promise<boolean> {
    const { store, publisher } = this;
    if (plan.superseded) {
      await this.keepSuperseded(plan, head);
      return true;
    }
    if (publisher && !(await publisher.stage(head ?? stored.commit!, stored.record !== null))) return false;
    if (head === null) return true;
    if (this.owesIssue(plan)) await this.notices.note(head);
    return store.advance(stored.commit, head, [snapshotScope(stored.name)]);
  }

  private owesIssue({ landedAlerts }: Plan): boolean {
    return this.store.gitHost !== undefined && this.mode !== 'commit' && landedAlerts.length > 0;
  }

  private async keepSuperseded({ result }: Plan, head: string | null): Promise<void> {
    if (head === null) return;
    const ref = `refs/driftdb/superseded/${refComponent(result.table)}/${head}`;
    await this.store.setRef(ref, head);
    result.warnings.push(`A later snapshot of ${result.table} was recorded first. This one is kept at ${ref}.`);
  }

  private async announce(
    plan: FullPlan,
    publisher: ReviewPublisher | null,
    parent: string | null,
    head: string | null,
  ): Promise<void> {
    const { notices } = this;
    const { result } = plan;
    result.warnings.push(...((await publisher?.publish(this.options, result.alerts)) ?? []));
    const owed = parent !== null && this.store.gitHost ? await notices.raiseOwed(plan.reviews.notices, parent) : [];
    if (this.owesIssue(plan)) await notices.raise(plan.landedAlerts, head, this.startedAt);
    result.alerts.push(...owed);
    result.warnings.push(...notices.warnings);
    if (notices.url !== undefined) result.issue = { url: notices.url };
    // What is owed is struck off first: a failure after telling people would have the rerun tell them again.
    const isNews = (await publisher?.claimAnnouncement()) ?? false;
    const standing = plan.reviewPlan?.open?.alerts ?? [];
    if (!isNews) result.alerts = result.alerts.filter((alert) => !standing.includes(alert));
    if (!isNews) await notices.clear();
    if (isNews || plan.landedAlerts.length + owed.length > 0) await this.notify(plan);
    if (isNews) await notices.clear();
  }

  private async notify(plan: FullPlan): Promise<void> {
    const { result, measuredAt } = plan;
    if (this.options.webhook === undefined && this.options.slack === undefined) return;
    const { notify } = await import('../notify/notify.js');
    result.notifications = await notify(
      result,
      { store: this.store.location, measuredAt, summary: summaryOf(plan, this.templates) },
      this.options,
    );
    result.warnings.push(...result.notifications.flatMap(({ error }) => error ?? []));
  }
}
