import { expect, onTestFinished, test } from 'vitest';
import { anomalyHandler } from '../../src/index.ts';
import { dailyRows, dayAt, morningAfter } from '../support/daily.js';
import { startDashboard } from '../support/dashboard.js';
import { newStore } from '../support/index.js';

// Day 49 is Monday 19 February 2024, a holiday in the US.
const HOLIDAY = 49;

async function daily(first, factor, options, keep = () => true) {
  const store = newStore();
  const take = (n, more) =>
    store.snapshot(dailyRows(n + 1, factor).filter(keep), {
      at: morningAfter(n),
      anomalies: ['amount'],
      ...options,
      ...more,
    });
  await take(first - 1);
  return { store, take };
}

const messagesOf = ({ alerts }) => alerts.map(({ message }) => message);

test('an outage after a dip alerts, and is mentioned on every run until it ends', async () => {
  const { take } = await daily(HOLIDAY, (n) => (n === HOLIDAY ? 0.5 : n > HOLIDAY && n < 58 ? 0 : 1));
  expect(messagesOf(await take(HOLIDAY))).toHaveLength(1);
  expect(await take(50)).toMatchObject({
    alerts: [{ message: expect.stringMatching(/^Tuesday's amount was 0;/) }],
    warnings: [],
  });
  const reminder = { alerts: [], warnings: ['amount is still zero: 8 days since 2024-02-20.'] };
  expect(await take(57)).toMatchObject(reminder);
  expect(await take(57, { at: `${dayAt(58)}T09:00:00Z` })).toMatchObject({ ...reminder, commits: [] });
  expect(await take(58)).toMatchObject({ alerts: [], warnings: [] });
});

test.each([
  [53, 'It has been zero for 4 days.'],
  [56, 'It was zero for 4 days.'],
])('a batch up to day %d says how long an outage lasted', async (last, text) => {
  const { take } = await daily(50, (n) => (n >= 50 && n < 54 ? 0 : 1));
  expect(messagesOf(await take(last))).toEqual([expect.stringContaining(`(2024-02-20). ${text}`)]);
});

test('a group whose rows stop is mentioned by name', async () => {
  const keep = ({ date, country }) => country === 'DE' || date < dayAt(50);
  const { take } = await daily(50, undefined, { anomalies: true, anomaliesBy: ['country'] }, keep);
  expect(messagesOf(await take(50))).toEqual([expect.stringMatching(/^Tuesday's row count for FR was 0; expected 1 /)]);
  expect((await take(52)).warnings).toEqual(['The row count for FR is still zero: 3 days since 2024-02-20.']);
});

test('a mean that has gone blank is said not to be judged', async () => {
  const newDataHandler = anomalyHandler({ columns: ['amount'], aggregate: 'mean' });
  const { take } = await daily(50, (n) => (n < 50 ? 1 : NaN), { anomalies: false, newDataHandler });
  expect((await take(52)).warnings).toEqual([
    'The anomaly handler could not judge amount in 3 days: the rows give it no value.',
  ]);
});

test('a backtest does not take an outage for something unjudged', async () => {
  const { store } = await daily(60, (n) => (n < 50 ? 1 : 0));
  const { alerts, warnings } = await store.connector.backtest('t', { anomalies: ['amount'] });
  expect(alerts.map(({ message }) => message)).toEqual([expect.stringMatching(/ It has been zero for 1 day\.$/)]);
  expect(warnings).toEqual([expect.stringContaining('too little history')]);
});

test('a batch that stays overdue is mentioned', async () => {
  const { take } = await daily(30);
  expect((await take(29, { at: morningAfter(32) })).warnings).toEqual([]);
  expect((await take(29, { at: morningAfter(33) })).warnings).toEqual([
    'A batch is still overdue: the latest rows are of 2024-01-30.',
  ]);
});

test.each([
  [0.5, {}, 1],
  [0.5, { holidays: 'US' }, 0],
  [0.5, { holidays: ['2024-02-19'] }, 0],
  [0, { holidays: 'US' }, 1],
  [2, { direction: 'down' }, 0],
  [0.5, { direction: 'down' }, 1],
])('a holiday at %d times the usual, with %j, gives %d alerts', async (factor, options, count) => {
  const { take } = await daily(HOLIDAY, (n) => (n === HOLIDAY ? factor : 1), options);
  expect(messagesOf(await take(HOLIDAY))).toHaveLength(count);
});

test('an excluded period does not hide a like one later', async () => {
  const factor = (n) => ((n >= 24 && n < 60) || n === 61 ? 0.5 : 1);
  const alerts = async (options) => messagesOf(await (await daily(61, factor, options)).take(61));
  expect(await alerts({ excludePeriods: '2024-01-25..2024-02' })).toHaveLength(1);
  expect(await alerts({})).toEqual([]);
});

test('a table that has no rows on days off is not overdue on one', async () => {
  const keep = ({ date }) =>
    new Date(date).getUTCDay() % 6 !== 0 && !['01-01', '01-15', '02-19'].includes(date.slice(5));
  const alerts = async (options, at) => {
    const { take } = await daily(47, undefined, options, keep);
    return messagesOf(await take(HOLIDAY, { at }));
  };
  const tuesday = `${dayAt(50)}T20:00:00Z`;
  expect(await alerts({}, tuesday)).toEqual([expect.stringContaining('overdue')]);
  expect(await alerts({ holidays: 'US' }, tuesday)).toEqual([]);
  expect(await alerts({ holidays: 'US' }, `${dayAt(51)}T20:00:00Z`)).toEqual([expect.stringContaining('overdue')]);
});

test('bad settings are refused before anything is written', async () => {
  const store = newStore();
  await expect(store.snapshot(dailyRows(3), { holidays: 'US' })).rejects.toThrow(
    '--holidays has no effect without --anomalies',
  );
  await expect(store.snapshot(dailyRows(3), { anomalies: true, holidays: 'USA' })).rejects.toThrow(
    '"USA" is no country',
  );
  expect(() => anomalyHandler({ excludePeriods: 'March' })).toThrow('"March" is not a period');
  expect(await store.connector.tables()).toEqual([]);
});

test.each([
  [{ sensitivity: 3, holidays: 'US' }, 'Sum of amount, by day'],
  [
    { anomalies: false, newDataHandler: anomalyHandler({ columns: ['amount'], aggregate: 'mean', sensitivity: 0.4 }) },
    'Mean of amount, by day',
  ],
])("the dashboard's band is the one that the handler judged by, with %j", async (options, title) => {
  const { store, take } = await daily(HOLIDAY, (n) => (n === HOLIDAY ? 0.1 : 1), options);
  const [, low, high] = /expected ([\d,]+) to ([\d,]+)/.exec(messagesOf(await take(HOLIDAY))[0]);
  const dashboard = await startDashboard(store.path);
  onTestFinished(() => dashboard.stop());
  const page = await (await fetch(`${dashboard.url}/tables/t`)).text();
  const data = page.split(`<small>${title}</small><div data-chart="`)[1].split('"')[0];
  const { points } = JSON.parse(data.replaceAll('&quot;', '"'));
  const [from, to] = [low, high].map((end) => Number(end.replaceAll(',', '')));
  const band = points.at(-1);
  expect(Math.max(Math.abs(band.low - from), Math.abs(band.high - to))).toBeLessThan((to - from) / 10);
  expect(band.isMarked).toBe(true);
});

test('turning the handler on makes no commit by itself', async () => {
  const { take } = await daily(30, undefined, { anomalies: false });
  expect((await take(29, { anomalies: true, holidays: 'US' })).commits).toEqual([]);
});
