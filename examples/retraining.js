// When should a model be retrained? Replays a log whose labels come a day late, under several strategies.
// Run it with: node examples/retraining.js
import { evaluateUpdates } from 'driftdb-ts';

const HOUR = 3_600_000;
let state = 5;
const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;

// Delivery time depends on distance, and the relation changes three times.
const MINUTES_PER_KM = [3, 4.5, 2.5, 4];
const log = Array.from({ length: 8000 }, (_, i) => {
  const [km, date] = [1 + random() * 9, Date.UTC(2024, 0, 1) + i * HOUR];
  const minutes = km * MINUTES_PER_KM[Math.floor(i / 2000)] + (random() - 0.5) * 6;
  return { date, km, minutes, knownAt: date + 24 * HOUR };
});

const sum = (rows, term) => rows.reduce((total, row) => total + term(row), 0);

const { results, ranking } = await evaluateUpdates({
  log,
  label: 'minutes',
  labelledAt: 'knownAt',
  loss: 'absolute',
  initial: () => ({ slope: 3 }),
  predict: ({ slope }, { km }) => slope * km,
  update: (_, rows) => ({ slope: sum(rows, (row) => row.km * row.minutes) / sum(rows, (row) => row.km ** 2) }),
  // Retraining is worth its trouble if it saves 100 minutes of error.
  search: { costPerUpdate: 100 },
});

const nameOf = ({ type, samples, detector, wait }) =>
  ({ never: 'never', every: `every ${samples} samples`, detector: `${detector}, then ${wait} samples` })[type];

console.table(
  results.map(({ strategy, error, updates, samples, seconds }) => ({
    strategy: nameOf(strategy),
    error: error.toFixed(2),
    updates,
    samples,
    ms: (seconds * 1000).toFixed(1),
  })),
);
const [{ strategy, heldOut }] = ranking;
console.log(
  `Best on the held-out stretch: ${nameOf(strategy)}. Error ${heldOut.error.toFixed(2)}, updates: ${heldOut.updates}.`,
);
