import fc from 'fast-check';
import { expect, test } from 'vitest';
import { diff, newStore, rows } from '../support/index.js';

const dated = (dates) => dates.split('|').map((date, i) => ({ unique_key: `k${i}`, date, v: 1 }));

async function read(dates, options) {
  const store = newStore();
  await store.snapshot(dated(dates), { at: '2024-06-01', ...options });
  return (await store.connector.show('t')).column('date').join('|');
}

/** The first table has the dates as they are meant. */
const same = async (meant, written, options) =>
  expect(await diff(dated(meant), dated(written), options), written).toMatchObject({ status: 'unchanged' });

test.for([
  ['15. März 2024', '2024-03-15'],
  ['15. Mrz 2024', '2024-03-15'],
  ['Montag, 15. Januar 2024', '2024-01-15'],
  ['lundi 1er janvier 2024 à 10:30', '2024-01-01T10:30:00Z'],
  ['Mar 1, 2024 3:04:05 AM PST', '2024-03-01T11:04:05Z'],
  ['15-Okt-24', '2024-10-15'],
  ['août 2024', '2024-08-01'],
  ['15 listopada 2024|3 grudnia 2024', '2024-11-15|2024-12-03'],
  ['2024.01.15.', '2024-01-15'],
  ['2024年1月15日(月)', '2024-01-15'],
  ['2024년 1월 15일 오후 3:04', '2024-01-15T15:04:00Z'],
  ['2024 T2', '2024-04-01'],
  ['2024-S2', '2024-07-01'],
  ['Dez 23|Jan 24', '2023-12-01|2024-01-01'],
  ['15.01.2024 10:00 MEZ', '2024-01-15T09:00:00Z'],
  ['Mon Jan 15 15:04:05 EST 2024', '2024-01-15T20:04:05Z'],
  ['Jul 15, 2024 3:04 p.m. PT', '2024-07-15T22:04:00Z'],
  ['2024-01-15 10:00 GMT+1', '2024-01-15T09:00:00Z'],
  ['2024-01-15 10:00 Europe/Paris', '2024-01-15T09:00:00Z'],
])('%s is %s', ([written, meant]) => same(meant, written));

test('what Intl writes in a language is read', async () => {
  const days = Array.from({ length: 12 }, (_, month) => new Date(Date.UTC(2024, month, 15)));
  for (const locale of 'de fr es pt it nl sv da nb fi pl cs sk sl hr hu ro bg ru uk el tr et id ja zh ko'.split(' '))
    for (const month of ['long', 'short']) {
      const format = new Intl.DateTimeFormat(locale, { year: 'numeric', month, day: 'numeric', timeZone: 'UTC' });
      await same(days.map((day) => day.toISOString()).join('|'), days.map((day) => format.format(day)).join('|'));
    }
});

test.for([
  ['24/01/15|24/01/31|24/02/05', '2024-01-15|2024-01-31|2024-02-05'],
  ['99/12/31|00/01/31', '1999-12-31|2000-01-31'],
  ['15.03.20|16.03.20', '2020-03-15|2020-03-16'],
  ['31/12/21|31/12/22', '2021-12-31|2022-12-31'],
  ['12/31/68|12/31/69', '1968-12-31|1969-12-31'],
  ['1/15/55|1/15/24', '1955-01-15|2024-01-15'],
  ['1/15/43|1/15/46|1/15/49', '1943-01-15|1946-01-15|1949-01-15'],
  ['1/15/24|1/15/30', '2024-01-15|2030-01-15'],
])('the two-digit years of %s', async ([written, meant]) => expect(await read(written)).toBe(meant));

test('the century is remembered as time passes', async () => {
  const store = newStore();
  await store.snapshot(dated('1/15/45'), { at: '2024-06-01' });
  expect(await store.snapshot(dated('1/15/45'), { at: '2026-06-01' })).toMatchObject({
    status: 'unchanged',
    warnings: [],
  });
});

test.for([
  ['24/01/31', '--date-format YY/MM/DD', { dateFormat: 'YY/MM/DD' }, '2024-01-31'],
  ['24/01/15|24/01/16', '--date-format YY/MM/DD', { dateFormat: 'YY/MM/DD' }, '2024-01-15|2024-01-16'],
  ['15 listopada 2024', '--date-locale hr', { dateLocale: 'hr' }, '2024-10-15'],
  ['2024-01-15 10:00 IST', '--timezone Asia/Kolkata', { timezone: 'Asia/Kolkata' }, '2024-01-15T04:30:00Z'],
  ['2024-01-15 10:00 CST', '--timezone Asia/Shanghai', { timezone: 'Asia/Shanghai' }, '2024-01-15T02:00:00Z'],
  ['2024031509', 'pass --date-format YYYYMMDDHH.', { dateFormat: 'YYYYMMDDHH' }, '2024-03-15T09:00:00Z'],
  ['1710493200', 'pass --date-format unix.', { dateFormat: 'unix' }, '2024-03-15T09:00:00Z'],
  ['2023|2023 Q1|2023 Q2', '--keep-period quarter', { keepPeriod: 'quarter' }, '2023-01-01|2023-04-01'],
  ['2023-01|2023-Q1', '--keep-period month', { keepPeriod: 'month' }, '2023-01-01'],
  ['2022|2023 Q2', '--keep-period all', { keepPeriod: 'all' }, '2022-01-01|2023-04-01'],
])('%s asks for %s, which is remembered', async ([written, advice, options, meant]) => {
  const store = newStore();
  await expect(store.snapshot(dated(written), { at: '2024-06-01' })).rejects.toThrow(advice);
  await store.snapshot(dated(written), options);
  expect(await store.snapshot(dated(written))).toMatchObject({ status: 'unchanged', commits: [] });
  expect((await store.connector.show('t')).column('date').join('|')).toBe(meant);
});

test('--first-year places two-digit years', async () =>
  expect(await read('1/15/55', { firstYear: 2000 })).toBe('2055-01-15'));

test('no format is advised that gives implausible dates, and one that was asked for is doubted', async () => {
  await expect(read('9999999999')).rejects.toThrow(/^(?!.*unix)/);
  const { warnings } = await diff(rows(), dated('2024031509'), { dateFormat: 'unix', at: '2024-06-01' });
  expect(warnings).toEqual([expect.stringContaining('in 2034. Is it YYYYMMDDHH?')]);
});

test('--keep-period never empties a table', async () => {
  await expect(read('2023|2024', { keepPeriod: 'month' })).rejects.toThrow('would leave no row');
});

test.for([
  ['yyyyMMddHHmmss', '20240315093001', '2024-03-15T09:30:01Z'],
  ['%Y%m%d%H', '2024031509', '2024-03-15T09:00:00Z'],
  ['DD/MM/YYYY hh:nn UTC', '04/03/2024 09:30 UTC', '2024-03-04T09:30:00Z'],
  ['YYYYDDD', '2024075', '2024-03-15'],
  ['YYYYWW', '202411', '2024-03-11'],
  ['YYYY-Q', '2024-2', '2024-04-01'],
  ['YYYY-DD-MM', '2024-03-04', '2024-04-03'],
  ['DD-MON-YY HH24:MI:SS', '15-MAR-24 13:01:02', '2024-03-15T13:01:02Z'],
  ["yyyy-MM-dd'T'HH.mm.ss.SSSXXX", '2024-03-15T09.30.00.123+01:00', '2024-03-15T08:30:00.123Z'],
  ['h:mm a dd/mm/yyyy', '1:05 PM 04/03/2024', '2024-03-04T13:05:00Z'],
  ['DDMMMYYYY', '04MÄR2024', '2024-03-04'],
])('the pattern %s reads %s', async ([dateFormat, written, meant]) =>
  expect(await read(written, { dateFormat })).toBe(meant),
);

test.for([
  ['YYYY-MM-DD JJ', 'unknown token "JJ"'],
  ['%Y-%m-%K', 'unknown token "%K"'],
  ['DD/MM', 'no year'],
])('the pattern %s is refused', ([dateFormat, cause]) =>
  expect(read('2024-01-01', { dateFormat })).rejects.toThrow(cause),
);

test('a pattern reads back what it writes, in any order of its fields', async () => {
  const instant = fc.date({ min: new Date('1971-01-01'), max: new Date('2024-01-01'), noInvalidDate: true });
  const fields = fc
    .shuffledSubarray(['YYYY', 'MM', 'DD', 'HH:mm:ss'], { minLength: 4 })
    .filter((all) => !all.join().includes('ss,MM'));
  await fc.assert(
    fc.asyncProperty(instant, fields, fc.constantFrom('', ' ', '_', '.'), async (date, order, gap) => {
      const [, YYYY, MM, DD, time] = /(\d+)-(\d+)-(\d+)T(.{8})/.exec(date.toISOString());
      const written = order.map((field) => ({ YYYY, MM, DD })[field] ?? time).join(gap);
      await same(`${YYYY}-${MM}-${DD}T${time}Z`, written, { dateFormat: order.join(gap) });
    }),
  );
});

test('a remembered order does not put dates years ahead', async () => {
  const store = newStore();
  await store.snapshot(dated('24/01/24'), { at: '2024-01-25' });
  await expect(store.snapshot(dated('24/01/24|24/01/25|24/01/31'), { at: '2024-02-01' })).rejects.toThrow('YY/MM/DD');
});
