import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Papa from 'papaparse';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { expectSound, launchBrowser, openPage } from '../support/browser.js';
import { MARKUP, markupStore, startDashboard, TABLE } from '../support/dashboard.js';
import { driftdb, scratch } from '../support/index.js';

let browser;
let dashboard;
let store;

beforeAll(async () => {
  store = await markupStore();
  [browser, dashboard] = await Promise.all([launchBrowser(), startDashboard(store.path)]);
});
afterAll(async () => {
  dashboard.stop();
  await browser.close();
});

/** By keyboard alone. */
async function follow(page, link) {
  const from = page.url();
  await link.focus();
  await page.keyboard.press('Enter');
  await page.waitForURL((url) => url.href !== from);
}

test.for([
  ['light, on a desk', { colorScheme: 'light' }],
  ['dark, on a phone', { colorScheme: 'dark', viewport: { width: 360, height: 740 } }],
])('from the tables to the history of one row: %s', async ([, options]) => {
  const page = await openPage(browser, dashboard.url, options);
  const text = () => page.locator('main').innerText();
  await page.goto(dashboard.url);
  expect(await text()).toContain('Open review: 130 changes');
  await expectSound(page);

  await follow(page, page.getByRole('link', { name: TABLE }));
  expect(await page.locator('[data-chart] rect').count()).toBe(2);
  await expectSound(page);

  await follow(page, page.getByRole('link', { name: '2024-01', exact: true }));
  expect(await text()).toMatch(/8,515.*17,030.*\+8,515/s);
  await expectSound(page);

  await follow(page, page.locator('.waterfall a'));
  expect(await page.locator('td.changed').count()).toBe(100);
  await expectSound(page);
  await follow(page, page.getByRole('link', { name: 'Next' }));
  expect(await page.locator('td.changed').count()).toBe(30);

  await page.getByLabel('Search').fill('{{x}}129');
  await follow(page, page.getByRole('button', { name: 'Filter' }));
  expect(await page.locator('td.changed').allInnerTexts()).toEqual(['130 260']);

  await follow(page, page.getByRole('link', { name: `${MARKUP}129` }));
  await page.reload();
  expect(await page.locator('h1').innerText()).toBe(`${MARKUP}129`);
  expect(await text()).toMatch(/New.*130.*Modified.*260/s);
  await expectSound(page);
});

test('a download has the filtered rows, and no formula', async () => {
  const page = await openPage(browser, dashboard.url);
  const [{ sha }] = await store.connector.log(TABLE);
  await page.goto(`${dashboard.url}/tables/${encodeURIComponent(TABLE)}/commits/${sha}?q=}}128`);
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Download CSV').click()]);
  expect(Papa.parse(readFileSync(await download.path(), 'utf8').trim()).data.slice(1)).toEqual([
    ['before', `${MARKUP}128`, '2024-01-15', "'=1+1", '129'],
    ['after', `${MARKUP}128`, '2024-01-15', "'=1+1", '258'],
  ]);
});

test('a report is one file, in which a bar leads to its rows', async () => {
  const file = join(scratch(), 'out/report.html');
  await driftdb(['report', TABLE, '-o', file, '--store', store.path]);
  const { href } = pathToFileURL(file);
  const page = await openPage(browser, href);
  await page.goto(href);
  await expectSound(page);
  await page.locator('.waterfall a').click();
  expect(await page.locator(':target').innerText()).toContain(`${MARKUP}0`);
  expect(await page.locator('a[href]:not([href^="#"])').count()).toBe(0);
});
