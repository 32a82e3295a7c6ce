import { describe, expect, test } from 'vitest';
import { createDetector } from '../../../src/index.ts';
import { alarmsOf, daily, poisson, seeds, SIGMA, stream, verdictsOf, WEEK } from './streams.js';
import { SWEEP } from '../../support/sweep.js';

const detector = (season = 7, sensitivity = 1) => createDetector({ type: 'default', season, sensitivity });
const from = (start, values, change) => values.map((value, step) => (step >= start ? change(value, step) : value));
const sum = (numbers) => numbers.reduce((a, b) => a + b);

function falseAlarmsAYear(make, runs, season = 7) {
  return sum(runs.map((seed) => alarmsOf(detector(season), make(seed)).length)) / ((runs.length * (730 - 21)) / 365);
}

describe('daily series with trend, weekly cycle and noise', () => {
  const runs = seeds(200, 1001);

  test('raise at most one false alarm a year', SWEEP, async ({ annotate }) => {
    const rate = falseAlarmsAYear((seed) => daily(seed, 730), runs);
    await annotate(`${rate.toFixed(2)} false alarms a year`);
    expect(rate).toBeLessThanOrEqual(1);
  });

  test('alarm on 95% of 5-sigma drops', SWEEP, async ({ annotate }) => {
    const caught = runs.flatMap((seed) => {
      const days = seeds(15, 0).map((i) => 60 + 45 * i + (seed % 11));
      const values = daily(seed, 730).map((value, day) => (days.includes(day) ? value - 5 * SIGMA : value));
      const alarms = alarmsOf(detector(), values);
      return days.map((day) => Number(alarms.includes(day)));
    });
    await annotate(`${sum(caught)} of ${caught.length} drops caught`);
    expect(sum(caught) / caught.length).toBeGreaterThanOrEqual(0.95);
  });
});

test.each([
  ['no season', (_, noise) => 1000 + 20 * noise, 1.2],
  ['compound growth', (day, noise) => 1000 * 1.005 ** day * WEEK[day % 7] * (1 + 0.03 * noise), 1.5],
  ['a random-looking drift', (day, noise) => 1000 + 150 * Math.sin(day / 58) + 20 * noise, 1.5],
  ['closed weekends', (day, noise) => (day % 7 > 4 ? 0 : 1000 + 20 * noise), 1],
  ['counts', (day, _, random) => poisson(30 * WEEK[day % 7], random), 1.5],
  ['small counts', (_, __, random) => poisson(2, random), 1],
  ['rare events', (_, __, random) => poisson(0.05, random), 0.2],
  ['rare sales', (_, noise, random) => (random() < 0.1 ? 100 * Math.exp(noise / 2) : 0), 1],
  ['an exact line', (day) => 0.1 + 0.3 * day, 0],
])('false alarms are rare with %s', (_, value, limit) => {
  expect(falseAlarmsAYear((seed) => stream(seed, 730, value), seeds(20))).toBeLessThanOrEqual(limit);
});

test.each([
  [1, 21],
  [5, 21],
  [7, 21],
  [12, 12],
  [24, 72],
])('with season %d, judges after %d values, always with a range', (season, count) => {
  const verdicts = verdictsOf(detector(season), daily(1, 300).with(100, NaN).with(150, 0));
  expect(verdicts.findIndex(({ ready }) => ready)).toBe(count);
  expect(verdicts.slice(count).every(({ ready, expected }) => ready && expected)).toBe(true);
});

describe('a lasting change', () => {
  test.each([
    ['halving', (value) => value / 2],
    ['doubling', (value) => value * 2],
    ['a step', (value) => value - 8 * SIGMA],
    ['a stop', () => 0],
  ])('such as %s alarms once, and is confirmed the next day', (_, change) => {
    const runs = seeds(20).map((seed) => verdictsOf(detector(), from(150, daily(seed, 200), change)).slice(150));
    expect(
      runs.filter(([first, next]) => first.anomaly && !next.anomaly && next.kind === 'change').length,
    ).toBeGreaterThanOrEqual(19);
    // Ordinary false alarms go on: these runs last nearly three years in all.
    expect(runs.flat().filter(({ anomaly }) => anomaly).length).toBeLessThanOrEqual(26);
  });

  test('is learnt, so that a later blip alarms', () => {
    const values = from(100, daily(2, 200), (value, day) => value + (day === 150 ? 300 : 500));
    expect(alarmsOf(detector(), values)).toEqual([100, 150]);
  });

  test('of one weekday stops alarming', () => {
    const values = from(100, daily(2, 250), (value, day) => (day % 7 === 2 ? 0 : value));
    expect(alarmsOf(detector(), values)).toEqual([100, 107]);
  });

  test('of the noise stops alarming', () => {
    const values = stream(1, 400, (day, noise) => 1000 + noise * (day < 200 ? 5 : 50));
    expect(alarmsOf(detector(), values).filter((day) => day > 240).length).toBeLessThanOrEqual(2);
  });
});

test('a short outage alarms once, and leaves no trace', () => {
  const values = from(100, daily(2, 200), (value, day) => (day < 104 ? 0 : day === 108 ? value - 150 : value));
  expect(alarmsOf(detector(), values)).toEqual([100, 108]);
});

test('a blip hardly changes later ranges, however large it is, and hides no second blip', () => {
  const values = daily(2, 200);
  const ranges = (blip) =>
    verdictsOf(detector(), values.with(100, blip))
      .map(({ expected }) => expected)
      .slice(102);
  expect(ranges(1e6)).toEqual(ranges(2000));
  const without = ranges(NaN);
  expect(Math.max(...ranges(1e6).map(({ low }, day) => Math.abs(low - without[day].low)))).toBeLessThan(SIGMA);
  expect(alarmsOf(detector(), values.with(100, 1e6).with(121, values[121] + 150))).toEqual([100, 121]);
});

test('a constant alarms when it moves, and a sparse series at an unheard-of size', () => {
  expect(alarmsOf(detector(), new Array(60).fill(12).with(40, 11))).toEqual([40]);
  const sparse = stream(1, 200, (_, noise, random) => (random() < 0.2 ? 100 + 10 * noise : 0));
  expect(alarmsOf(detector(), sparse.with(150, 1000))).toEqual([150]);
});

test("a monthly series learns December's peak from one year", () => {
  const values = stream(1, 60, (month, noise) => 1000 + (month % 12 === 11 ? 600 : 0) + 20 * noise);
  const decembers = alarmsOf(detector(12), values.with(47, 1000)).filter((month) => month % 12 === 11);
  expect(decembers).toEqual([47]);
});

test('sensitivity orders the number of alarms', () => {
  const [low, usual, high] = [0.5, 1, 2].map(
    (sensitivity) => alarmsOf(detector(7, sensitivity), daily(1, 2000)).length,
  );
  expect(low).toBeLessThan(usual);
  expect(usual).toBeLessThan(high);
});

describe('hourly values', () => {
  const hourly = (seed) =>
    stream(seed, 1500, (hour, noise) => 1000 + 300 * Math.sin((hour * Math.PI) / 12) + 20 * noise);

  test('alarm at each of two blips, and once at a change', () => {
    const values = from(1300, hourly(1), (value, hour) => value - (hour >= 1300 ? 400 : 0));
    expect(alarmsOf(detector(24), values.with(500, values[500] - 200).with(900, values[900] - 200))).toEqual([
      500, 900, 1300,
    ]);
  });

  test('that are always spiky alarm only at a record', () => {
    const values = stream(1, 3000, (_, noise, random) => 10 + noise + (random() < 0.03 ? 100 * random() : 0));
    const alarms = alarmsOf(detector(24), values.with(2500, 400)).filter((hour) => hour > 500);
    expect(alarms).toContain(2500);
    expect(alarms.length).toBeLessThan(8);
  });
});
