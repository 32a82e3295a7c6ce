import { expect, test } from 'vitest';
import { createApp } from '../../../src/dashboard/app.ts';
import { coldCache, dayNumber, openGithub, requestsOf } from '../../support/github/runner.js';
import { rows } from '../../support/index.js';
import { SWEEP, sweep } from '../../support/sweep.js';

function daily(days, rowsPerDay, more = () => ({})) {
  return Array.from({ length: days * rowsPerDay }, (_, i) => ({
    unique_key: `order-${i}`,
    date: dayNumber(Math.floor(i / rowsPerDay)),
    note: `${i} `.padEnd(200, 'x'),
    v: 100,
    ...more(i),
  }));
}

async function coldCount(store, work) {
  coldCache();
  return (await requestsOf(store, work)).length;
}

sweep.each([1, 150])(
  '1,100 partitions of %i rows: a schema change costs at most 100, and review list 15',
  async (size) => {
    const store = await openGithub({ hourlyAllowance: 1000 });
    await store.snapshot(daily(1100, size), { partition: 'day' });
    const table = (days, restated) => daily(days, size, (i) => ({ w: 1, v: i === restated ? 5 : 100 }));
    const migrate = async () => expect(await store.snapshot(table(1100))).toMatchObject({ columnsAdded: ['w'] });
    expect(await coldCount(store, migrate)).toBeLessThanOrEqual(100);

    const list = async () => expect(await store.connector.reviews()).toMatchObject([{ table: 't', modified: 1 }]);
    for (const days of [1100, 1101]) {
      await store.snapshot(table(days, 500), { alertOnDrift: true });
      expect(await coldCount(store, list)).toBeLessThanOrEqual(15);
    }
    expect(await coldCount(store, () => store.connector.showReview('t'))).toBeLessThanOrEqual(25);
    expect(await coldCount(store, () => store.connector.doctor())).toBeLessThanOrEqual(60);
  },
);

test('review list stays in budget when the base has moved on under the review', SWEEP, async () => {
  const store = await openGithub({}, { branch: 'history', orphan: true });
  await store.snapshot(daily(300, 1), { partition: 'day' });
  const restated = daily(300, 1, (i) => ({ v: i === 7 ? 5 : 100 }));
  await store.snapshot(restated, { alertOnDrift: true });
  // While the ref is away, a snapshot knows of no review to rebuild.
  const [held] = store.hub.refs('refs/driftdb/reviews/');
  const sha = store.git('rev-parse', held);
  store.git('update-ref', '-d', held);
  await store.snapshot(daily(330, 1));
  store.git('update-ref', held, sha);
  const list = async () => expect(await store.connector.reviews()).toMatchObject([{ modified: 1 }]);
  expect(await coldCount(store, list)).toBeLessThanOrEqual(15);
});

test('and after an earlier review was rejected', SWEEP, async () => {
  const store = await openGithub();
  const restate = (...keys) =>
    store.snapshot(
      daily(30, 1, (i) => ({ v: keys.includes(i) ? 5 : 100 })),
      { partition: 'day', alertOnDrift: true },
    );
  await restate();
  store.close((await restate(1)).review.branch);
  await restate(1, 2);
  const list = async () => expect(await store.connector.reviews()).toMatchObject([{ modified: 1 }]);
  expect(await coldCount(store, list)).toBeLessThanOrEqual(15);
});

test('a review of every partition is read in bulk', SWEEP, async () => {
  const store = await openGithub();
  await store.snapshot(daily(300, 1), { partition: 'day' });
  await store.snapshot(
    daily(300, 1, () => ({ v: 5 })),
    { alertOnDrift: true },
  );
  const list = async () => expect(await store.connector.reviews()).toMatchObject([{ modified: 300 }]);
  expect(await coldCount(store, list)).toBeLessThanOrEqual(15);
});

test('a repeated scrape costs two requests that do not count, and is never stale', SWEEP, async () => {
  const store = await openGithub();
  const table = (v) => rows(`a,2024-01-01,${v}`, 'b,2024-02-01,1');
  const metrics = { total: { sum: 'v' } };
  const app = createApp(store.connector);
  const scrape = async () => (await app.request('/metrics', { headers: { host: 'localhost' } })).text();
  async function expectGauges(total, held) {
    const text = await scrape();
    expect(text).toContain(`driftdb_metric_value{table="t",metric="total",unit=""} ${total}\n`);
    expect(text).toContain(`driftdb_review_held_rows{table="t"} ${held}\n`);
    const repeated = await requestsOf(store, async () => expect(await scrape()).toBe(text));
    expect(repeated.length).toBeLessThanOrEqual(2);
    expect(repeated.filter(({ status }) => status !== 304)).toEqual([]);
    return text;
  }
  for (const tableName of 'twxyz') await store.snapshot(table(100), { tableName, metrics });
  await store.connector.monitor('t', { windows: ['month'] });
  expect(await expectGauges(101, 0)).toContain('driftdb_profile{table="t"');
  await store.snapshot(table(200));
  await expectGauges(201, 0);

  const hold = async (v) => (await store.snapshot(table(v), { alertOnDrift: true })).review.branch;
  const first = await hold(300);
  await expectGauges(201, 1);
  store.close(first);
  expect(await expectGauges(201, 0)).toContain('driftdb_review_rejected_rows{table="t"} 1\n');
  const second = await hold(400);
  await expectGauges(201, 1);
  store.merge(second, 'squash');
  await expectGauges(401, 0);

  store.hub.settings.actionsMayOpenPulls = false;
  await hold(500).catch(() => {});
  await expectGauges(401, 1);
});

test('a scrape that a lagging replica answered is not kept', async () => {
  const store = await openGithub({}, { branch: 'history' });
  const app = createApp(store.connector);
  const scrape = async () => (await app.request('/metrics', { headers: { host: 'localhost' } })).text();
  await store.snapshot(rows('a,2024-01-01,1'));
  await scrape();
  await store.snapshot(rows('a,2024-01-01,1', 'b,2024-01-02,1'));
  store.hub.intercept = ({ path }) => (path.endsWith('/git/ref/heads/history') ? { status: 304 } : undefined);
  expect(await scrape()).toContain('driftdb_table_rows{table="t"} 1');
  store.hub.intercept = undefined;
  expect(await scrape()).toContain('driftdb_table_rows{table="t"} 2');
});
