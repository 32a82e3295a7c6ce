import { expect, test } from 'vitest';
import { post } from '../../src/notify/post.ts';
import { receiver } from '../support/receiver.js';

const QUICK = { attempts: 3, timeoutMs: 5000, backoffMs: 20, maxWaitMs: 150 };
const send = (url, patience) => post(url, { body: '{}' }, { ...QUICK, ...patience });
const hangUp = (response) => response.destroy();

test.each([
  ['a server error', 500],
  ['a rate limit', 429],
  ['a dropped connection', hangUp],
])('%s is tried again, with longer waits', async (_, reply) => {
  const { url, requests } = await receiver(reply, reply, 200);
  expect(await send(url)).toBeNull();
  expect(requests[2].at - requests[1].at).toBeGreaterThan(35);
});

test('attempts are bounded', async () => {
  const { url, requests } = await receiver(502);
  expect(await send(url)).toBe('HTTP 502, after 3 attempts');
  expect(requests).toHaveLength(3);
  expect(await send((await receiver(hangUp)).url)).toMatch(/^the connection failed \(\w+\), after 3 attempts$/);
});

test.each([400, 401, 404, 410])('%i is final', async (status) => {
  const { url, requests } = await receiver(status);
  expect(await send(url)).toBe(`HTTP ${status}`);
  expect(requests).toHaveLength(1);
});

test.each(['3600', 'Fri, 01 Jan 2100 00:00:00 GMT'])('Retry-After: %s is obeyed up to a limit', async (wait) => {
  const { url, requests } = await receiver([429, { 'retry-after': wait }], 200);
  expect(await send(url)).toBeNull();
  expect(requests[1].at - requests[0].at).toBeGreaterThan(140);
});

test('a redirect is not followed', async () => {
  const elsewhere = await receiver();
  const { url } = await receiver([307, { location: elsewhere.url }]);
  expect(await send(url)).toBe('HTTP 307 (redirects are not followed)');
  expect(elsewhere.requests).toEqual([]);
});

test('silence times out, but a success need not finish its body', async () => {
  expect(await send((await receiver(() => {})).url, { timeoutMs: 50 })).toBe('no answer in 0.05 s, after 3 attempts');
  expect(await send((await receiver((response) => response.write('ok'))).url)).toBeNull();
});
