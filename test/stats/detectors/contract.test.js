import { describe, expect, test } from 'vitest';
import { createDetector, restoreDetector } from '../../../src/index.ts';
import { alarmsOf, daily, stream, verdictsOf } from './streams.js';

const SPECS = [
  ...[1, 7, 12, 24].map((season) => ({ type: 'default', season })),
  ...['z-score', 'ewma', 'cusum', 'page-hinkley', 'adwin'].map((type) => ({ type })),
  { type: 'half-space-trees', window: 50, trees: 10, depth: 6 },
  ...['seasonal-naive', 'holt-winters', 'kalman', 'croston'].map((model) => ({ type: 'forecast', model, season: 7 })),
  { type: 'ensemble', members: [{ detector: { type: 'default' }, weight: 2 }, { detector: { type: 'cusum' } }] },
];

// Blips, a gap, a change of level, an outage and negative values.
const EVENTFUL = daily(1, 700).map((value, day) => {
  if (day % 37 === 5) return NaN;
  if (day % 101 === 100) return value * 9;
  return day > 600 ? -value : day > 500 && day < 510 ? 0 : day > 300 ? value + 3000 : value;
});
const EXTREMES = [0, -0, 1e308, -1e308, Infinity, -Infinity, 5e-324, 1e-200, 1, -1, NaN];
const pick = (random) => EXTREMES[Math.floor(random() * EXTREMES.length)];

function expectSound({ score, anomaly, reason, ready, kind, expected }, value) {
  const sound =
    score >= 0 &&
    score <= 1 &&
    (anomaly ? score >= 0.5 && ready && reason !== '' && kind !== undefined : score <= 0.5) &&
    (!expected || (Number.isFinite(expected.low) && Number.isFinite(expected.high) && expected.low <= expected.high)) &&
    !(anomaly && expected && value >= expected.low && value <= expected.high);
  if (!sound) expect.fail(JSON.stringify({ value, score, anomaly, reason, ready, kind, expected }));
}

describe.each(SPECS.map((spec) => [[spec.type, spec.model, spec.season].filter(Boolean).join(' '), spec]))(
  '%s',
  (_, spec) => {
    const inputs = (values) => (spec.type === 'half-space-trees' ? values.map((value) => [value, -value]) : values);
    const run = (values) => verdictsOf(createDetector(spec), inputs(values));

    test('gives sound verdicts, the same each time', () => {
      const verdicts = run(EVENTFUL);
      verdicts.forEach((verdict, i) => expectSound(verdict, EVENTFUL[i]));
      expect(verdicts[0].ready).toBe(false);
      expect(verdicts.some(({ anomaly }) => anomaly)).toBe(true);
      expect(run(EVENTFUL)).toEqual(verdicts);
    });

    test('continues from JSON as if it had never stopped', () => {
      let detector = createDetector(spec);
      const verdicts = inputs(EVENTFUL).map((value, i) => {
        if (i % 7 === 0) detector = restoreDetector(JSON.parse(JSON.stringify(detector.save())));
        return detector.update(value);
      });
      expect(verdicts).toEqual(run(EVENTFUL));
    });

    test('shares nothing with a saved state', () => {
      const detector = createDetector(spec);
      const state = detector.save();
      const text = JSON.stringify(state);
      for (const user of [detector, restoreDetector(state)]) verdictsOf(user, inputs(EVENTFUL.slice(0, 60)));
      expect(JSON.stringify(state)).toBe(text);
    });

    test('stops growing', () => {
      const detector = createDetector(spec);
      const sizeAfter = (seed, length) => {
        verdictsOf(detector, inputs(stream(seed, length, (_, noise) => 100 + noise)));
        return JSON.stringify(detector.save()).length;
      };
      // A change of level briefly doubles the default detector's state.
      expect(sizeAfter(1, 2000) * 2.2).toBeGreaterThan(sizeAfter(2, 18_000));
    });

    test('neither learns from nor alarms on missing values', () => {
      const values = daily(2, 200);
      const gap = new Array(168).fill(NaN);
      expect(run(gap).some(({ ready }) => ready)).toBe(false);
      expect(
        run([...values, ...gap])
          .slice(200)
          .every(({ score, anomaly }) => score === 0 && !anomaly),
      ).toBe(true);
      const alarms = (series) => alarmsOf(createDetector(spec), inputs(series));
      expect(alarms([...gap, ...values]).map((step) => step - gap.length)).toEqual(alarms(values));
    });

    test.each([0, 7, -0.1, 1e15])('is quiet on a constant %d', (value) => {
      const verdicts = run(new Array(400).fill(value));
      expect(verdicts.at(-1).ready).toBe(true);
      expect(verdicts.filter(({ anomaly }) => anomaly)).toEqual([]);
    });

    test.each([1, 10, 60])('survives extreme values in runs of %d', (length) => {
      const values = stream(length, 600 / length, (_, __, random) => new Array(length).fill(pick(random))).flat();
      const detector = createDetector(spec);
      const verdicts = inputs(values).map((value) => detector.update(value));
      verdicts.forEach((verdict) => expectSound(verdict));
      const next = inputs(daily(3, 30));
      expect(verdictsOf(restoreDetector(detector.save()), next)).toEqual(verdictsOf(detector, next));
    });
  },
);

test.each([
  ['zscore', /type must be one of/],
  [null, /expected an object/],
  [{}, /type is needed/],
  [{ type: 'default', seson: 7 }, /no option "seson"/],
  [{ type: 'default', season: 0 }, /season must be a whole number/],
  [{ type: 'default', sensitivity: NaN }, /sensitivity must be/],
  [{ type: 'cusum', season: 7 }, /no option "season"/],
  ['forecast', /model is needed/],
  ['ensemble', /members is needed/],
  [{ type: 'ensemble', members: [{ detector: { type: 'ewma', alpha: 2 } }] }, /alpha must be/],
  [{ type: 'ensemble', members: [{ detector: { type: 'half-space-trees' } }] }, /cannot be a member/],
])('refuses the spec %j', (spec, message) => {
  expect(() => createDetector(spec)).toThrow(message);
  expect(() => createDetector(spec)).toThrow(expect.objectContaining({ code: 'INVALID_OPTION' }));
});

test('refuses what is not a value, or not a state', () => {
  expect(() => createDetector().update('1')).toThrow(/expected a number/);
  const trees = createDetector('half-space-trees');
  expect(() => trees.update(1)).toThrow(/list of numbers/);
  trees.update([1, 2]);
  expect(() => trees.update([1])).toThrow(/expected 2 numbers/);
  const state = createDetector().save();
  expect(() => restoreDetector(null)).toThrow(/save\(\)/);
  expect(() => restoreDetector({ ...state, version: 3 })).toThrow(/version 3/);
  expect(() => restoreDetector({ ...state, version: 1, memory: {} })).toThrow(/incomplete/);
  expect(() => restoreDetector({ ...state, memory: {} })).toThrow(/incomplete/);
});
