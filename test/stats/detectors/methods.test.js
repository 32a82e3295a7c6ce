import { describe, expect, test } from 'vitest';
import { createDetector } from '../../../src/index.ts';
import { alarmsOf, daily, seeds, stream, verdictsOf } from './streams.js';

const noise = (seed, length, shift = () => 0) => stream(seed, length, (step, draw) => 50 + draw + shift(step));

test('z-score expects the mean, give or take the sample deviation', () => {
  const detector = createDetector({ type: 'z-score', threshold: 2 });
  verdictsOf(
    detector,
    seeds(20).map((value) => 1e9 + value),
  );
  const { expected, anomaly } = detector.update(1e9 + 23);
  expect(expected.high - 1e9).toBeCloseTo(10.5 + 2 * Math.sqrt(35), 5);
  expect(anomaly).toBe(true);
});

describe.each([
  ['ewma', 15],
  ['cusum', 15],
  ['page-hinkley', 20],
  ['adwin', 60],
])('%s', (type, delay) => {
  test.each([2, -2])('reports a shift of %d sigmas promptly, and seldom anything else', (size) => {
    const runs = seeds(20).map((seed) =>
      alarmsOf(
        createDetector(type),
        noise(seed, 600, (step) => (step >= 300 ? size : 0)),
      ),
    );
    expect(
      runs.filter((alarms) => alarms.some((step) => step >= 300 && step < 300 + delay)).length,
    ).toBeGreaterThanOrEqual(19);
    expect(runs.flat().length).toBeLessThan(35);
  });

  test('says which way the level went', () => {
    const verdicts = verdictsOf(
      createDetector(type),
      noise(1, 200, (step) => (step >= 100 ? -5 : 0)),
    );
    expect(verdicts.slice(100).find(({ anomaly }) => anomaly)).toMatchObject({
      kind: 'change',
      reason: 'The level has fallen.',
    });
  });
});

test('half-space trees find a row that is odd only as a whole', () => {
  const rows = stream(1, 1000, (_, draw, random) => {
    const x = random();
    return [x, 1000 * x + 20 * draw];
  });
  rows[700] = [0.1, 900];
  const alarms = alarmsOf(createDetector('half-space-trees'), rows);
  expect(alarms).toContain(700);
  expect(alarms.length).toBeLessThan(8);
});

describe.each(['seasonal-naive', 'holt-winters', 'kalman'])('forecast by %s', (model) => {
  test('finds a weekday that looks like a weekend, with no echo a week later', () => {
    const values = daily(7, 400).with(282, 700);
    const alarms = alarmsOf(createDetector({ type: 'forecast', model, season: 7 }), values);
    expect(alarms).toContain(282);
    expect(alarms).not.toContain(289);
  });

  test('misses the share that was asked for, though the noise triples', () => {
    const values = stream(1, 4000, (step, draw) => (step % 7) * 10 + draw * (step < 2000 ? 1 : 3));
    const alarms = alarmsOf(createDetector({ type: 'forecast', model, season: 7, alpha: 0.05 }), values);
    expect(alarms.length / values.length).toBeCloseTo(0.05, 1.7);
  });
});

test("Croston's forecast is the demand for each step, and only an unusual size alarms", () => {
  const values = stream(1, 400, (step, draw) => (step % 5 === 4 ? 10 + draw / 10 : 0)).with(399, 40);
  const verdicts = verdictsOf(createDetector({ type: 'forecast', model: 'croston' }), values);
  const { expected, anomaly } = verdicts.at(-1);
  expect((expected.low + expected.high) / 2).toBeCloseTo(2, 1);
  expect(anomaly).toBe(true);
  expect(verdicts.filter((verdict) => verdict.anomaly).length).toBeLessThan(5);
});

test('an ensemble alarms when enough weight does', () => {
  const values = noise(1, 100).with(80, 58);
  const alarms = (weight, quorum) => {
    const members = [{ detector: { type: 'z-score' }, weight }, { detector: { type: 'z-score', threshold: 50 } }];
    return alarmsOf(createDetector({ type: 'ensemble', members, quorum }), values);
  };
  expect([alarms(2), alarms(0.5), alarms(0.5, 0.3), alarms(2, 1)]).toEqual([[80], [], [80], []]);
});
