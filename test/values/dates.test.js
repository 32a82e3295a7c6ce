import { expect, test } from 'vitest';
import { periodLabel, periodOf } from '../../src/values/dates/periods.ts';
import { diff, newStore, rows } from '../support/index.js';

const dated = (...dates) => dates.map((date, i) => ({ unique_key: `k${i}`, date, v: 1 }));

async function read(dates, options) {
  let found;
  const newDataHandler = ({ addedRows }) => ((found = addedRows.column('date')), { shouldAlert: false });
  await diff(rows(), dated(...dates), { ...options, newDataHandler });
  return found;
}

test.for([
  ['2024-03-15T00:00:00.000Z', '2024-03-15'],
  ['2024-03-15 09:30', '2024-03-15T09:30:00Z'],
  ['2024-03-15T02:00:00+02:00', '2024-03-15'],
  ['2024-03-15 09:30:00.1234560 UTC', '2024-03-15T09:30:00.123456Z'],
  ['2024-03-15 09:30:00-05', '2024-03-15T14:30:00Z'],
  ['20240315T093000Z', '2024-03-15T09:30:00Z'],
  ['2024-03-15T24:00:00', '2024-03-16'],
  ['03/15/2020', '2020-03-15'],
  ['3/15/2020 1:05 PM', '2020-03-15T13:05:00Z'],
  ['15.03.2020', '2020-03-15'],
  ['15 Mar 2020', '2020-03-15'],
  ['15-Mar-20', '2020-03-15'],
  ['Sunday, March 15, 2020', '2020-03-15'],
  ['2020/3/5', '2020-03-05'],
  ['20200315', '2020-03-15'],
  ['2024-03', '2024-03-01'],
  ['March 2024', '2024-03-01'],
  ['2024-Q3', '2024-07-01'],
  ['Q4 2024', '2024-10-01'],
  ['2024', '2024-01-01'],
  ['2020-W01', '2019-12-30'],
  ['2020-W53-7', '2021-01-03'],
  ['0001-01-01', '0001-01-01'],
  ['43905', '2020-03-15'],
])('%s is stored as %s', async ([text, stored]) => expect(await read([text])).toEqual([stored]));

test.for([
  '2023-02-29',
  '2024-13',
  '2024-01-01T25:00:00',
  '2021-W53',
  '0000-00-00',
  'soon',
  '1584230400',
  '31/31/2020',
])('%s is refused', async (text) => {
  await expect(read(['2024-01-01', text])).rejects.toMatchObject({
    code: 'INVALID_DATE',
    message: expect.stringContaining(`row 2: "${text}"`),
  });
});

test.for([
  ['YYMMDD', '240105', '2024-01-05'],
  ['DDMMYYYY', '01022024', '2024-02-01'],
  ['MMM-YY', 'Jan-24', '2024-01-01'],
])('--date-format %s reads %s', async ([dateFormat, text, stored]) =>
  expect(await read([text], { dateFormat })).toEqual([stored]),
);

test('Unix times are read on request', async () => {
  expect(await read(['1584230400', '1584230400.25'], { dateFormat: 'unix' })).toEqual([
    '2020-03-15',
    '2020-03-15T00:00:00.25Z',
  ]);
  expect(await read(['1584230401000'], { dateFormat: 'unix-ms' })).toEqual(['2020-03-15T00:00:01Z']);
});

test('--timezone applies to times without a zone, across clock changes, and never to days', async () => {
  const dates = [
    '2024-01-15',
    '2024-01-15 00:00',
    '2024-07-15 12:00',
    '2024-03-31 02:30',
    '2024-10-27 02:30',
    '2024-07-15T12:00Z',
  ];
  expect(await read(dates, { timezone: 'Europe/Paris' })).toEqual([
    '2024-01-15',
    '2024-01-14T23:00:00Z',
    '2024-07-15T10:00:00Z',
    '2024-03-31T01:30:00Z',
    '2024-10-27T00:30:00Z',
    '2024-07-15T12:00:00Z',
  ]);
});

test('the whole column decides day and month order, and the table remembers it', async () => {
  await expect(read(['01/02/2024'])).rejects.toMatchObject({
    code: 'AMBIGUOUS_DATE',
    message: expect.stringContaining('--date-format'),
  });
  await expect(read(['13/02/2024', '02/13/2024'])).rejects.toThrow('mixes month-first');
  expect(await read(['01/02/2024'], { dateFormat: '%m/%d/%Y' })).toEqual(['2024-01-02']);
  const store = newStore();
  await store.snapshot(dated('01/02/2024', '13/02/2024'));
  await store.snapshot(dated('01/02/2024'));
  expect(await store.stored()).toBe(rows('k0,2024-02-01,1'));
});

test('in a diff, either file may settle the order', async () => {
  expect(await diff(dated('01/02/2024'), dated('01/02/2024', '13/02/2024'))).toMatchObject({ modified: 0, newRows: 1 });
});

test('an empty date is kept, with a warning, as history', async () => {
  const result = await diff(rows('a,2024-01-01,1'), rows('a,2024-01-01,1', 'b,,2'));
  expect(result).toMatchObject({ added: 1, newRows: 0, warnings: [expect.stringMatching(/no date.*line 3/)] });
});

test.for([
  ['day', '2021-01-01', '2021-01-01'],
  ['week', '2021-01-03', '2020-W53'],
  ['month', '2021-01-31', '2021-01'],
  ['quarter', '2021-03-31', '2021-Q1'],
  ['year', '2021-12-31', '2021'],
])('the %s of 2021-01-01 ends on %s and is called %s', ([period, lastDay, label]) => {
  expect([periodOf('2021-01-01T10:00:00Z', period), periodLabel(lastDay, period)]).toEqual([lastDay, label]);
});

test.for([
  ['YY/MM/DD', '24/01/15', '24/01/15'],
  ['YY/MM/DD', '24/01/15', '15/01/2024'],
  ['DD.MM.YYYY', '01.03.2012', '201203'],
  ['DDMMYY', '150312', '150312'],
  ['MMM-YY', 'Jan-20', '2020'],
  ['MMM-YY', 'Jan-20', '202001'],
  ['iso', '2020-03-15', '20200315.0'],
  ['iso', '2020-03-15 12:00', '43905,5'],
])('with %s remembered from %s, %s is the same date', async ([dateFormat, first, later]) => {
  const store = newStore();
  await store.snapshot(dated(first), { dateFormat });
  expect(await store.snapshot(dated(later))).toMatchObject({ status: 'unchanged' });
});

test.for([
  ['YYYY-MM-DD', '2024-01-02', '1/2/24', 'DD/MM/YYYY'],
  ['MM/DD/YYYY', '03/01/2024', '01.03.2024', 'DD/MM/YYYY'],
  ['unix-ms', '1584230400000', '1584230400', 'unix.'],
  ['iso', '2024-01-01', '240101', 'YYMMDD'],
  ['iso', '2024-01-01', 'Jan-24', 'MMM-YY'],
])('%s remembered from %s does not explain %s', async ([dateFormat, first, later, advice]) => {
  const store = newStore();
  await store.snapshot(dated(first), { dateFormat });
  await expect(store.snapshot(dated(later))).rejects.toThrow(`--date-format ${advice}`);
});

test.for([
  ['03/15/2020,04/02/2020', '15.03.2020,02.04.2020', 0],
  ['15.03.2020,02.04.2020', '3/15/20,4/2/20', 0],
  ['2020-03-15,2020-04-02', '15-Mar-20,2-Apr-20', 0],
  ['2020-03-15,2020-04-02', '2020-03-15,02.04.20', 0],
  ['03/15/2020,04/02/2020', '03/15/2020,02/04/2020', 1],
  ['15.03.2020,02.04.2020', '15.03.2020,04.02.2020', 1],
])('a second date column: from %s to %s, %i rows are modified', async ([before, after, modified]) => {
  expect(await diff(rows(`a,${before}`), rows(`a,${after}`))).toMatchObject({ modified });
});
