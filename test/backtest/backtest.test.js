import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { dailyRows, dayAt, morningAfter } from '../support/daily.js';
import { driftdb, newStore, scratch } from '../support/index.js';
import { SWEEP } from '../support/sweep.js';

const HANDLERS = { anomalies: ['amount'], threshold: { amount: '20%' }, alertOnSchemaChange: true };
const INCIDENTS = [dayAt(44), `${dayAt(50)}..${dayAt(51)}`, dayAt(62), dayAt(66)];
const raised = [];
let store;

// Two drops in new data, two large restatements, small corrections every few days, and a new column.
beforeAll(async () => {
  store = newStore();
  for (let today = 39; today < 70; today++) {
    const factor = (n) =>
      n === 44 || n === 62
        ? 0.6
        : (n === 3 && today >= 50) || (n === 9 && today >= 66)
          ? 1.4
          : n === 20
            ? 1 + Math.floor(today / 3) / 1000
            : 1;
    const data = dailyRows(today + 1, factor).map((row) => (today >= 55 ? { ...row, note: 'x' } : row));
    const { alerts } = await store.snapshot(data, { at: morningAfter(today), ...HANDLERS });
    raised.push(...alerts.map((alert) => ({ at: morningAfter(today), ...alert })));
  }
});

test('a backtest raises what the snapshots raised, and records nothing', async () => {
  const refs = store.git('for-each-ref');
  const { alerts, score } = await store.connector.backtest('t', { ...HANDLERS, incidents: INCIDENTS });
  expect(raised.map(({ handler }) => handler)).toEqual(['anomaly', 'threshold', 'schema', 'anomaly', 'threshold']);
  expect(alerts).toMatchObject(raised);
  expect(score).toMatchObject({ snapshots: 30, alerts: 5, incidents: 4, caught: 4, falseAlerts: 1, delayDays: 1.25 });
  expect([store.git('for-each-ref'), store.git('status', '--porcelain')]).toEqual([refs, '']);
});

test('a search finds handlers that catch held-out incidents, and prints config that works', SWEEP, async () => {
  const { stdout } = await driftdb([
    'backtest',
    't',
    '--search',
    '--incidents',
    INCIDENTS.join(),
    '--store',
    store.path,
  ]);
  const { name, ...options } = JSON.parse(/^\{.*\}$/m.exec(stdout)[0]);
  expect(options).toMatchObject({ anomalies: ['amount'], threshold: expect.anything() });
  expect((await store.connector.backtest(name, { ...options, incidents: INCIDENTS })).score).toMatchObject({
    caught: 4,
    falseAlerts: 0,
  });
});

test('a search keeps to a budget, over settings of your own', async () => {
  const search = [{ alertOnDrift: true }, { threshold: '0.01%' }, { threshold: '20%' }, { threshold: '90%' }];
  const { ranking } = (await store.connector.backtest('t', { search, budget: '1/week' })).search;
  expect(ranking).toMatchObject([
    { options: { threshold: '20%' }, heldOut: { alerts: 1, withinBudget: true } },
    { heldOut: { withinBudget: false } },
  ]);
});

test('a table with one snapshot is replayed by date', async () => {
  const single = newStore();
  await single.snapshot(dailyRows(70, (n) => (n === 62 ? 0.6 : 1)));
  expect(await single.connector.backtest('t', { anomalies: ['amount'] })).toMatchObject({
    byDate: true,
    alerts: [{ at: `${dayAt(63)}T00:00:00Z`, commit: null }],
  });
});

test.for([
  [{}, 'Name a handler'],
  [{ search: true }, 'something to aim for'],
  [{ anomalies: ['amuont'] }, 'Did you mean "amount"?'],
  [{ alertOnDrift: true, budget: 'few' }, 'such as 2/month'],
  [{ alertOnDrift: true, incidents: ['2024-02-02..2024-02-01'] }, 'ends before it starts'],
])('%j is refused', async ([options, message]) => {
  await expect(store.connector.backtest('t', options)).rejects.toThrow(message);
});

test.for([
  [dayAt(62), { caught: 1, falseAlerts: 0, delayDays: 1 }],
  [`${dayAt(62)}T00:00:00Z`, { caught: 1, falseAlerts: 0, delayDays: 1 }],
  [dayAt(63), { caught: 0, falseAlerts: 1 }],
])('by date, an incident at %s is caught only by an alert on its own period', async ([incident, score]) => {
  const options = { anomalies: ['amount'], byDate: true, incidents: [incident] };
  const single = newStore();
  await single.snapshot(dailyRows(66, (n) => (n === 62 ? 0.6 : 1)));
  expect((await single.connector.backtest('t', options)).score).toMatchObject(score);
});

test('a file of incidents without a header is refused, since its first line would be lost', async () => {
  const file = join(scratch(), 'incidents.csv');
  const run = (text) => {
    writeFileSync(file, text);
    return driftdb(['backtest', 't', '--anomalies', 'amount', '--incidents', file, '--store', store.path]);
  };
  const lines = `${dayAt(44)},${dayAt(45)}\n${dayAt(62)},\n`;
  expect((await run(lines)).stderr).toContain('needs a header');
  expect((await run(`start,end\n${lines}`)).stdout).toContain('Caught 2 of 2 incidents');
});
