import { describe, expect, test } from 'vitest';
import { createDetector } from '../../../src/index.ts';
import { alarmsOf, daily, poisson, seeds, stream, verdictsOf } from './streams.js';

const detector = (season = 7, more) => createDetector({ type: 'default', season, ...more });
const during = (first, count, values, change) =>
  values.map((value, step) => (step >= first && step < first + count ? change(value) : value));
const zeros = (first, count, values) => during(first, count, values, () => 0);
const hourly = (seed, length = 1000) =>
  stream(seed, length, (hour, noise) => 1000 + 300 * Math.sin((hour * Math.PI) / 12) + 20 * noise);

describe.each([
  ['a dip', 1, 0.6],
  ['a deep dip', 1, 0.1],
  ['a dip of two days', 2, 0.4],
  ['a new level', 5, 0.3],
  ['a spike', 1, 10],
  ['a higher level', 4, 3],
])('right after %s', (_, days, factor) => {
  const before = (seed) => during(100, days, daily(seed, 130), (value) => value * factor);

  test.each([
    ['an outage', 0],
    ['a far worse fall', Math.min(factor, 1) / 4],
  ])('%s alarms', (_, worse) => {
    for (const seed of seeds(10)) {
      const values = during(100 + days, 8, before(seed), (value) => value * worse);
      expect(alarmsOf(detector(), values)).toEqual(expect.arrayContaining([100, 100 + days]));
    }
  });
});

test('an outage alarms once, is counted until it ends, and leaves no trace', () => {
  const values = daily(2, 400);
  const verdicts = verdictsOf(detector(), zeros(100, 200, values));
  expect(verdicts.flatMap(({ anomaly }, day) => (anomaly ? day : []))).toEqual([100]);
  expect(verdicts.slice(99, 301).map(({ zeros }) => zeros)).toEqual([undefined, ...seeds(200), undefined]);
  expect(verdicts[299].reason).toBe('The value is still zero.');
  const gap = verdictsOf(
    detector(),
    during(100, 200, values, () => NaN),
  );
  expect(verdicts.slice(300)).toEqual(gap.slice(300));
});

test('earlier outages do not hide the next', () => {
  const starts = [60, 70, 85, 103, 121, 140];
  const values = starts.reduce((all, day) => zeros(day, 2, all), daily(2, 160));
  expect(alarmsOf(detector(), values)).toEqual(starts);
});

test('by day, zeros alarm at once after a spike at night', () => {
  for (const seed of seeds(5)) {
    const values = zeros(706, 12, hourly(seed).with(699, 20_000));
    expect(alarmsOf(detector(24), values).filter((hour) => hour > 690 && hour < 730)).toEqual([699, 706]);
  }
});

test('a series too noisy for its forecast to rule zero out still alarms at its first', () => {
  const values = stream(3, 200, (_, __, random) => 20 + 400 * random());
  expect(alarmsOf(detector(), zeros(150, 1, values))).toEqual([150]);
});

test.each([
  ['small counts', (_, __, random) => poisson(2, random), 10],
  ['a net amount', (_, noise) => 50 * noise, 4],
  ['a shop that is shut on one day in five', (_, noise, random) => (random() < 0.2 ? 0 : 1000 + 20 * noise), 10],
  ['rare sales', (_, noise, random) => (random() < 0.3 ? 100 + 10 * noise : 0), 60],
])('where zeros are ordinary, as in %s, a long run of them alarms once', (_, value, days) => {
  for (const seed of seeds(5)) {
    const values = zeros(400, 100, stream(seed, 500, value).with(399, 2));
    const alarms = alarmsOf(detector(), values).filter((day) => day >= 400);
    expect(alarms).toEqual([expect.toSatisfy((day) => day < 400 + days)]);
  }
});

test('closed days are no outage, and do not end one', () => {
  const values = stream(1, 120, (day, _, random) => (day % 7 > 4 ? 0 : 1000 + 40 * random()));
  const verdicts = verdictsOf(detector(), zeros(102, 5, values));
  expect(verdicts.flatMap(({ anomaly }, day) => (anomaly ? day : []))).toEqual([102]);
  expect(verdicts.flatMap(({ zeros }) => zeros ?? [])).toEqual([1, 2, 3, 4, 5]);
});

test('hourly values that stop every weekend soon stop alarming, except on a weekday', () => {
  const values = hourly(1, 168 * 8).map((value, hour) => (hour % 168 >= 120 ? 0 : value));
  const outage = 168 * 7 + 30;
  expect(alarmsOf(detector(24), zeros(outage, 3, values)).filter((hour) => hour > 168 * 2)).toEqual([outage]);
});

test.each([7, 24])('with season %d, a series that has never been negative is not expected to be', (season) => {
  for (const value of [
    (_, noise) => Math.exp(noise),
    (_, __, random) => poisson(1, random),
    (step) => Math.max(0, 200 - step),
  ]) {
    const verdicts = verdictsOf(detector(season), stream(1, 400, value));
    expect(Math.min(...verdicts.flatMap(({ expected }) => expected?.low ?? []))).toBeGreaterThanOrEqual(0);
  }
});

test('an incident among the first values hides no later one', () => {
  for (const factor of [0, 10]) {
    const values = during(
      30,
      1,
      during(9, 1, daily(2, 60), (value) => value * factor),
      (value) => value * 0.7,
    );
    expect(alarmsOf(detector(), values)).toEqual([30]);
  }
});

test('a run of incidents is not taken for noise', () => {
  const values = daily(2, 130);
  const stormy = values
    .with(100, values[100] + 150)
    .with(103, values[103] - 150)
    .with(106, 1e6);
  expect(alarmsOf(detector(), stormy.with(120, values[120] / 2))).toEqual([100, 103, 106, 120]);
});

test('a lasting fall too small for one value to show alarms within days', () => {
  const values = stream(1, 130, (day, _, random) => 1000 + (day < 100 ? 70 * (random() - 0.5) : -56));
  const verdicts = verdictsOf(detector(), values);
  expect(verdicts.flatMap(({ anomaly }, day) => (anomaly ? day : []))).toEqual([104]);
  expect(verdicts[104]).toMatchObject({ kind: 'change', reason: 'The last 5 values are all below the earlier level.' });
  expect(verdicts[104].expected.low).toBeGreaterThan(values[104]);
});

test.each([
  ['down', [100, 140]],
  ['up', [120]],
  ['both', [100, 120, 140]],
])('the direction %s alarms on %j', (direction, days) => {
  const values = daily(2, 150);
  const verdicts = verdictsOf(detector(7, { direction }), values.with(100, 300).with(120, 5000).with(140, 0));
  expect(verdicts.flatMap(({ score }, day) => (score > 0.5 ? day : []))).toEqual(days);
  expect(verdicts.flatMap(({ anomaly }, day) => (anomaly ? day : []))).toEqual(days);
});

test.each([
  ['three closed days a week', 7, 141, (day, noise) => (day % 7 > 3 ? 0 : 1000 + 20 * noise)],
  ['weekends with few events', 7, 141, (day, _, random) => poisson(day % 7 > 4 ? 0.7 : 100, random)],
  ['nights with few events', 24, 1020, (hour, _, random) => poisson(hour % 24 < 9 ? 0.3 : 100, random)],
])('zeros on %s excuse none at a busy time', (_, season, step, value) => {
  for (const seed of seeds(5))
    expect(alarmsOf(detector(season), zeros(step, 1, stream(seed, step + 1, value)))).toContain(step);
});

test('a trickle between zeros does not make them a new outage', () => {
  const values = zeros(100, 8, daily(2, 120)).with(102, 3).with(104, 3);
  expect(alarmsOf(detector(), values).filter((day) => values[day] === 0)).toEqual([100]);
});

test('the end of a burst, in a series that is mostly zero, is no outage', () => {
  for (const seed of seeds(5)) {
    let left = 0;
    const values = stream(seed, 3000, (_, noise, random) =>
      (left = random() < 0.02 ? 8 : left - 1) > 0 ? 500 + 10 * noise : 0,
    );
    const verdicts = verdictsOf(detector(24), values).slice(400);
    expect(verdicts.filter(({ reason }) => reason === 'The value has fallen to zero.')).toEqual([]);
  }
});

test.each([
  ['after a launch', 7, 120, (step) => (step < 100 ? 0 : 1)],
  ['during the warm-up', 7, 14, () => 1],
  ['during the warm-up, hourly', 24, 60, () => 1],
  ['during the warm-up, monthly', 12, 8, () => 1],
])('a series that dies %s alarms, and stays mentioned', (_, season, end, factor) => {
  const values = stream(1, end + 80, (step, noise) => (step < end ? factor(step) * (1000 + 20 * noise) : 0));
  const verdicts = verdictsOf(detector(season), values).slice(end);
  expect(verdicts.filter(({ anomaly }) => anomaly)).toEqual([verdicts.find(({ ready }) => ready)]);
  expect(verdicts.at(-1).zeros).toBe(80);
});

test("a weekend's zeros excuse none on Monday", () => {
  const isOpen = (hour) => hour % 24 === 2 || (hour % 168 < 120 && hour % 24 >= 9 && hour % 24 < 18);
  const monday = 168 * 6 + 9;
  const values = stream(1, monday + 9, (hour, _, random) => (isOpen(hour) ? poisson(50, random) : 0));
  expect(alarmsOf(detector(24), zeros(monday, 9, values))).toContain(monday);
});

test('outages of most of a week do not pass for closed days', () => {
  const starts = [98, 105, 112];
  expect(
    alarmsOf(
      detector(),
      starts.reduce((all, day) => zeros(day, 5, all), daily(2, 120)),
    ),
  ).toEqual(starts);
});

test('a fall to zero after a partial recovery is a new outage', () => {
  const values = during(103, 2, zeros(105, 5, zeros(100, 3, daily(2, 110))), (value) => 0.4 * value);
  expect(alarmsOf(detector(), values)).toEqual(expect.arrayContaining([100, 105]));
});

test('three large incidents hide no halving', () => {
  for (const seed of seeds(10)) {
    const values = daily(seed, 110).map(
      (value, day) => value * ([100, 102, 104].includes(day) ? 3 : day > 105 ? 0.5 : 1),
    );
    expect(alarmsOf(detector(), values)).toContain(106);
  }
});

test.each([
  [0.5, 0.2],
  [5, 10],
])('hourly, %d times the usual and a recovery do not hide %d times', (first, second) => {
  for (const seed of seeds(3)) {
    const values = during(
      706,
      6,
      during(700, 3, hourly(seed), (value) => value * first),
      (value) => value * second,
    );
    expect(alarmsOf(detector(24), values)).toEqual(expect.arrayContaining([700, 706]));
  }
});
