import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { days } from '../monitor/support.js';
import { expectSound, launchBrowser, openPage } from '../support/browser.js';
import { dailyRows, morningAfter } from '../support/daily.js';
import { MARKUP, startDashboard } from '../support/dashboard.js';
import { driftdb, newStore, scratch } from '../support/index.js';

const COLUMN = `c\\"\n${MARKUP}`;
let browser;
let dashboard;
let store;

beforeAll(async () => {
  store = newStore();
  const data = [...days(1, 5), ...days(6, 6, { mean: 60 })].map((row, i) => ({
    ...row,
    seats: row.date === '2024-01-03' && i % 2 ? null : row.seats,
    [COLUMN]: i % 3 ? MARKUP : 'b',
  }));
  await store.snapshot(data);
  await store.connector.monitor('t', { slices: ['country', COLUMN] });
  [browser, dashboard] = await Promise.all([launchBrowser(), startDashboard(store.path)]);
});
afterAll(async () => {
  dashboard.stop();
  await browser.close();
});

test.for([{ colorScheme: 'light' }, { colorScheme: 'dark', viewport: { width: 360, height: 740 } }])(
  'the monitor page shows the shift and the bad day: %j',
  async (options) => {
    const page = await openPage(browser, dashboard.url, options);
    await page.goto(dashboard.url);
    await page.getByRole('link', { name: 'Monitor' }).click();
    expect(await page.locator('main').innerText()).toMatch(
      /amount Shifted.*2024-01-03\s+seats is missing in 50% of rows/s,
    );
    expect(await page.locator('[data-chart] > svg').count()).toBe(await page.locator('[data-chart]').count());
    await expectSound(page);
  },
);

test('a table is drawn with its expected band and its past alert', async () => {
  const take = (days) =>
    store.snapshot(
      dailyRows(days, (n) => (n === 57 ? 0.6 : 1)),
      { tableName: 'daily', at: morningAfter(days - 1), anomalies: ['amount'] },
    );
  for (const days of [57, 58]) await take(days);
  const page = await openPage(browser, dashboard.url);
  await page.goto(`${dashboard.url}/tables/daily`);
  expect(await page.locator('#expected path[fill-opacity="0.15"], #expected g[fill-opacity="0.15"] path').count()).toBe(
    2,
  );
  expect(await page.locator('#expected g[fill="var(--drift)"] circle').allTextContents()).toEqual([
    expect.stringContaining("Tuesday's amount was"),
  ]);
  await expectSound(page);
});

test('the report has the monitor too', async () => {
  const file = join(scratch(), 'report.html');
  await driftdb(['report', 't', '-o', file, '--store', store.path]);
  const page = await openPage(browser, pathToFileURL(file).href);
  await page.goto(pathToFileURL(file).href);
  expect(await page.locator('#monitor').innerText()).toContain('amount Shifted');
  await expectSound(page);
});

test('promtool accepts the gauges', async () => {
  const input = await (await fetch(`${dashboard.url}/metrics`)).text();
  expect(input).toContain('driftdb_table_rows{table="t"} 1200');
  expect(input).toContain(
    'driftdb_shifted{table="t",granularity="1 day",model="*",column="amount",drift_type="CONSECUTIVE"} 1',
  );
  expect(spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: '',
  });
});
