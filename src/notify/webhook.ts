import { createHmac, randomUUID } from 'node:crypto';
import { eventOf, type Notice, type NoticeContext } from './notice.js';
import { SECRET_PREFIX } from './options.js';
import type { Message } from './post.js';

/** Rises only when a field is removed or changes its meaning. */
const PAYLOAD_VERSION = 1;

function signature(secret: string, content: string): string {
  const key = secret.startsWith(SECRET_PREFIX) ? Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64') : secret;
  return `v1,${createHmac('sha256', key).update(content).digest('base64')}`;
}

/** Headers and signature follow Standard Webhooks, so that receivers can verify with its libraries. */
export function webhookMessage(result: Notice, context: NoticeContext, secret: string | undefined): Message {
  const id = `msg_${randomUUID()}`;
  const body = JSON.stringify({
    version: PAYLOAD_VERSION,
    event: eventOf(result, context),
    store: context.store,
    table: result.table,
    measuredAt: new Date(context.measuredAt).toISOString(),
    result,
    failures: context.failures?.length ? context.failures : undefined,
  });
  const headers = (): Record<string, string> => {
    const timestamp = String(Math.floor(Date.now() / 1000));
    return {
      'webhook-id': id,
      'webhook-timestamp': timestamp,
      ...(secret !== undefined && { 'webhook-signature': signature(secret, `${id}.${timestamp}.${body}`) }),
    };
  };
  return { body, headers };
}
