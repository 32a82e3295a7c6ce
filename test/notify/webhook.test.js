import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { notify } from '../../src/notify/notify.ts';
import { NOTIFY_CHECKS } from '../../src/notify/options.ts';
import { checkOptions } from '../../src/options/checks.ts';
import { receiver } from '../support/receiver.js';
import { CONTEXT, notice, review } from './support.js';

const SECRET = `whsec_${Buffer.alloc(32, 'driftdb').toString('base64')}`;

async function sent(result, options, context = CONTEXT) {
  const { url, requests } = await receiver();
  expect(await notify(result, context, { webhook: url, ...options })).toEqual([
    { channel: 'webhook', delivered: true },
  ]);
  return requests[0];
}

test('the Standard Webhooks library accepts the signature, and only for that body', async () => {
  const { body, headers } = await sent(notice(), { webhookSecret: SECRET });
  expect(new Webhook(SECRET).verify(body, headers)).toEqual({
    version: 1,
    event: 'alert',
    store: 'acme/metrics',
    table: 'kpi/revenue',
    measuredAt: '2024-03-01T08:00:00.000Z',
    result: notice(),
  });
  expect(() => new Webhook(SECRET).verify(body.replace('1200', '1201'), headers)).toThrow();
});

test('a secret without the prefix is the key itself, and no secret means no signature', async () => {
  const { body, headers } = await sent(notice(), { webhookSecret: 'plain words' });
  expect(new Webhook('plain words', { format: 'raw' }).verify(body, headers).event).toBe('alert');
  expect((await sent(notice())).headers).not.toHaveProperty('webhook-signature');
});

test.each([
  ['review.opened', { review: review('opened') }],
  ['review.updated', { review: review('updated') }],
  ['alert', { review: review('pending') }],
])('the event can be %s', async (event, rest) => {
  expect((await sent(notice(rest))).json.event).toBe(event);
});

test('a retry keeps its id and body, and the next delivery has another id', async () => {
  const { url, requests } = await receiver([503, { 'retry-after': '0' }], 204);
  for (let i = 0; i < 2; i++) await notify(notice(), CONTEXT, { webhook: url, webhookSecret: SECRET });
  const [first, retry, next] = requests;
  expect([retry.headers['webhook-id'], retry.body]).toEqual([first.headers['webhook-id'], first.body]);
  expect(next.headers['webhook-id']).not.toBe(first.headers['webhook-id']);
  new Webhook(SECRET).verify(retry.body, retry.headers);
});

test("credentials in the store's name are not sent", async () => {
  const { json } = await sent(notice(), {}, { ...CONTEXT, store: 'https://me:hunter2@git.example/m' });
  expect(json.store).toBe('https://***@git.example/m');
});

test('one channel failing neither stops the other nor reveals its address', async () => {
  const [hook, slack] = [await receiver([404, {}, 'Cannot POST /hooks/private-path']), await receiver()];
  const options = { webhook: hook.url.replace('//', '//me:p%40ss@'), webhookSecret: SECRET, slack: slack.url };
  expect(await notify(notice(), CONTEXT, options)).toEqual([
    { channel: 'webhook', delivered: false, error: 'The webhook was not delivered: HTTP 404.' },
    { channel: 'slack', delivered: true },
  ]);
  expect(hook.requests[0].headers.authorization).toBe(`Basic ${btoa('me:p@ss')}`);
});

test('nothing is thrown, whatever it is given', async () => {
  const { url, requests } = await receiver();
  expect(await notify(notice(), CONTEXT, {})).toEqual([]);
  const failed = [{ delivered: false, error: expect.not.stringContaining('private') }];
  expect(await notify(notice(), CONTEXT, { slack: 'private' })).toMatchObject(failed);
  expect(await notify(notice(), { ...CONTEXT, measuredAt: NaN }, { webhook: url })).toMatchObject(failed);
  expect(requests).toEqual([]);
});

test.each([{ webhook: 'ftp://private' }, { slack: 'private' }, { webhookSecret: 'whsec_private!' }, { slack: 5 }])(
  '%j is refused without being repeated',
  (options) => expect(() => checkOptions(options, NOTIFY_CHECKS, 'x')).toThrow(/^(?!.*private).* must be /),
);
