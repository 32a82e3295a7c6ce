import { marked } from 'marked';
import { expect, test } from 'vitest';
import { githubStore } from '../../support/backends.js';
import { startGithub } from '../../support/github/index.js';
import { rows } from '../../support/index.js';
import { SWEEP } from '../../support/sweep.js';

async function pullRequestFor(before, after, options) {
  const store = githubStore(await startGithub());
  await store.snapshot(before);
  const { review } = await store.snapshot(after, { alertOnDrift: true, ...options });
  return { ...store.hub.pulls[0], message: store.git('log', '-1', '--format=%B', review.branch) };
}

test('it leads with the impact, and says what merging and closing mean', async () => {
  const invoices = (amount, plan) => ['a', 'b'].map((id) => ({ unique_key: id, date: '2024-01-15', amount, plan }));
  const { title, body } = await pullRequestFor(invoices('600.25', 'pro'), invoices('550', 'free'));
  expect(title).toBe('t: 2024-01 amount 1,200.50 → 1,100.00, −8.4% (2 rows)');
  expect(body).toContain('## amount −100.50 (−8.4%) in 2024-01\n\n**1,200.50** now, **1,100.00** if merged.');
  expect(body).toContain('| plan | pro | free | 2 |');
  expect(body).toMatch(/\*\*Merge\*\* to accept[^]*\*\*close\*\* to reject/);
});

test('cell text stays text', async () => {
  const texts = [
    'a|b\\|c\\',
    '<img src=x>',
    '@ada',
    'fixes #1',
    '`x` **y** _z_',
    'a\n# b',
    '[x](https://x.test)',
    '&lt;',
    '<!--',
  ];
  const table = (suffix) => texts.map((text) => ({ unique_key: text, date: '2024-01-01', [texts[1]]: text + suffix }));
  const driftHandler = () => ({ shouldAlert: true, message: texts.join('\n') });
  const { title, body, message } = await pullRequestFor(table(''), table('!'), { driftHandler });
  const html = marked.parse(body);
  expect(html).not.toMatch(/<(img|a|em|h1|code|!--)[ >]/);
  for (const text of [title, body, message]) expect(text).not.toMatch(/@ada|#1/);

  const { rows: cells } = marked.lexer(body).findLast(({ type }) => type === 'table');
  const shown = (cell) => marked.parseInline(cell.text).replaceAll('\u2060', '');
  const asHtml = (text) =>
    text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;').replace('\n', '\\n');
  expect(cells.map((row) => shown(row[1])).sort()).toEqual(texts.map(asHtml).sort());
});

test('it fits however much changed', SWEEP, async () => {
  const table = (fill) =>
    Array.from({ length: 300 }, (_, row) => ({
      unique_key: '<'.repeat(200) + row,
      date: '2024-01-01',
      ...Object.fromEntries(Array.from({ length: 20 }, (_, column) => ['&'.repeat(200) + column, fill.repeat(200)])),
    }));
  const { title, body } = await pullRequestFor(table('<'), table('>'));
  expect(title.length).toBeLessThanOrEqual(256);
  expect(body.length).toBeLessThanOrEqual(65_536);
  expect(body).toContain('**Merge** to accept');
});

test('an updated one counts all that it holds, and gives each reason once', async () => {
  const store = githubStore(await startGithub());
  for (const lines of [
    ['a,,1', 'b,,1', 'c,,1'],
    ['a,,2', 'b,,1', 'c,,1'],
    ['a,,2', 'b,,2'],
  ])
    await store.snapshot(rows(...lines), { alertOnDrift: true });
  const [{ body }] = store.hub.pulls;
  expect(body).toContain('This holds 2 modifications, 1 deletion in');
  expect(body.match(/^> .+/gm)).toEqual([
    '> History changed, and this table alerts on any drift.',
    '> Held for review: 2 rows.',
    '> Held from earlier snapshots: 1 row, v +1.',
  ]);
});
