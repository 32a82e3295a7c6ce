import { describe, expect, test } from 'vitest';
import { createDetector, restoreDetector } from '../../../src/index.ts';
import { alarmsOf, poisson, seeds, stream, verdictsOf, WEEK } from './streams.js';

const DAY = 24;
const detector = (season = DAY) => createDetector({ type: 'default', season });
const cycle = (hour) => 1 + 0.7 * Math.sin((((hour % DAY) - 8) * Math.PI) / 12);
const weekday = (hour) => WEEK[Math.floor(hour / DAY) % 7];
const during = (start, length, values, change) =>
  values.map((value, step) => (step >= start && step < start + length ? change(value, step) : value));
const alarmsIn = (values, start, length, season) =>
  alarmsOf(detector(season), values.slice(0, start + length)).filter((step) => step >= start);
const spike = (random, chance) => (random() < chance ? 60 + 40 * random() : 0);

// The forecast is trusted on the first. On the second, weekends break it, and records decide.
const BUSINESS = [
  ['a daily cycle', (seed) => stream(seed, 1100, (hour, noise) => 1000 * cycle(hour) * (1 + 0.03 * noise))],
  ['weekends', (seed) => stream(seed, 1100, (hour, noise) => 1000 * cycle(hour) * weekday(hour) * (1 + 0.03 * noise))],
];
/** Hours of one weekday. */
const [NIGHT, MORNING] = [43 * DAY + 1, 43 * DAY + 11];

describe('a change of pattern inside the range seen', () => {
  const [START, LENGTH] = [1000, 72];

  test.each([
    ['a flat line in noise', (odd, _, noise) => 100 + (odd ? 0 : 5 * noise)],
    ['a flat line among spikes', (odd, _, noise, random) => 20 + (odd ? 0 : 2 * noise + spike(random, 0.02))],
    ['a lost oscillation', (odd, step, noise) => 100 + (odd ? 0 : 20 * Math.sin(0.9 * step)) + 3 * noise],
    ['a faster oscillation', (odd, step, noise) => 100 + 20 * Math.sin(step * (odd ? 0.9 : 0.3)) + 2 * noise],
    ['less noise', (odd, _, noise) => 100 + (odd ? 1 : 10) * noise],
    ['more spikes', (odd, _, noise, random) => 20 + 2 * noise + spike(random, odd ? 0.3 : 0.02)],
    [
      'a missing daily peak',
      (odd, step, noise, random) => 20 + (!odd && cycle(step) > 1.2 ? 60 : 0) + 2 * noise + spike(random, 0.01),
    ],
  ])('such as %s alarms', (_, value) => {
    const make = (seed, start) =>
      stream(seed, START + LENGTH, (step, ...draws) => value(step >= start, step, ...draws));
    const alarmed = (start) => seeds(3).filter((seed) => alarmsIn(make(seed, start), START, LENGTH).length > 0);
    expect(alarmed(START)).toHaveLength(3);
    // Three days of spiky values hold a false alarm now and then.
    expect(alarmed(Infinity).length).toBeLessThanOrEqual(1);
  });

  test('that is a flat line alarms once, and claims no range', () => {
    const values = stream(1, 1300, (step, noise) => 100 + (step < START ? 5 * noise : 0));
    const alarms = verdictsOf(detector(), values).filter(({ anomaly }) => anomaly);
    expect(alarms).toEqual([
      {
        score: expect.any(Number),
        anomaly: true,
        ready: true,
        kind: 'change',
        reason: expect.stringMatching(/moving/),
      },
    ]);
  });
});

describe('records', () => {
  const spiky = (seed) => stream(seed, 2500, (_, noise, random) => 20 + 2 * noise + spike(random, 0.03));

  test.each([600, 1e12])('fade, so that an old spike of %d does not hide a smaller one', (old) => {
    for (const seed of seeds(3)) expect(alarmsIn(spiky(seed).with(300, old).with(2400, 300), 2400, 1)).toEqual([2400]);
  });

  test('that recur stay in force', () => {
    const weekly = stream(1, 2500, (hour, noise) => (hour % (7 * DAY) === 50 ? 400 : 20) + 2 * noise);
    expect(alarmsIn(weekly, 700, 1800)).toEqual([]);
  });
});

describe.each(BUSINESS)('with %s', (_, make) => {
  const collapse = (values) => during(MORNING, 12, values, (value) => value / 10);

  test.each([3, 1000])('a spike of %d times alarms once', (factor) => {
    const values = during(MORNING - 7 * DAY, 1, make(1), (value) => value * factor);
    expect(alarmsIn(values, MORNING - 7 * DAY, 200)).toEqual([MORNING - 7 * DAY]);
  });

  test('a collapse alarms once', () => {
    expect(alarmsIn(collapse(make(1)), NIGHT, 48)).toEqual([MORNING]);
  });

  test.each([10, 1e6])('a spike of %d times at night does not hide a collapse by day', (factor) => {
    for (const seed of seeds(3)) {
      const values = during(NIGHT, 1, collapse(make(seed)), (value) => value * factor);
      expect(alarmsIn(values, NIGHT, 22)).toEqual([NIGHT, MORNING]);
    }
  });

  test('a fall does not hide a far deeper one in the next hour', () => {
    const values = during(MORNING, 12, make(1), (value, hour) => value * (hour === MORNING ? 0.35 : 0.005));
    expect(alarmsIn(values, NIGHT, 22)).toEqual([MORNING, MORNING + 1]);
  });

  test('a dip of an hour does not hide a lasting one of the same depth', () => {
    const values = during(MORNING - DAY, 1, collapse(make(1)), (value) => value / 10);
    const alarms = alarmsIn(values, MORNING - DAY, DAY + 4);
    expect(alarms).toHaveLength(2);
    expect(alarms[1]).toBeGreaterThanOrEqual(MORNING);
  });
});

test('a spike does not hide a flat line that follows it', () => {
  const values = stream(1, 1100, (step, noise) => (step === 1000 ? 140 : 100 + (step < 1005 ? 5 * noise : 0)));
  const reasons = verdictsOf(detector(288), values).flatMap(({ anomaly, reason }) => (anomaly ? [reason] : []));
  expect(reasons).toEqual([expect.any(String), expect.stringMatching(/moving/)]);
});

test.each([
  ['noise', (_, noise) => 1000 + 30 * noise, 1],
  ['weekends and growth', (hour, noise) => 1000 * 1.0001 ** hour * cycle(hour) * weekday(hour) * (1 + noise / 20), 3],
  ['counts', (hour, _, random) => poisson(30 * cycle(hour) * weekday(hour), random), 3],
  ['rare events', (_, __, random) => poisson(0.05, random), 0],
  ['an exact line', (hour) => 5 + 0.3 * hour, 0],
])('half a year of %s seldom alarms after its first two weeks', (_, value, most) => {
  expect(alarmsIn(stream(1, 196 * DAY, value), 14 * DAY, 182 * DAY).length).toBeLessThanOrEqual(most);
});

test('shape and rest continue from JSON as if they had never stopped', () => {
  const values = during(900, 100, BUSINESS[1][1](1).with(880, 9000).with(890, NaN), () => 700);
  let resumed = detector();
  const verdicts = values.map((value, step) => {
    if (step > 850 && step % 10 === 0) resumed = restoreDetector(JSON.parse(JSON.stringify(resumed.save())));
    return resumed.update(value);
  });
  expect(verdicts).toEqual(verdictsOf(detector(), values));
});

describe('hourly values with quiet nights and weekends', () => {
  const office = (seed, length, factor = () => 1) =>
    stream(seed, length, (hour, _, random) =>
      poisson((hour % 24 < 8 || hour % 24 > 18 || hour % 168 > 120 ? 0.1 : 40) * factor(hour), random),
    );
  const alarms = (values) => alarmsOf(createDetector({ type: 'default', season: 24 }), values);

  test('stop alarming at weekends once two have been seen, and still alarm at a collapse on a weekday', () => {
    const start = 168 * 7 + 35;
    for (const seed of [1, 2, 3]) {
      const found = alarms(office(seed, start + 9, (hour) => (hour >= start ? 0.1 : 1)));
      expect(found.filter((hour) => hour > 168 * 2)).toEqual([expect.toSatisfy((hour) => hour >= start)]);
    }
  });

  test.each([100, 200])(
    'a spike at hour %d, before the week is known, neither comes back nor hides a later fall',
    (hour) => {
      const values = stream(1, 168 * 5, (at, noise) => (at % 168 < 120 ? 1000 : 500) + 20 * noise);
      const found = alarms(values.with(hour, 20_000).with(700, 750));
      expect(found).toContain(hour);
      expect(found.filter((at) => at > 168 * 2)).toEqual([700]);
    },
  );
});
