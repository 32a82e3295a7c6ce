import { expect, test } from 'vitest';
import { anomalyHandler } from '../../src/index.ts';
import { dailyRows, dayAt, morningAfter } from '../support/daily.js';
import { newStore } from '../support/index.js';
import { SWEEP, sweep } from '../support/sweep.js';

/** Starts from `first` days, and gives a function that takes the snapshot of a later day. */
async function daily(first, factor, options, keep = () => true) {
  const store = newStore();
  const take = (n, at = morningAfter(n), more) =>
    store.snapshot(dailyRows(n + 1, factor).filter(keep), { at, anomalies: ['amount'], ...options, ...more });
  await take(first - 1);
  return { store, take, messages: async (...args) => (await take(...args)).alerts.map(({ message }) => message) };
}

test('a blip alerts on its day, and says what was expected', async () => {
  const { messages } = await daily(56, (n) => (n === 57 ? 0.65 : 1));
  expect(await messages(56)).toEqual([]);
  expect(await messages(57)).toEqual([
    expect.stringMatching(
      /^Tuesday's amount was 4\d,\d{3}; expected \d\d,\d00 to \d\d,\d00 \(2024-02-27\)\. So far it looks like a blip\.$/,
    ),
  ]);
  for (const n of [58, 59, 64, 65]) expect(await messages(n)).toEqual([]);
});

test('a lasting change alerts once, and a batch that shows it whole says so', SWEEP, async () => {
  const factor = (n) => (n >= 57 ? 0.7 : 1);
  const { messages } = await daily(57, factor);
  const counts = [];
  for (let n = 57; n < 73; n++) counts.push((await messages(n)).length);
  expect(counts).toEqual([1, ...new Array(15).fill(0)]);
  expect(await (await daily(57, factor)).messages(61)).toEqual([
    expect.stringMatching(/^Tuesday's .* lasting change\.$/),
  ]);
});

test('a day in progress is judged only once it is over', async () => {
  const { messages } = await daily(56, (n) => (n === 56 ? 0.3 : 1));
  expect(await messages(56, `${dayAt(56)}T12:00:00Z`)).toEqual([]);
  expect(await messages(56)).toHaveLength(1);
  expect(await messages(56, `${dayAt(57)}T07:00:00Z`)).toEqual([]);
});

test('an overdue batch alerts once, though nothing changed, and again after the next', async () => {
  const { store, take, messages } = await daily(30);
  expect(await messages(29, `${dayAt(30)}T20:00:00Z`)).toEqual([]);
  expect(await take(29, morningAfter(32), { onAlert: 'review' })).toMatchObject({
    status: 'unchanged',
    review: null,
    alerts: [{ message: expect.stringContaining('overdue: the latest rows are of 2024-01-30') }],
  });
  expect(await take(29, morningAfter(33))).toMatchObject({ alerts: [], commits: [] });
  expect((await store.connector.log('t'))[0]).toMatchObject({ kind: 'maintenance', alerts: [{ handler: 'anomaly' }] });
  expect(await messages(34)).toEqual([]);
  expect(await messages(34, morningAfter(45))).toHaveLength(1);
});

test('a table of working days is neither odd nor overdue at the weekend', async () => {
  const { messages } = await daily(54, undefined, {}, ({ date }) => new Date(date).getUTCDay() % 6 !== 0);
  for (const n of [54, 55, 56, 57]) expect(await messages(n)).toEqual([]);
});

test('a skipped day and a missing row show in the row count', async () => {
  const { messages } = await daily(56, undefined, { anomalies: true }, ({ date }) => date !== dayAt(57));
  expect(await messages(58)).toEqual([expect.stringContaining("Tuesday's row count was 0; expected 2")]);
});

test('a review holds only the group at fault, and later days are not blamed for the gap', async () => {
  const { take } = await daily(56, (n, country) => (n === 56 && country === 'FR' ? 0.5 : 1), {
    anomaliesBy: ['country'],
    onAlert: 'review',
  });
  expect(await take(56)).toMatchObject({
    review: { state: 'opened', held: 1 },
    alerts: [{ message: expect.stringContaining("Monday's amount for FR") }],
  });
  expect(await take(57)).toMatchObject({ review: { state: 'pending', held: 1 }, alerts: [] });
});

test('with too little history it says so, and stays quiet', async () => {
  const { take } = await daily(5, (n) => (n === 5 ? 0.1 : 1));
  expect(await take(5)).toMatchObject({
    alerts: [],
    warnings: [expect.stringContaining('could not judge this batch: too little history, 6 days')],
  });
});

test('a restated history gives the verdict of a fresh start on it', async () => {
  const restated = (n) => (n === 56 ? 1 : 2);
  const old = await daily(56);
  const { alerts } = await old.store.snapshot(dailyRows(57, restated), { at: morningAfter(56), anomalies: ['amount'] });
  expect(alerts).toHaveLength(1);
  expect((await (await daily(56, restated)).take(56)).alerts).toEqual(alerts);
});

test.for([
  ['month', (n) => new Date(Date.UTC(2020, n, 1)).toISOString().slice(0, 10), 40, "The month's v was 5; expected"],
  ['hour', (n) => new Date(Date.UTC(2024, 0, 1, n)).toISOString(), 200, '(2024-01-09 08:00 UTC)'],
])('the cadence of a table by %s is found', async ([, dateOf, length, message]) => {
  const store = newStore();
  const data = Array.from({ length: length + 1 }, (_, n) => ({
    unique_key: n,
    date: dateOf(n),
    v: n === length ? 5 : 100 + ((n * 7) % 5),
  }));
  await store.snapshot(data.slice(0, -1), { at: dateOf(length) });
  expect(
    (await store.snapshot(data, { at: dateOf(length + 1), newDataHandler: anomalyHandler({ columns: ['v'] }) })).alerts,
  ).toMatchObject([{ message: expect.stringContaining(message) }]);
});

test('a row dated far ahead hides neither a drop nor a late batch', async () => {
  const store = newStore();
  const stray = { unique_key: 'x', date: '2099-01-01', country: 'DE', amount: 1 };
  const take = (n, at = morningAfter(n)) =>
    store.snapshot([...dailyRows(n + 1, (day) => (day === 56 ? 0.5 : 1)), stray], { at, anomalies: ['amount'] });
  await take(55);
  expect((await take(56)).alerts).toMatchObject([{ message: expect.stringContaining("Monday's amount was 32,221") }]);
  expect((await take(56, morningAfter(58))).alerts).toMatchObject([
    { message: expect.stringContaining('the latest rows are of 2024-02-26') },
  ]);
});

test('a table whose rows are made ahead of time is not overdue', async () => {
  const store = newStore();
  for (const n of [40, 43])
    expect((await store.snapshot(dailyRows(60), { at: morningAfter(n), anomalies: ['amount'] })).alerts).toEqual([]);
});

test('a new column is not judged against the days before it', async () => {
  const store = newStore();
  await store.snapshot(dailyRows(56), { at: morningAfter(55) });
  const data = dailyRows(57).map((row) => ({ ...row, tax: row.date === dayAt(56) ? 500 : '' }));
  expect((await store.snapshot(data, { at: morningAfter(56), anomalies: ['tax'] })).alerts).toEqual([]);
});

sweep.each([
  ['the handler', { newDataHandler: anomalyHandler({ columns: ['amount'], settle: '1d' }) }],
  ['the snapshot', { anomalies: ['amount'], settle: '1d' }],
])('with settle on %s, a day that fills in late is judged once it is whole', async (_, options) => {
  const store = newStore();
  const raised = [];
  for (let today = 53; today < 60; today++) {
    const data = dailyRows(today + 1, (n) => (n === today || n === 56 ? 0.5 : 1));
    const { alerts } = await store.snapshot(data, { at: morningAfter(today), ...options });
    raised.push(...alerts.map(({ message }) => [today, message]));
  }
  expect(raised).toEqual([[57, expect.stringContaining("Monday's amount was 32,221")]]);
});
