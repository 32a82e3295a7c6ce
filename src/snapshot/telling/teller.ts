import { DriftdbError, hasCode, isInputError, messageOf } from '../../errors.js';
import type { Templates } from '../../messages/templates.js';
import type { Failure, Notice } from '../../notify/notice.js';
import type { Delivery, NotifyOptions } from '../../notify/options.js';
import { NO_FACTS } from '../../store/commit-message.js';
import type { Store } from '../../store/store.js';
import { counted } from '../../text/display.js';
import type { Plan } from '../steps/commit.js';
import { summaryOf } from '../summary.js';
import { type News, refusalNews } from './news.js';
import { Told } from './told.js';

/** One expired token refuses every table of a config, and is worth one message. */
const refusalsTold = new WeakMap<Store, Set<string>>();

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

  /** `found` are the table's review refs, if they were read. */
  follow(plan: Plan, found: ReadonlyMap<string, string> | undefined): void {
    [this.plan, this.found] = [plan, found];
  }

  /** `strikeOff` ends whatever would have the next run find this news again. */
  async succeeded(strikeOff: () => Promise<void>): Promise<void> {
    const told = await this.told(this.found ?? new Map());
    const { result } = this.plan!;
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
    const isRefusal = hasCode(error, 'ACCESS_DENIED', 'RATE_LIMITED');
    const message = [messageOf(error), ...(plan ? fateOf(plan, hasLanded, isRefusal) : [])].join('\n');
    const failure = { code: error instanceof DriftdbError ? error.code : 'UNEXPECTED', message };
    const refusal = isRefusal ? refusalNews(failure) : null;
    const known = refusalsTold.get(store) ?? new Set();
    if (refusal && known.has(refusal.keys[0])) this.sent.add(refusal.keys[0]);
    if (refusal) this.news.push(refusal);

    const result = plan?.result ?? { ...NO_FACTS, table: this.table, rows: 0, warnings: [], review: null };
    let deliveries: Delivery[] = [];
    if (this.hasChannels && this.news.length > 0) {
      const told = await this.told(this.found);
      deliveries = await this.send(told, { ...result, status: hasLanded ? plan!.result.status : 'failed' }, [failure]);
      await told.keep([...this.sent]);
      if (refusal && this.sent.has(refusal.keys[0])) refusalsTold.set(store, known.add(refusal.keys[0]));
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

  private get hasChannels(): boolean {
    return this.options.webhook !== undefined || this.options.slack !== undefined;
  }

  private told(found: ReadonlyMap<string, string> | undefined): Promise<Told> {
    return Told.read(this.store, this.table, `${this.options.webhook} ${this.options.slack}`, found);
  }

  private async send(told: Told, result: Notice, failures: Failure[]): Promise<Delivery[]> {
    const { plan, news, sent } = this;
    if (!this.hasChannels) return [];
    if (failures.length === 0) refusalsTold.delete(this.store);
    const old = news.filter(({ keys }) => keys.some((key) => told.has(key) || sent.has(key)));
    const fresh = news.filter((item) => !old.includes(item));
    for (const { keys } of old) for (const key of keys) sent.add(key);
    if (fresh.length === 0) return [];

    const isIn = (items: News[], message: string): boolean =>
      items.some(({ alerts }) => alerts.some((alert) => alert.message === message));
    const isOld = (subject: News['about']): boolean => old.some(({ about }) => about === subject);
    const notice = {
      ...result,
      alerts: result.alerts.filter(({ message }) => isIn(fresh, message) || !isIn(old, message)),
      ...(isOld('review') && { review: { ...result.review!, state: 'pending' as const } }),
      ...(isOld('closing') && { closedReview: undefined }),
    };
    const context = {
      store: this.store.location,
      measuredAt: plan?.measuredAt ?? Date.now(),
      summary: plan ? summaryOf(plan, this.templates) : undefined,
      failures: [...failures, ...this.setbacks],
    };
    const deliveries = await (await import('../../notify/notify.js')).notify(notice, context, this.options);
    if (deliveries.some(({ delivered }) => delivered))
      for (const { keys } of fresh) for (const key of keys) sent.add(key);
    return deliveries;
  }
}
