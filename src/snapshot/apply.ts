import { DriftdbError, ifDenied } from '../errors.js';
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
import { alertNews } from './telling/news.js';
import type { Teller } from './telling/teller.js';

export interface FullPlan extends Plan {
  reviews: StoredReviews;
  reviewPlan: ReviewPlan | null;
}

/** Writes one snapshot's plans, of which there is more than one only after a lost race. */
export class Applier {
  private readonly notices: Notices;
  private readonly startedAt = Date.now();
  private publisher: ReviewPublisher | null = null;
  /** Refusals that wait until all that can be done has been. */
  private refusals: DriftdbError[] = [];

  constructor(
    private readonly store: Store,
    table: string,
    private readonly mode: AlertMode,
    private readonly options: TableOptions,
    private readonly templates: Templates,
    private readonly teller: Teller,
  ) {
    this.notices = new Notices(store, table, templates, options);
  }

  /** Fills in the plan's result. False when the base branch or the review moved first. */
  async apply(stored: StoredTable, plan: FullPlan): Promise<boolean> {
    const { store, teller } = this;
    const { result, commits, reviewPlan } = plan;

    this.refusals = [];
    await store.flush?.();
    // With nothing to land, no swap of the base would show that the review has just been merged.
    if (reviewPlan && commits.length === 0 && (await store.head()) !== stored.commit) return false;
    if (this.publisher?.plan !== reviewPlan)
      this.publisher = reviewPlan && new ReviewPublisher(store, reviewPlan, this.templates);
    const shas = await withCommits(store, stored.commit, commits, async (written) => {
      const head = written.at(-1) ?? null;
      teller.replace('alerts', alertNews(plan.landedAlerts, stored.identity, head));
      return (await this.land(stored, plan, head)) ? written : null;
    });
    if (shas === null) return false;
    teller.hasLanded = true;
    result.commits = commits.map(({ kind }, i) => ({ kind, sha: shas[i] }));
    result.warnings.push(...(await finishWriting(store, [stored.name], commits)));
    await this.announce(plan, stored.commit, shas.at(-1) ?? null);
    return true;
  }

  /** Points the refs at what was written. False after a lost race. */
  private async land(stored: StoredTable, plan: FullPlan, head: string | null): Promise<boolean> {
    const { store, publisher } = this;
    if (plan.superseded) {
      await this.keepSuperseded(plan, head);
      return true;
    }
    if (publisher && (await this.unlessRefused(() => publisher.stage(stored, head))) === false) return false;
    if (this.refusals.length > 0) {
      // An edit of a workflow file since the base was read is enough for a refusal.
      if ((await store.head()) !== stored.commit) return false;
      // Other new rows would move the horizon past one that could not be held, and no handler would see it again.
      const { held, gained } = plan.review!.holding;
      if (gained > 0 && held.newRows.length > 0) throw this.refusals[0];
      this.publisher = null;
    }
    if (head === null) return true;
    if (this.owesIssue(plan)) await this.notices.note(head);
    return store.advance(stored.commit, head, [snapshotScope(stored.name)]);
  }

  private unlessRefused<T>(work: () => Promise<T>): Promise<T | undefined> {
    return work().catch(ifDenied((refusal) => void this.refusals.push(refusal)));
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

  private async announce(plan: FullPlan, parent: string | null, head: string | null): Promise<void> {
    const { notices, publisher, teller } = this;
    const { result } = plan;
    const published = await this.unlessRefused(
      async () => (await publisher?.publish(this.options, result.alerts)) ?? [],
    );
    result.warnings.push(...(published ?? []));
    const owed = parent !== null && this.store.gitHost ? await notices.findOwed(plan.reviews.notices, parent) : [];
    for (const { alerts, commit } of owed) {
      teller.news.push(...alertNews(alerts, null, commit));
      result.alerts.push(...alerts);
    }
    if (this.owesIssue(plan)) owed.push({ alerts: plan.landedAlerts, commit: head, writtenAt: this.startedAt });
    await this.unlessRefused(() => notices.raise(owed));
    result.warnings.push(...notices.warnings, ...notices.setbacks.map(({ message }) => message));
    teller.setbacks.push(...notices.setbacks);
    if (notices.url !== undefined) result.issue = { url: notices.url };

    // A review that could not be shown is still to be announced, by the run that shows it.
    if (publisher && published && !(await publisher.claimAnnouncement())) {
      const standing = plan.reviewPlan?.open?.alerts ?? [];
      result.alerts = result.alerts.filter((alert) => !standing.includes(alert));
      teller.replace('review', []);
    }
    if (this.refusals.length > 0) {
      const [{ code, details }] = this.refusals;
      throw new DriftdbError(code, this.refusals.map(({ message }) => message).join('\n'), details);
    }
    await teller.succeeded(() => notices.clear());
  }
}
