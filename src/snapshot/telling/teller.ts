import { DriftdbError, hasCode, isInputError, messageOf } from '../../errors.js';
import type { Templates } from '../../messages/templates.js';
import type { Failure, Notice } from '../../notify/notice.js';
import type { Delivery, NotifyOptions } from '../../notify/options.js';
import { NO_FACTS } from '../../store/commit-message.js';
import type { Store } from '../../store/store.js';
import type { StoredTable } from '../../store/stored-table.js';
import { counted } from '../../text/display.js';
import type { ReviewPlan } from '../review/plan-review.js';
import type { StoredReviews } from '../review/stored-reviews.js';
import type { Plan } from '../steps/commit.js';
import { summaryOf } from '../summary.js';
import { type News, newsOf, refusalNews, withoutOld } from './news.js';
import { Told } from './told.js';

/** One expired token refuses every table of a config, and is worth one message. */
const refusalsTold = new WeakMap<Store, Set<string>>();

const markOf = (channel: string, key: string): string => `${channel}_${key}`;

/** After anything but a refusal, a write that was not answered may have gone through. */
function fateOf({ result }: Plan, hasLanded: boolean, isRefusal: boolean): string[] {
  if (!hasLanded) return isRefusal ? ['The snapshot is not recorded.'] : [];
  const held = result.review?.held ?? 0;
  return [`The snapshot is recorded${held > 0 ? `, except for ${counted(held, 'change')} to review` : ''}.`];
}

/** Tells Slack and the webhook of a snapshot's news, once, whether or not the snapshot gets through. */
export class Teller {
  news: News[] = [];
  /** What was refused, without failing the run. */
  readonly setbacks: Failure[] = [];
  /** Whether the base branch has all that it was to get. */
  hasLanded = false;
  private plan: Plan | null = null;
  private found: ReadonlyMap<string, string> | undefined;
  private readonly sent = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly table: string,
    private readonly options: NotifyOptions,
    private readonly templates: Templates,
  ) {}

  follow(stored: StoredTable, plan: Plan & { reviews: StoredReviews; reviewPlan: ReviewPlan | null }): void {
    this.plan = plan;
    // A table with no record has not had its refs read.
    this.found = stored.record ? plan.reviews.found : undefined;
    this.news = this.channels.length > 0 ? newsOf(stored, plan) : [];
  }

  replace(subject: News['about'], news: readonly News[]): void {
    this.news = [...this.news.filter(({ about }) => about !== subject), ...news];
  }

  /** `strikeOff` ends whatever would have the next run find this news again. */
  async succeeded(strikeOff: () => Promise<void>): Promise<void> {
    const told = await this.told(this.found ?? new Map());
    const { result } = this.plan!;
    refusalsTold.delete(this.store);
    const deliveries = await this.send(told, result, []);
    if (deliveries.length > 0) result.notifications = deliveries;
    result.warnings.push(...deliveries.flatMap(({ error }) => error ?? []));
    await strikeOff();
    await told.forget();
  }

  /** Returns the error to throw, which says what became of the snapshot and its alerts. */
  async failed(error: unknown): Promise<unknown> {
    if (error instanceof DriftdbError && isInputError(error)) return error;
    const { plan, hasLanded, store } = this;
    const isRefusal = hasCode(error, 'ACCESS_DENIED', 'RATE_LIMITED', 'STORE_DIVERGED');
    const message = [messageOf(error), ...(plan ? fateOf(plan, hasLanded, isRefusal) : [])].join('\n');
    const failure = { code: error instanceof DriftdbError ? error.code : 'UNEXPECTED', message };
    const refusal = isRefusal ? refusalNews(failure) : null;
    const marks = refusal ? this.channels.map((channel) => markOf(channel, refusal.keys[0])) : [];
    for (const mark of marks) if (refusalsTold.get(store)?.has(mark)) this.sent.add(mark);
    if (refusal) this.news.push(refusal);

    const result = plan?.result ?? { ...NO_FACTS, table: this.table, rows: 0, warnings: [], review: null };
    let deliveries: Delivery[] = [];
    if (this.channels.length > 0 && this.news.length > 0) {
      const told = await this.told(this.found);
      deliveries = await this.send(told, { ...result, status: hasLanded ? plan!.result.status : 'failed' }, [failure]);
      await told.keep([...this.sent]);
      refusalsTold.set(store, new Set(marks.filter((mark) => this.sent.has(mark))));
    }
    if (!(error instanceof DriftdbError) || plan === null) return error;
    const lines = [
      failure.message,
      ...result.warnings,
      ...deliveries.flatMap(({ error: why }) => why ?? []),
      ...result.alerts.map((alert) => `\nAlert from ${alert.handler}:\n${alert.message}`),
    ];
    const details = { ...error.details, result: { ...result, notifications: deliveries } };
    return new DriftdbError(error.code, lines.join('\n'), details, error.cause ? { cause: error.cause } : undefined);
  }

  private get channels(): Delivery['channel'][] {
    return (['webhook', 'slack'] as const).filter((channel) => this.options[channel] !== undefined);
  }

  private told(found: ReadonlyMap<string, string> | undefined): Promise<Told> {
    return Told.read(this.store, this.table, `${this.options.webhook} ${this.options.slack}`, found);
  }

  /** Each channel has marks of its own, so that one which was down is told by the next run. */
  private async send(told: Told, result: Notice, failures: Failure[]): Promise<Delivery[]> {
    const { plan, news, sent, options } = this;
    const sendTo = async (channel: Delivery['channel']): Promise<Delivery[]> => {
      const marksOf = ({ keys }: News): string[] => keys.map((key) => markOf(channel, key));
      const old = news.filter((item) => marksOf(item).some((mark) => told.has(mark) || sent.has(mark)));
      const fresh = news.filter((item) => !old.includes(item));
      for (const mark of old.flatMap(marksOf)) sent.add(mark);
      if (fresh.length === 0) return [];
      const context = {
        store: this.store.location,
        measuredAt: plan?.measuredAt ?? Date.now(),
        summary: plan && channel === 'slack' ? summaryOf(plan, this.templates) : undefined,
        failures: [...failures, ...this.setbacks],
      };
      const { notify } = await import('../../notify/notify.js');
      const only = { webhookSecret: options.webhookSecret, [channel]: options[channel] };
      const deliveries = await notify(withoutOld(result, old, fresh), context, only);
      if (deliveries[0]?.delivered) for (const mark of fresh.flatMap(marksOf)) sent.add(mark);
      return deliveries;
    };
    return (await Promise.all(this.channels.map(sendTo))).flat();
  }
}
