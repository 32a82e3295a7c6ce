import { expect, test } from 'vitest';
import { notify } from '../../src/notify/notify.ts';
import { newStore, rows } from '../support/index.js';
import { receiver } from '../support/receiver.js';
import { CONTEXT, notice, review } from './support.js';

async function sent(rest) {
  const { url, requests } = await receiver();
  await notify(notice(rest), CONTEXT, { slack: url });
  const { text, blocks } = requests[0].json;
  return { text, blocks, texts: blocks.map((block) => (block.text ?? block.elements[0]).text) };
}

test('a message says what changed, and links to the review', async () => {
  const { text, texts } = await sent({ review: review('opened') });
  expect(text).toBe('kpi/revenue: review opened (3 new rows, 2 modifications)');
  expect(texts).toEqual([
    'kpi/revenue: review opened',
    '1,200 rows: 3 new rows, 2 modifications\n' +
      'Review opened, 2 changes held: <https://github.example/acme/metrics/pull/7|see the pull request>',
    '*Alert from* `threshold`\n```\n2024-01 amount: 2,000.50 → 1,900.00\n```',
    'driftdb · `acme/metrics` · measured 2024-03-01 08:00 UTC',
  ]);
});

test('an issue is linked, and a local review is named by its branch', async () => {
  const { texts } = await sent({
    review: review('updated', { url: '' }),
    issue: { url: 'https://github.example/i/1' },
  });
  expect(texts[1]).toContain('branch `driftdb/review/revenue`\n<https://github.example/i/1|See the issue>');
});

test('cell text mentions nobody, links nowhere and stays in its code block', async () => {
  const message = '``` <!channel> @here <@U1> <https://a.example|pay> www.b.example & ````';
  const { text, texts } = await sent({ table: '@channel', alerts: [{ handler: '`<!here>', message }] });
  expect(text + texts[2]).not.toMatch(/[<>]|@\w|:\/\/|\.example/);
  expect(texts[2].match(/```/g)).toHaveLength(2);
  expect(texts[2].replaceAll('\u2060', '')).toContain('&lt;!channel&gt; @here');
});

test("a huge result stays within Slack's limits", async () => {
  const alerts = Array(80).fill({ handler: '&'.repeat(500), message: '<\u0007😀'.repeat(9000) });
  const { blocks, texts } = await sent({ table: 't'.repeat(600), alerts });
  expect(blocks.length).toBeLessThanOrEqual(50);
  expect(texts[0].length).toBeLessThanOrEqual(150);
  for (const text of texts) expect(text.length <= 3000 && text.isWellFormed()).toBe(true);
  expect(texts.at(-2)).toBe('… and 75 more alerts');
});

test.each([
  ['no_service', 'HTTP 404 (no_service)'],
  ['Cannot POST /hooks/private-path', 'HTTP 404'],
])('the refusal %j is reported as %s', async (reply, reason) => {
  const { url } = await receiver([404, {}, reply]);
  const [{ error }] = await notify(notice(), CONTEXT, { slack: url });
  expect(error).toBe(`The Slack message was not delivered: ${reason}.`);
});

test("beside a handler of one's own, it tells the drift's story and where it came from", async () => {
  const { url, requests } = await receiver();
  const store = newStore();
  const table = (factor) => rows(...[120, 340, 560].map((v, i) => `k${i},2024-01-01,${v * factor}`));
  await store.snapshot(table(1));
  const driftHandler = () => ({ shouldAlert: true, message: 'Look.' });
  await store.snapshot(table(100), {
    driftHandler,
    slack: url,
    note: '<!channel> cents',
    pipeline: { run: 'https://ci.example/7' },
  });
  const { text, blocks } = requests[0].json;
  expect(text).toBe('t: 1 alert (3 modifications): 2024-01 v 1,020 → 102,000, +9,900.0%');
  expect(blocks[1].text.text).toContain('`Note: &lt;!channel&gt; cents`\n<https://ci.example/7|See the CI run>');
  expect(blocks[3].text.text).toContain('- v × 100 in every row, like a change of unit: +100,980');
});
