import { type Check, expecting } from '../options/checks.js';

export interface NotifyOptions {
  /** An address to POST the result to, as JSON. */
  webhook?: string;
  /** Signs the webhook: `whsec_` and a base64 key, or any other text, whose bytes are the key. */
  webhookSecret?: string;
  /** The address of a Slack incoming webhook. */
  slack?: string;
}

export interface Delivery {
  channel: 'webhook' | 'slack';
  delivered: boolean;
  /** Why not, as a sentence that names the channel and holds nothing of its address. */
  error?: string;
}

export const SECRET_PREFIX = 'whsec_';

const httpUrl = expecting(
  'an http:// or https:// address',
  (value) => typeof value === 'string' && /^https?:\/\//i.test(value.trim()) && URL.canParse(value),
);

// Node decodes bad base64 without complaint, which would sign with a key that no receiver has.
const signingSecret = expecting(
  `text that is not empty, and base64 after a leading ${SECRET_PREFIX}`,
  (value) =>
    typeof value === 'string' &&
    (value.startsWith(SECRET_PREFIX) ? /^[a-z\d+/]{2,}={0,2}\s*$/i.test(value.slice(SECRET_PREFIX.length)) : !!value),
);

export const NOTIFY_CHECKS: Record<keyof NotifyOptions, Check> = {
  webhook: httpUrl,
  webhookSecret: signingSecret,
  slack: httpUrl,
};
