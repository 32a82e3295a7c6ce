import { expect, test } from 'vitest';
import { SWEEP } from '../../support/sweep.js';
import { atNight, dateOf, edit, firstLine, nightly, probe, sales, scale, warmed } from './support.js';

const rolling = (night) => sales(night).slice(night);

test.for(['none', 'day', 'month'])('a rolling window excuses no other fall: partition %s', SWEEP, async (partition) => {
  const table = await warmed({ source: rolling, partition });
  expect(await table.run(2)).toEqual([]);
  const said = async (fault) => firstLine(await probe(table, fault));
  expect(await said(scale('2024-03', 0.99))).toMatch(/^2024-03 amount moved −1.0% .* have never moved\.$/);
  expect(await said(edit('2024-05-05', () => null))).toMatch(/^2024-05-05 amount moved −100.0%/);
  expect(await said((rows) => rows.slice(30))).toBe(
    '2024-01 to 2024-02: the oldest 31 of 183 rows deleted; the table has never lost more than 0.55% from its start.',
  );
  expect(await said(() => [])).toMatch(/amount moved −100.0%/);
});

test('a window is learnt from the store, and rolls on while a review holds its start', SWEEP, async () => {
  const table = nightly({ source: rolling, unusual: false });
  await table.run(16);
  const options = { unusual: true, onAlert: 'review' };
  const cut = await table.next((rows) => rows.slice(30), options);
  expect(cut.review).toMatchObject({ state: 'opened', held: 31 });
  expect(await table.run(3, options)).toEqual([]);
  const { alerts } = await table.store.connector.backtest('t', { unusual: true });
  expect(alerts.map(({ at }) => at)).not.toContain(atNight(15));
});

test('a day that was still open excuses neither a fall to zero nor the day before it', async () => {
  const source = (night) => [
    ...sales(night).map((row) => ({ ...row, amount: 10_000 })),
    { unique_key: dateOf(night), date: dateOf(night), amount: 2000, status: 'paid' },
  ];
  const table = await warmed({ source });
  expect(await table.run(1)).toEqual([]);
  expect(firstLine(await probe(table, scale(dateOf(15), 0)))).toMatch(/^2024-07-16 amount moved −100.0%/);
  expect(firstLine(await probe(table, scale(dateOf(14), 2)))).toMatch(/^2024-07-15 amount moved \+100.0%/);
});

/** Ten orders a day. If `isBusy`, one of them loses a tenth when it is twelve days old. */
const orders = (isBusy) => (night) =>
  sales(night)
    .slice(120)
    .flatMap(({ date }) =>
      Array.from({ length: 10 }, (_, i) => {
        const amount = isBusy && i === 0 && date <= dateOf(night - 12) ? 90 : 100;
        return { unique_key: `${date}_${i}`, date, amount };
      }),
    );
const refund = (day) => edit(dateOf(day), (row) => (row.unique_key.endsWith('5') ? { ...row, amount: 0 } : row));

async function lateRefunds(table) {
  const alerted = [];
  for (let i = 0; i < 3; i++) alerted.push((await table.next(refund(i - 20))).alerts.length > 0);
  return alerted;
}

test('rare late refunds stop alerting, and excuse no move of many rows', SWEEP, async () => {
  const table = await warmed({ source: orders(true) });
  expect(await lateRefunds(table)).toEqual([true, true, false]);
  expect(firstLine(await probe(table, scale(dateOf(-15), 0.95)))).toMatch(/amount moved −4.9%/);
  const inflated = edit(dateOf(-15), (row) => (row.unique_key.endsWith('5') ? { ...row, amount: 10_000 } : row));
  expect((await probe(table, inflated)).alerts).toHaveLength(1);
});

test('where rows stand still, each changed one alerts', SWEEP, async () => {
  expect(await lateRefunds(await warmed({ source: orders(false) }))).toEqual([true, true, true]);
});
