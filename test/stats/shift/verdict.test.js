import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../src/stats/random.ts';
import { compareSamples } from '../../../src/stats/shift/compare-samples.ts';
import { fourierMmd } from '../../../src/stats/shift/fourier-mmd.ts';
import { categories, draw, normal, numbers } from './samples.js';

const judge = (reference, current, options) => compareSamples([[reference, current]], options)[0];
const ramp = (count, from, to) => draw(count, (i) => from + ((to - from) * (i + 0.5)) / count);
const named = (prefix) => categories(Object.fromEntries(Array.from({ length: 100 }, (_, i) => [i + prefix, 8])));

test.each([
  ['mean 50 → 70', numbers(ramp(200, 0, 100)), numbers(ramp(200, 20, 120))],
  ['mean 1000.1 → 1000.2', numbers(draw(20, () => 1000.1)), numbers(draw(20, () => 1000.2))],
  ['mean 0.5 → 60.5', numbers(ramp(1000, 0, 1)), numbers([...ramp(940, 0, 1), ...ramp(60, 1000, 1001)])],
  ['standard deviation 0.578 → 1.73', numbers(ramp(500, -1, 1)), numbers(ramp(500, -3, 3))],
  ['share up to -1: 50% → 21%', numbers(draw(500, (i) => (i % 2 ? 1 : -1))), numbers(ramp(500, -1.73, 1.73))],
  ['missing values 0% → 100%', numbers(ramp(50, 0, 1)), numbers([], 50)],
  ['share of FR 20% → 45%', categories({ FR: 200, DE: 800 }), categories({ FR: 450, DE: 550 })],
  ['share of a\\nb 0% → 100%', categories({ x: 1000 }), categories({ 'a\nb': 3 })],
])('the reason "%s"', (reason, reference, current) => {
  expect(judge(reference, current)).toMatchObject({ shifted: true, reason });
});

test('rare categories that are all renamed are a shift', () => {
  expect(judge(named('a'), named('b')).reason).toMatch(/^many shares moved, most of all the share of \d+b 0% → 1%$/);
});

test('a shift must be both significant and large', () => {
  const slight = [numbers(ramp(50_000, 0, 1)), numbers(ramp(50_000, 0.03, 1.03))];
  expect(judge(...slight)).toMatchObject({ shifted: false, reason: null });
  expect(judge(...slight, { minEffect: 0.02 }).shifted).toBe(true);
  expect(judge(numbers([1, 1]), numbers([9, 9]))).toMatchObject({ effect: 1, shifted: false });
  const rare = judge(categories({ a: 10_000 }), categories({ a: 4, b: 0, c: 0 }));
  expect(rare).toMatchObject({ chiSquared: { statistic: 0, pValue: 1 }, shifted: false });
});

test('significance is corrected across columns', () => {
  const pair = [numbers(ramp(6, 0, 1)), numbers(ramp(6, 1, 2))];
  expect(judge(...pair).shifted).toBe(true);
  expect(compareSamples([pair, ...Array(19).fill([pair[0], pair[0]])])[0].shifted).toBe(false);
});

test('any samples give numbers that JSON can hold', () => {
  const value = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.constantFrom(0, 0.1, 1));
  const values = fc.array(value, { maxLength: 60, size: 'max' });
  const counts = fc.array(fc.oneof(fc.nat(3), fc.nat(1e7)), { maxLength: 6 });
  const property = fc.property(values, values, counts, counts, fc.nat(3), (a, b, c, d, missing) => {
    const shifts = compareSamples([
      [numbers(a), numbers(b, missing)],
      [categories(c, missing), categories(d)],
    ]);
    JSON.stringify([shifts, fourierMmd([Float64Array.from(a)], [Float64Array.from(b)])], (name, field) => {
      if (typeof field === 'number') expect(Number.isFinite(field), name).toBe(true);
      if (name === 'effect' || name === 'pValue') expect(field >= 0 && field <= 1, name).toBe(true);
      return field;
    });
  });
  fc.assert(property, { numRuns: 300 });
});

test('MMD sees a change of correlation, which no single column shows', () => {
  const random = seededRandom(1);
  const table = (sign) => {
    const x = draw(5000, () => normal(random));
    return [x, x.map((value, i) => (i % 50 ? sign * value + normal(random) : NaN)), draw(5000, () => 7)];
  };
  const [reference, current] = [table(1), table(-1)];
  expect(fourierMmd(reference, current).pValue).toBeLessThan(1e-6);
  expect(fourierMmd(reference, current)).toEqual(fourierMmd(reference, current));
  expect(fourierMmd(reference, reference)).toEqual({ statistic: 0, pValue: 1 });
  expect(fourierMmd(reference.slice(2), current.slice(2))).toBeNull();
  expect(fourierMmd([], [])).toBeNull();
});
