// Four months of made-up invoices, observed daily, with the restatements that a real table suffers.
import { LocalConnector } from '../dist/index.js';

const DAY = 86_400_000;
const START = Date.UTC(2024, 0, 1);
const COUNTRIES = ['US', 'US', 'US', 'GB', 'GB', 'DE', 'DE', 'FR', 'FR', 'JP'];
const PLANS = [
  ['starter', 240],
  ['starter', 240],
  ['pro', 1450],
  ['pro', 1450],
  ['enterprise', 4900],
];

let state = 20_240_101;
const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
const pick = (items) => items[Math.floor(random() * items.length)];
const dayOf = (day) => new Date(START + day * DAY).toISOString().slice(0, 10);
const scale = (row, factor) => (row.amount = (row.amount * factor).toFixed(2));

export async function buildDemoHistory(store) {
  // The commits' author, whoever runs this.
  Object.assign(process.env, { GIT_AUTHOR_NAME: 'nightly-etl', GIT_AUTHOR_EMAIL: 'etl@example.com' });
  const connector = new LocalConnector({ store });
  let invoices = [];
  let made = 0;
  const invoice = (day) => {
    const [plan, price] = pick(PLANS);
    const amount = (price * (0.7 + random() * 0.6)).toFixed(2);
    invoices.push({ unique_key: `inv_${10_001 + made++}`, date: dayOf(day), country: pick(COUNTRIES), plan, amount });
  };
  const of = (month, test = () => true) => invoices.filter((row) => row.date.startsWith(month) && test(row));
  const cancel = (rows) => (invoices = invoices.filter((row) => !rows.includes(row)));
  const EVENTS = {
    '2024-02-05': () => [27, 28, 29, 29, 30, 30].forEach(invoice),
    '2024-02-13': () =>
      of('2024-01', (row) => row.plan === 'pro')
        .slice(0, 7)
        .forEach((row) => scale(row, 0.5)),
    '2024-02-26': () => of('2024-01', (row) => row.country === 'FR').forEach((row) => scale(row, 1 / 1.2)),
    '2024-03-06': () => [55, 57, 58, 59, 59].forEach(invoice),
    '2024-03-12': () => cancel(of('2024-01', (row) => row.plan === 'enterprise').slice(3, 5)),
    '2024-03-21': () => of('2024-02', (row) => row.country === 'JP').forEach((row) => scale(row, 0.94)),
    '2024-04-03': () => [88, 89, 90].forEach(invoice),
    '2024-04-09': () => of('2024-01', (row) => row.country === 'GB').forEach((row) => scale(row, 1.03)),
  };

  for (let day = 0; day < 121; day++) {
    const isWeekend = day % 7 >= 5;
    // On 16 April, checkout was down for most of the day.
    const uptime = dayOf(day) === '2024-04-16' ? 0.2 : 1;
    for (let left = (isWeekend ? 13 : 26) * uptime * (1 + day / 600) * (0.9 + random() * 0.2); left > 0; left--)
      invoice(day);
    EVENTS[dayOf(day + 1)]?.();
    // A recent invoice is sometimes corrected, though never across a month's end.
    if (random() < 0.2 && Number(dayOf(day).slice(8)) > 8) scale(pick(invoices.slice(-150, -40)), 0.8);
    await connector.snapshotTable({
      tableName: 'kpi/revenue',
      data: invoices,
      at: `${dayOf(day + 1)}T06:00:00Z`,
      threshold: { amount: '1%' },
      thresholdPeriod: 'month',
      anomalies: ['amount'],
    });
  }
}
