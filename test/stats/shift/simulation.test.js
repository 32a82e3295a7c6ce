// SHIFT_BATCHES=1000 gives the rates in docs/shifts.md.
import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/stats/random.ts';
import { compareSamples } from '../../../src/stats/shift/compare-samples.ts';
import { fourierMmd } from '../../../src/stats/shift/fourier-mmd.ts';
import { categories, draw, normal, numbers } from './samples.js';
import { sweep } from '../../support/sweep.js';

const BATCHES = Number(process.env.SHIFT_BATCHES ?? 100);

const numeric = (next) => (count, random) => {
  const values = draw(count, () => next(random)).filter((value) => !Number.isNaN(value));
  return numbers(values, count - values.length);
};

const categorical = (next) => (count, random) => {
  const counts = [];
  for (const value of draw(count, () => next(random))) counts[value] = (counts[value] ?? 0) + 1;
  return categories(counts);
};

const KINDS = [
  numeric(normal),
  numeric((random) => random()),
  numeric((random) => Math.exp(1.5 * normal(random))),
  numeric((random) => Math.floor(5 * random())),
  numeric((random) => (random() < 0.9 ? 0 : -Math.log(1 - random()))),
  numeric((random) => (random() < 0.3 ? NaN : normal(random))),
  categorical((random) => Number(random() < 0.05)),
  categorical((random) => Math.floor(5 * random())),
  categorical((random) => Math.floor(200 ** random())),
  categorical((random) => Math.floor(50 * random())),
];
const MIXED = [...KINDS, ...KINDS];
const NORMAL = MIXED.map(() => KINDS[0]);

function rate(label, batches, happens) {
  const share = draw(batches, happens).reduce((sum, value) => sum + value) / batches;
  if (process.env.SHIFT_BATCHES) console.log(`${label}: ${(100 * share).toFixed(2)}% of ${batches}`);
  return share;
}

const pairsOf = (columns, n, m, random) => columns.map((column) => [column(n, random), column(m, random)]);

sweep.each(
  [
    [3, 3],
    [10, 10],
    [30, 30],
    [100, 100],
    [1000, 5],
    [1000, 30],
    [300, 300],
    [1000, 1000],
    [10_000, 10_000],
  ],
  2,
)('at most 1 unshifted batch in 20 alerts, with %i and %i rows', (n, m) => {
  const random = seededRandom(n, m);
  for (const [name, columns] of Object.entries({ MIXED, NORMAL })) {
    const alerts = () => compareSamples(pairsOf(columns, n, m, random)).some(({ shifted }) => shifted);
    expect(rate(`${name} ${n} ${m}`, n > 1000 ? BATCHES / 10 : BATCHES, alerts)).toBeLessThanOrEqual(0.05);
  }
});

test.each([
  [1000, 0.95],
  [200, 0.7],
])('half a sigma in one column of 20 is found in %i rows', (rows, least) => {
  const random = seededRandom(rows);
  const moved = numeric(() => normal(random) + 0.5);
  const found = () =>
    compareSamples([[KINDS[0](rows, random), moved(rows)], ...pairsOf(MIXED.slice(1), rows, rows, random)])[0].shifted;
  expect(rate(`power ${rows}`, BATCHES, found)).toBeGreaterThanOrEqual(least);
});

test.each([
  [30, 30],
  [30, 300],
  [300, 10],
  [300, 300],
])("MMD's p-value is calibrated, with %i and %i rows", (n, m) => {
  const random = seededRandom(n, m);
  const kinds = [() => normal(random), random, () => Math.exp(normal(random)), () => Math.floor(3 * random())];
  const table = (rows) => kinds.map((next) => draw(rows, next));
  const rejects = (seed) => fourierMmd(table(n), table(m), seed).pValue < 0.05;
  expect(rate(`MMD ${n} ${m}`, BATCHES, rejects)).toBeLessThanOrEqual(0.12);
});
