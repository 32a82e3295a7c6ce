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
const SILENT = { debug: quiet, info: quiet, warn: quiet, error: quiet };

// The throttling plugin's queues pause 1 to 3 s a write, for bulk jobs. Most snapshots make a few: see pace.ts.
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
        const signal = AbortSignal.timeout((options.request.timeoutMs as number | undefined) ?? REQUEST_TIMEOUT_MS);
        // Without a log, each reply in a version that is due to be retired would be warned of on the console.
        const own = { signal, log: SILENT };
        // Octokit's inner hooks are bound to this very object, and would ignore a copy.
        Object.assign(options.request, own);
        if (theirs === undefined) return await request(options);
        // Their own address stands, also where a wrapper hides it from us: the token is theirs.
        const relative = { ...options, request: { ...own, retries: 0 } };
        Reflect.deleteProperty(relative, 'baseUrl');
        return await (theirs.request as unknown as typeof request)(relative);
      } catch (error) {
        // The retry plugin reads its count from here.
        return honourRetryAfter(Object.assign(error as Failure, { request: { ...options } }), second);
      }
    });
  // GraphQL has an allowance of its own, and REST can stand in when that is spent.
  const onRateLimit = (seconds: number, { url }: { url: string }, _octokit: unknown, waits: number): boolean =>
    seconds <= LONGEST_WAIT_S && waits < MOST_WAITS && !url.endsWith('/graphql');
  // The plugin waits for what GitHub asks, or else a minute. GitHub wants each further wait to be longer.
  const onSecondaryRateLimit = async (
    seconds: number,
    _request: unknown,
    _octokit: unknown,
    waits: number,
  ): Promise<boolean> => {
    if (seconds > LONGEST_WAIT_S || waits >= MOST_WAITS) return false;
    await sleep((Math.min(seconds * 2 ** waits, LONGEST_WAIT_S) - seconds) * second);
    return true;
  };
  return new (Octokit.plugin(transport, throttling, retry))({
    auth: token,
    baseUrl,
    userAgent: 'driftdb-ts',
    log: SILENT,
    retry: { retryAfterBaseValue: second / 2, doNotRetry: [400, 401, 403, 404, 405, 409, 410, 413, 422, 429, 451] },
    throttle: {
      onRateLimit,
      // Its types do not say that the plugin awaits the answer.
      onSecondaryRateLimit: onSecondaryRateLimit as unknown as typeof onRateLimit,
      retryAfterBaseValue: second,
      ...({ global: NO_QUEUE, write: NO_QUEUE, notifications: NO_QUEUE } as object),
    },
  });
}
