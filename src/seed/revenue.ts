import { type Random, seededRandom } from '../stats/random.js';
import type { Row } from '../table/table-view.js';
import { DAY_MS, dayOf } from '../values/dates/calendar.js';

export const SEED_COLUMNS = ['unique_key', 'date', 'customer', 'country', 'plan', 'seats', 'amount'];

const FIRST_DAY = Date.UTC(2024, 0, 1);
const FIRST_DAYS = 60;
const COUNTRIES = ['US', 'US', 'US', 'GB', 'GB', 'DE', 'DE', 'FR', 'FR', 'ES', 'JP', 'BR'];
const PLANS = [
  { name: 'starter', cents: 1200, seats: 8 },
  { name: 'starter', cents: 1200, seats: 8 },
  { name: 'pro', cents: 2900, seats: 25 },
  { name: 'pro', cents: 2900, seats: 25 },
  { name: 'enterprise', cents: 4900, seats: 60 },
];

const below = (random: Random, limit: number): number => Math.floor(random() * limit);
const money = (cents: number): string => (Math.round(cents) / 100).toFixed(2);

function invoice(number: number, day: number, random: Random): Row {
  // A customer keeps one country and plan.
  const customer = 1 + below(random, 400);
  const traits = seededRandom(customer);
  const [country, plan] = [COUNTRIES[below(traits, COUNTRIES.length)], PLANS[below(traits, PLANS.length)]];
  const seats = 1 + below(traits, plan.seats) + below(random, 3);
  return {
    unique_key: `inv_${String(number).padStart(7, '0')}`,
    date: dayOf(day),
    customer: `cus_${String(customer).padStart(3, '0')}`,
    country,
    plan: plan.name,
    seats: String(seats),
    amount: money(seats * plan.cents * (random() < 0.25 ? 0.85 : 1)),
  };
}

/** Invoices over January and February 2024, fewer at weekends. */
export function createRevenue(rows: number, seed: number): Row[] {
  const random = seededRandom(seed);
  const days = Array.from({ length: rows }, (_, row) => {
    if (row === 0) return FIRST_DAY + (FIRST_DAYS - 1) * DAY_MS;
    for (;;) {
      const day = FIRST_DAY + below(random, FIRST_DAYS) * DAY_MS;
      if (new Date(day).getUTCDay() % 6 !== 0 || random() < 0.4) return day;
    }
  });
  return days.sort((a, b) => a - b).map((day, row) => invoice(row + 1, day, random));
}

/** The next day's invoices, and `drifting` changes to history: refunds, corrections, late and cancelled invoices. */
export function updateRevenue(current: readonly Row[], drifting: number, seed: number): Row[] {
  const lastDay = current.reduce((latest, row) => Math.max(latest, Date.parse(row.date) || 0), FIRST_DAY);
  let number = current.reduce((highest, row) => Math.max(highest, Number(row.unique_key.slice(4)) || 0), 0);
  const random = seededRandom(seed, number, lastDay / DAY_MS);
  const untouched = [...current];
  const changed: Row[] = [];
  for (let change = 0; change < drifting && untouched.length > 0; change++) {
    const at = below(random, untouched.length);
    const row = untouched[at];
    untouched[at] = untouched.at(-1)!;
    untouched.pop();
    const fate = change === 0 ? 0 : random();
    const cents = Number(row.amount) * 100;
    if (fate < 0.5)
      changed.push({ ...row, amount: money(cents > 100 ? cents * (0.5 + random() * 0.35) : cents + 500) });
    else if (fate < 0.7)
      changed.push({ ...row, seats: String(Number(row.seats) + 1), amount: money(cents + cents / Number(row.seats)) });
    else if (fate < 0.88) changed.push(row, invoice(++number, Date.parse(row.date), random));
  }
  const daily = current.length / ((lastDay - FIRST_DAY) / DAY_MS + 1);
  const weekend = new Date(lastDay + DAY_MS).getUTCDay() % 6 === 0;
  const size = Math.max(1, Math.round(daily * (weekend ? 0.5 : 1.2) * (0.85 + random() * 0.3)));
  return [...untouched, ...changed, ...Array.from({ length: size }, () => invoice(++number, lastDay + DAY_MS, random))];
}
