import { once } from 'node:events';
import { get } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { markupStore, startDashboard, TABLE } from '../support/dashboard.js';
import { driftdb, newStore, rows, scratch } from '../support/index.js';

let dashboard;
let store;
const base = `/tables/${encodeURIComponent(TABLE)}`;

beforeAll(async () => {
  store = await markupStore();
  dashboard = await startDashboard(store.path);
});
afterAll(() => dashboard.stop());

test.for([
  ['localhost:8000', 200],
  ['127.0.0.1', 200],
  ['example.com', 403],
  ['localhost.example.com', 403],
])('the Host %s gets %i', async ([host, status]) => {
  const [response] = await once(get(`${dashboard.url}/tables`, { headers: { host } }), 'response');
  expect(response.resume().statusCode).toBe(status);
});

test.for([
  ['/tables/nope', 404, 'has no table'],
  ['/tables/..%2F..%2Fx', 400, 'cannot be a table name'],
  ['/nothing', 404, 'no page at this address'],
  [`${base}/explain?period=soon`, 400, 'is not a period'],
  [`${base}/commits/0000000`, 404, 'has no commit'],
  [`${base}/row?key=x`, 404, 'never had a row'],
])('%s is a helpful %i', async ([path, status, text]) => {
  const response = await fetch(dashboard.url + path);
  expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(text)]);
});

test('a busy port is a usage error', async () => {
  const { code, stderr } = await driftdb(['start', '--store', store.path, '--port', new URL(dashboard.url).port]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('Choose another with --port')]);
});

test('an empty store says what to do, and later snapshots appear', async () => {
  const later = newStore(join(scratch(), 'later'));
  const { url, stop } = await startDashboard(later.path);
  onTestFinished(stop);
  const page = async (path) => (await fetch(url + path)).text();
  expect(await page('/')).toContain('no tables yet');
  await later.snapshot(rows('a,2024-01-01,111'), { tableName: 'kpi/t' });
  expect(await page('/tables/kpi/t')).toContain('111');
  await later.snapshot(rows('a,2024-01-01,333'), { tableName: 'kpi/t' });
  expect(await page('/tables/kpi/t')).toContain('+222');
});
