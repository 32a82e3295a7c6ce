import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compareSamples } from '../../../src/stats/shift/compare-samples.ts';
import { fisherPValue } from '../../../src/stats/shift/fisher.ts';
import { fourierMmd } from '../../../src/stats/shift/fourier-mmd.ts';
import { kolmogorovTail } from '../../../src/stats/shift/kolmogorov.ts';
import { chiSquaredTail, studentTails } from '../../../src/stats/shift/tails.ts';
import { categories, draw, numbers } from './samples.js';

const cases = JSON.parse(readFileSync(new URL('../../fixtures/shift-statistics.json', import.meta.url), 'utf8'));

/** The same values as `sample` in shift-statistics.py. */
function sample([count, seed, shift = 0, scale = 1, levels = 2 ** 20]) {
  return draw(count, () => {
    const u = (seed = (seed * 48271) % 2147483647) / 2147483647;
    return shift + scale * (Math.floor(u * u * levels) / levels);
  });
}

function expectClose(actual, expected, label) {
  if (expected === null) expect.soft(actual, label).toBeNull();
  else if (typeof expected === 'object')
    for (const [name, value] of Object.entries(expected)) expectClose(actual[name], value, `${label} ${name}`);
  else {
    const error = Math.abs((actual ?? NaN) - expected);
    expect.soft(error, `${label}: ${actual} for ${expected}`).toBeLessThanOrEqual(1e-6 * Math.abs(expected) + 1e-300);
  }
}

test.each(cases.numeric)('numbers: $reference and $current', ({ reference, current, expected }) => {
  const [shift] = compareSamples([[numbers(sample(reference)), numbers(sample(current))]]);
  expectClose(shift, expected, '');
  expect(Math.abs(shift.approxKs.statistic - expected.ks.statistic)).toBeLessThanOrEqual(0.002);
});

test.each(cases.categorical)('categories: case %#', ({ reference, current, expected }) => {
  expectClose(compareSamples([[categories(reference), categories(current)]])[0], expected, '');
});

test.each([
  ['kolmogorov', kolmogorovTail],
  ['student', studentTails],
  ['chiSquared', chiSquaredTail],
  ['fisher', fisherPValue],
])('%s, into the far tail', (name, tail) => {
  for (const row of cases[name]) expectClose(tail(...row.slice(0, -1)), row.at(-1), row.join());
});

test.each(cases.mmd)("over seeds, random features average to the kernel's MMD", ({ reference, current, expected }) => {
  const estimates = draw(100, (seed) => fourierMmd(reference.map(sample), current.map(sample), seed).statistic);
  expect(estimates.reduce((sum, value) => sum + value) / 100 / expected).toBeCloseTo(1, 1);
});
