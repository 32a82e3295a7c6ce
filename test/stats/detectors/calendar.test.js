import { describe, expect, test } from 'vitest';
import { createDetector, restoreDetector } from '../../../src/index.ts';
import { stream, WEEK } from './streams.js';

const [HOUR, DAY] = [3_600_000, 86_400_000];
const START = Date.parse('2021-01-04');
const dayOf = (ms) => new Date(ms).toISOString().slice(0, 10);
const shifted = (date, days) => dayOf(Date.parse(date) + days * DAY);
const weekday = (date) => new Date(date).getUTCDay();
const works = (date) => weekday(date) % 6 !== 0;
const isMonthEnd = (date) => shifted(date, 1).endsWith('-01');

/** Bounded noise raises no alarm by itself, so every alarm is one of the calendar's. */
function series(factorOf, days = 4 * 365) {
  return stream(1, days, (day, _, random) => {
    const date = dayOf(START + day * DAY);
    return { date, value: 1000 * WEEK[day % 7] * (0.98 + 0.04 * random()) * (factorOf(date) ?? 1) };
  });
}

function alarms(rows, options) {
  const detector = createDetector({ type: 'default', season: 7, ...options });
  return rows.flatMap(({ date, value }) => (detector.update(value, date).anomaly ? date : []));
}

/** Whether this is the working day that stands in for one that is due. */
const moved = (isDue, step) => (date) => {
  for (let day = date; works(date) && (day === date || !works(day)); day = shifted(day, -step))
    if (isDue(day)) return true;
  return false;
};

describe('with dates alone', () => {
  describe.each([
    ['month ends', isMonthEnd, '2021-05'],
    ['the first of the month', (date) => date.endsWith('-01'), '2021-05'],
    ['the last working day', moved(isMonthEnd, -1), '2021-05'],
    ['the 15th, or the Friday before', moved((date) => date.endsWith('-15'), -1), '2021-05'],
    ['the 25th, or the Monday after', moved((date) => date.endsWith('-25'), 1), '2021-05'],
    ['every other Friday', (date) => ((Date.parse(date) - START) / DAY) % 14 === 11, '2021-05'],
    ['the second Tuesday', (date) => weekday(date) === 2 && Math.ceil(date.slice(8) / 7) === 2, '2021-05'],
    ['quarter ends', (date) => isMonthEnd(date) && date.slice(5, 7) % 3 === 0, '2021-10'],
  ])('a peak on %s', (_, isPeak, learntBy) => {
    const peaks = (date) => (isPeak(date) ? 3 : 1);
    const late = series(peaks).findLast(({ date }) => date < '2024-11' && isPeak(date)).date;

    test('stops alarming', () => {
      expect(alarms(series(peaks)).filter((date) => date > learntBy)).toEqual([]);
    });

    test.each([0, 1, 9])('alarms when it is %d times an ordinary day', (factor) => {
      const rows = series((date) => (date === late ? factor : peaks(date)));
      expect(alarms(rows).filter((date) => date > learntBy && date <= late)).toEqual([late]);
    });
  });

  test.each([
    ['date', (date) => date.endsWith('-07-04')],
    ['weekday', (date) => ['2021-11-25', '2022-11-24', '2023-11-23', '2024-11-21'].includes(date)],
  ])("last year's dip on the same %s does not alarm again", (_, isDip) => {
    const rows = series((date) => (isDip(date) ? 0.5 : 1));
    expect(alarms(rows)).toEqual([rows.find(({ date }) => isDip(date)).date]);
  });

  test("last year's outage does not excuse this year's, but two years' closing does", () => {
    expect(alarms(series((date) => (date.endsWith('-12-25') ? 0 : 1)))).toEqual(['2021-12-25', '2022-12-25']);
  });

  test('skipped days do not shift the week', () => {
    expect(alarms(series(() => 1).filter((_, day) => day < 50 || day % 17 > 2))).toEqual([]);
  });

  test('text, a Date and milliseconds mean the same day', () => {
    const rows = series((date) => (isMonthEnd(date) ? 3 : 1), 300);
    for (const spell of [Date.parse, (date) => new Date(`${date}T00:00`), (date) => `${date}T23:30:00-08:00`]) {
      const found = alarms(rows.map(({ date, value }) => ({ date: spell(date), value })));
      expect(found).toEqual(alarms(rows).map(spell));
    }
  });

  test('the index that map passes is not taken for a date', () => {
    const values = series(() => 1, 60).map(({ value }) => value);
    const [mapped, called] = [createDetector(), createDetector()];
    expect(values.map(mapped.update)).toEqual(values.map((value) => called.update(value)));
    expect(mapped.save()).toEqual(called.save());
  });
});

describe('with holidays', () => {
  const EASTER_MONDAYS = ['2021-04-05', '2022-04-18', '2023-04-10'];
  const easter = (factors) => series((date) => factors[EASTER_MONDAYS.indexOf(date)]);

  test.each([['GB-ENG'], ['de'], ['AU-VIC'], [EASTER_MONDAYS], [['US', ...EASTER_MONDAYS]]])(
    'those of %j expect a dip that moves from year to year',
    (holidays) => {
      expect(alarms(easter([0.5, 0.5, 0.5]))).toEqual(EASTER_MONDAYS);
      expect(alarms(easter([0.5, 0.5, 0.5]), { holidays })).toEqual([]);
    },
  );

  test.each([
    ['an outage', [0.5, 0.5, 0]],
    ['a far deeper dip than before', [0.5, 0.5, 0.2]],
    ['a dip where holidays never had one', [1, 1, 0.5]],
  ])('%s still alarms', (_, factors) => {
    expect(alarms(easter(factors), { holidays: 'DE' })).toEqual([EASTER_MONDAYS[2]]);
  });

  test('closing on a holiday alarms only the first time', () => {
    expect(alarms(easter([0, 0, 0]), { holidays: 'DE' })).toEqual([EASTER_MONDAYS[0]]);
  });

  test.each([
    ['a long outage over Christmas', '2021-12-20', '2021-12-31', 0, '2022-12-25'],
    ['one outage over two holidays', '2021-07-03', '2021-07-06', 0, '2021-09-06'],
    ['a collapse on one holiday', '2021-09-06', '2021-09-06', 0.01, '2021-11-25'],
  ])('%s excuses no later one', (_, first, last, factor, later) => {
    const rows = series((date) => ((date >= first && date <= last) || date === later ? factor : 1));
    expect(alarms(rows, { holidays: 'US' })).toEqual([first, later]);
  });

  test('no level is learnt from them', () => {
    const rows = series((date) => (/^2021-12-(2[4-9]|3)/.test(date) ? 0.5 : date === '2022-01-01' ? 0.5 : 1), 400);
    const detector = createDetector({ type: 'default', season: 7, holidays: '2021-12-24..2022-01-01' });
    const verdicts = rows.map(({ date, value }) => ({ date, value, ...detector.update(value, date) }));
    expect(verdicts.filter(({ anomaly }) => anomaly)).toEqual([]);
    const { value, expected } = verdicts.find(({ date }) => date === '2022-01-06');
    expect(expected.low).toBeGreaterThan(0.9 * value);
  });

  test('hourly values may dip all day, but not stop', () => {
    const hours = (factor) =>
      stream(1, 24 * 40, (hour, noise) => {
        const date = new Date(Date.parse('2021-06-01') + hour * HOUR).toISOString();
        const usual = 1000 + 300 * Math.sin((hour * Math.PI) / 12) + 10 * noise;
        return { date, value: usual * (/07-04T1/.test(date) ? factor : date.includes('07-04') ? 0.5 : 1) };
      });
    expect(alarms(hours(0.3), { season: 24 })).not.toEqual([]);
    expect(alarms(hours(0.3), { season: 24, holidays: '07-04' })).toEqual([]);
    expect(alarms(hours(0), { season: 24, holidays: '07-04' })).toEqual(['2021-07-04T10:00:00.000Z']);
  });

  test('a saved detector goes on as if it had never stopped', () => {
    const spec = {
      type: 'default',
      season: 7,
      holidays: ['US', '12-27'],
      excludePeriods: '2021-03',
      direction: 'down',
    };
    const rows = series((date) => (isMonthEnd(date) ? 3 : date.endsWith('12-25') ? 0 : 1), 500);
    let [whole, restored] = [createDetector(spec), createDetector(spec)];
    for (const [i, { date, value }] of rows.entries()) {
      if (i % 5 === 0) restored = restoreDetector(JSON.parse(JSON.stringify(restored.save())));
      expect(restored.update(value, date)).toEqual(whole.update(value, date));
    }
  });
});

test('an excluded period alarms once, and nothing is learnt from it', () => {
  const rows = series((date) =>
    date.startsWith('2021-06') || date === '2021-07-05' || date === '2022-06-10' ? 0.4 : 1,
  );
  expect(alarms(rows, { excludePeriods: '2021-06' })).toEqual(['2021-06-01', '2021-07-05', '2022-06-10']);
});

test('outages in an excluded period do not become closed days', () => {
  const mondays = ['2021-06-07', '2021-06-14', '2021-06-21'];
  const rows = series((date) => (mondays.includes(date) ? 0 : 1), 200);
  expect(alarms(rows, { excludePeriods: '2021-06-01..2021-06-15' })).toEqual(mondays);
});

test.each([
  [{ holidays: 'XX' }, /"XX" names no country/],
  [{ holidays: 'AU-VICTORIA' }, /AU has no region "VICTORIA". Use AU, AU-ACT/],
  [{ holidays: 'GB-ENG-X' }, /GB-ENG has no region "X"/],
  [{ holidays: ['US', '02-30'] }, /"02-30" is no country, region or date/],
  [{ holidays: true }, /holidays must be a country or region/],
  [{ excludePeriods: '2024-05..2024-03' }, /"2024-05..2024-03" is not a period/],
  [{ excludePeriods: 'undated' }, /"undated" is not a period/],
  [{ direction: 'drops' }, /direction must be one of/],
])('refuses %j', (options, message) => {
  expect(() => createDetector({ type: 'default', ...options })).toThrow(message);
});

test('refuses a bad or missing date, and is left as it was', () => {
  const detector = createDetector({ type: 'default', holidays: 'US' });
  const state = detector.save();
  for (const date of ['31/01/2024', '2024-02-30', new Date(NaN), {}])
    expect(() => detector.update(1, date)).toThrow(/expected a date such as 2024-01-31/);
  expect(() => detector.update(1)).toThrow(/holidays needs each value's date/);
  expect(detector.save()).toEqual(state);
});
