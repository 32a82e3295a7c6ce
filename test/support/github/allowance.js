import { createHash } from 'node:crypto';
import { primaryRateLimit, Refusal } from './refusals.js';

// The hourly allowance, and the conditional requests that spare it. REST (`core`) and GraphQL each have their own.

const HOUR_S = 3600;
const limitOf = ({ settings }) => settings.hourlyAllowance ?? 5000;

/** With no `hourlyAllowance`, nothing is counted. The hour lasts until a test calls `nextHour`. */
export function spend(site, resource) {
  if (site.settings.hourlyAllowance !== null) site.spent[resource]++;
}

export const isSpent = (site, resource) => site.spent[resource] >= limitOf(site);

export function checkAllowance(site) {
  if (!isSpent(site, 'core')) return;
  const { status, message } = primaryRateLimit();
  throw new Refusal(status, message);
}

export const limitHeaders = (site, resource) => ({
  'x-ratelimit-limit': String(limitOf(site)),
  'x-ratelimit-remaining': String(Math.max(0, limitOf(site) - site.spent[resource])),
  'x-ratelimit-used': String(site.spent[resource]),
  'x-ratelimit-reset': String(Math.floor(Date.now() / 1000) + HOUR_S),
  'x-ratelimit-resource': resource,
});

/** Tags a reply by its body. GitHub promises no other header with a 304, so none is sent. */
export function conditional({ method, headers }, reply) {
  if (method !== 'GET' || reply.status !== 200) return reply;
  const bytes = Buffer.isBuffer(reply.body) ? reply.body : JSON.stringify(reply.body);
  const etag = `W/"${createHash('sha1').update(bytes).digest('hex')}"`;
  if (headers['if-none-match'] === etag) return { status: 304, headers: { etag } };
  return { ...reply, headers: { ...reply.headers, etag, 'cache-control': 'private, max-age=60, s-maxage=60' } };
}
