import { setTimeout as sleep } from 'node:timers/promises';
import { retry } from '@octokit/plugin-retry';
import { throttling } from '@octokit/plugin-throttling';
import { Octokit } from '@octokit/rest';
import type { Access, OctokitLike } from './access.js';
import type { Failure } from './failures.js';

const REQUEST_TIMEOUT_MS = 180_000;
const LONGEST_WAIT_S = 900;
const MOST_WAITS = 4;
const quiet = (): void => {};

// The throttling plugin's queues pause 1 to 3 s a write, for bulk jobs. A snapshot makes a few, one at a time.
const NO_QUEUE = {
  key: () => ({ schedule: (_: object, job: (...args: unknown[]) => unknown, ...args: unknown[]) => job(...args) }),
};

/** The throttling plugin reads `retry-after` only beside GitHub's usual wording, and the retry plugin never does. */
async function honourRetryAfter(error: Failure, second: number): Promise<never> {
  const seconds = Number(error.response?.headers['retry-after']);
  const spent = error.response?.headers['x-ratelimit-remaining'] === '0';
  if (error.status === 429 ? !spent : error.status === 403 && seconds > 0) error.message += ' (secondary rate limit)';
  else if (error.status >= 500 && seconds > 0) await sleep(Math.min(seconds, LONGEST_WAIT_S) * second);
  throw error;
}

/** An Octokit that waits out rate limits and retries. Requests go through the user's own, if any, which is not altered. */
export function createClient({ octokit: theirs, token, baseUrl, second = 1000 }: Access): OctokitLike {
  const transport = (octokit: Pick<Octokit, 'hook'>): void =>
    octokit.hook.wrap('request', async (request, options) => {
      try {
        const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
        const timed = { ...options, request: { ...options.request, signal } };
        if (theirs === undefined) return await request(timed);
        return await (theirs.request as unknown as typeof request)({ ...options, request: { signal, retries: 0 } });
      } catch (error) {
        // The retry plugin reads its count from here.
        return honourRetryAfter(Object.assign(error as Failure, { request: { ...options } }), second);
      }
    });
  const wait = (seconds: number, _request: unknown, _octokit: unknown, waits: number): boolean =>
    seconds <= LONGEST_WAIT_S && waits < MOST_WAITS;
  return new (Octokit.plugin(transport, throttling, retry))({
    auth: token,
    baseUrl,
    userAgent: 'driftdb-ts',
    log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
    retry: { retryAfterBaseValue: second / 2, doNotRetry: [400, 401, 403, 404, 405, 409, 410, 413, 422, 429, 451] },
    throttle: {
      onRateLimit: wait,
      onSecondaryRateLimit: wait,
      retryAfterBaseValue: second,
      ...({ global: NO_QUEUE, write: NO_QUEUE, notifications: NO_QUEUE } as object),
    },
  });
}
