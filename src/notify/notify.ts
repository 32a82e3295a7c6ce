import { messageOf } from '../errors.js';
import { checkOptions, pickOptions } from '../options/checks.js';
import { oneLine } from '../text/display.js';
import { redact } from '../text/redact.js';
import type { Notice, NoticeContext } from './notice.js';
import { type Delivery, NOTIFY_CHECKS, type NotifyOptions } from './options.js';
import { type Message, post } from './post.js';
import { slackMessage } from './slack.js';
import { webhookMessage } from './webhook.js';

const NAMES = { webhook: 'The webhook', slack: 'The Slack message' };

async function deliver(channel: Delivery['channel'], options: NotifyOptions, write: () => Message): Promise<Delivery> {
  let reason: string | null;
  try {
    checkOptions(options, NOTIFY_CHECKS, 'notify');
    reason = await post(options[channel]!, write());
  } catch (error) {
    reason = oneLine(redact(messageOf(error), Object.values(options).map(String)), 200).replace(/\.$/, '');
  }
  return reason === null
    ? { channel, delivered: true }
    : { channel, delivered: false, error: `${NAMES[channel]} was not delivered: ${reason}.` };
}

/** Tells each channel that has an address. What is stored stays so, and a failure is returned, never thrown. */
export function notify(result: Notice, context: NoticeContext, options: NotifyOptions): Promise<Delivery[]> {
  const { slack, ...hook } = pickOptions<NotifyOptions>(options, NOTIFY_CHECKS);
  const failures = context.failures?.map(({ code, message }) => ({ code, message: redact(message) }));
  const shown = { ...context, failures, store: redact(context.store) };
  const deliveries: Promise<Delivery>[] = [];
  if (hook.webhook) deliveries.push(deliver('webhook', hook, () => webhookMessage(result, shown, hook.webhookSecret)));
  if (slack) deliveries.push(deliver('slack', { slack }, () => slackMessage(result, shown)));
  return Promise.all(deliveries);
}
