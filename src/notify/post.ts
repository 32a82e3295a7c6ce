import { unescape } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Message {
  body: string;
  /** Called for each attempt, since a signature covers the time of sending. */
  headers?: () => Record<string, string>;
  /** Words to add to a refusal, from the start of its body. */
  explain?: (reply: string) => string | undefined;
}

export interface Patience {
  attempts: number;
  timeoutMs: number;
  /** The first wait; each later one is twice as long. */
  backoffMs: number;
  maxWaitMs: number;
}

const PATIENCE: Patience = { attempts: 3, timeoutMs: 10_000, backoffMs: 500, maxWaitMs: 30_000 };

interface Failure {
  reason: string;
  retry: boolean;
  waitMs?: number;
}

/** fetch refuses an address with credentials, so they move to a header. */
function splitCredentials(address: string): { url: URL; credentials: Record<string, string> } {
  const url = new URL(address);
  if (url.username === '' && url.password === '') return { url, credentials: {} };
  const pair = Buffer.from(unescape(`${url.username}:${url.password}`)).toString('base64');
  url.username = url.password = '';
  return { url, credentials: { authorization: `Basic ${pair}` } };
}

/** Retry-After is a number of seconds or a date. */
function askedWait(header: string | null): number | undefined {
  if (header === null) return undefined;
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}

/** Reads one chunk at most: a body may be endless, and the status has already said what happened. */
async function startOfBody(response: Response, wanted: boolean): Promise<string> {
  const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
  const chunk = wanted ? await reader?.read().catch(() => undefined) : undefined;
  await reader?.cancel().catch(() => undefined);
  return Buffer.from(chunk?.value?.subarray(0, 200) ?? []).toString();
}

/** Only the code is told, because a network error's message may quote the address. */
function unanswered(error: unknown, timeoutMs: number): Failure {
  const { name, cause } = error as { name?: string; cause?: { code?: unknown } };
  if (name === 'TimeoutError') return { reason: `no answer in ${timeoutMs / 1000} s`, retry: true };
  const code = typeof cause?.code === 'string' ? ` (${cause.code})` : '';
  return { reason: `the connection failed${code}`, retry: true };
}

async function attempt(address: string, message: Message, timeoutMs: number): Promise<Failure | null> {
  const { url, credentials } = splitCredentials(address);
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'driftdb',
    ...credentials,
    ...message.headers?.(),
  };
  let response: Response;
  try {
    const signal = AbortSignal.timeout(timeoutMs);
    // Following a redirect would hand the data to a host that nobody chose.
    response = await fetch(url, { method: 'POST', headers, body: message.body, redirect: 'manual', signal });
  } catch (error) {
    return unanswered(error, timeoutMs);
  }
  const { ok, status } = response;
  const reply = await startOfBody(response, !ok && message.explain !== undefined);
  if (ok) return null;
  const detail = status < 400 ? 'redirects are not followed' : message.explain?.(reply);
  return {
    reason: `HTTP ${status}${detail ? ` (${detail})` : ''}`,
    retry: status === 429 || status >= 500,
    waitMs: askedWait(response.headers.get('retry-after')),
  };
}

/** POSTs JSON, trying again while that could help. Null once it is accepted; otherwise why it was not. */
export async function post(address: string, message: Message, patience = PATIENCE): Promise<string | null> {
  for (let tries = 1; ; tries++) {
    const failure = await attempt(address, message, patience.timeoutMs);
    if (failure === null) return null;
    if (!failure.retry || tries >= patience.attempts)
      return tries > 1 ? `${failure.reason}, after ${tries} attempts` : failure.reason;
    await sleep(Math.min(failure.waitMs ?? patience.backoffMs * 2 ** (tries - 1), patience.maxWaitMs));
  }
}
