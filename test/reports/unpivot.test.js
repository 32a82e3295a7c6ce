import { expect, test } from 'vitest';
import { counts, csv, diff, driftdb, git, NO_CHANGES, scratch } from '../support/index.js';
import { read } from './support.js';

const WIDE = { key: 'Account', unpivot: true };
const FIRST = 'Account,Jan 2024,Feb 2024,Mar 2024,Total\nSales,100,120,,220\nRent,-40,-40,,-80\n';
const SECOND =
  'Account,Jan 2024,Feb 2024,Mar 2024,Apr 2024,Total\nSales,90,120,5,6,221\nRent,-40,-40,,,-80\nFees,,,1,,1\n';

test('the error names --unpivot, and then the key', async () => {
  await expect(read(FIRST, { key: 'Account' })).rejects.toThrow('--unpivot');
  await expect(read(FIRST, { unpivot: true })).rejects.toThrow('--key Account');
  await expect(read(FIRST, { ...WIDE, date: 'Total' })).rejects.toThrow('leave out --date');
  await expect(read('Account,a\nSales,1\n', WIDE)).rejects.toThrow('needs columns named like');
});

test.for([{}, { partition: 'month' }])('a new or newly filled month is new data: %j', async (options) => {
  const { store, rows } = await read(FIRST, { ...WIDE, ...options });
  expect(rows).toBe(4);
  expect(await store.snapshot(SECOND)).toMatchObject({ ...NO_CHANGES, newRows: 3, modified: 1, columnsAdded: [] });
  expect(await store.snapshot(SECOND, WIDE)).toMatchObject({ status: 'unchanged', commits: [] });
  expect(await store.snapshot(await store.stored())).toMatchObject({ status: 'unchanged' });
});

test('diff and rows from code take it too', async () => {
  expect(counts(await diff(FIRST, await csv(SECOND).toRows(), WIDE))).toEqual({
    ...NO_CHANGES,
    newRows: 3,
    modified: 1,
  });
});

test.for([
  ['Jan-24,Feb-24,YTD', '1,2,3', ['2024-01-01,S,1', '2024-02-01,S,2']],
  ['Januar 2024,März 2024,Summe', '1,2,3', ['2024-01-01,S,1', '2024-03-01,S,2']],
  ['2021 [YR2021],2022 [YR2022],% change', '1,2,100%', ['2021-01-01,S,1', '2022-01-01,S,2']],
  ['Jan - Mar 2024,Apr - Jun 2024', '1,2', ['2024-01-01,S,1', '2024-04-01,S,2']],
  ['"Jan 1-6, 2024","Jan 28 - Feb 3, 2024"', '1,2', ['2024-01-01,S,1', '2024-01-28,S,2']],
  ['"Jan 15-31, 2024",Feb 2024,"Mar 1-15, 2024"', '1,2,3', ['2024-01-01,S,1', '2024-02-01,S,2', '2024-03-01,S,3']],
  ['Jan 2024,Feb 2024,Jan - Feb 2024', '1,2,3', ['2024-01-01,S,1', '2024-02-01,S,2']],
  ['2024 (p),2023*,2022A,FY21', '4,3,2,..', ['2022-01-01,S,2', '2023-01-01,S,3', '2024-01-01,S,4']],
  ['2011-12,2012-13', '1,2', ['2011-01-01,S,1', '2012-01-01,S,2']],
  ['2011-12,2012-01', '1,2', ['2011-12-01,S,1', '2012-01-01,S,2']],
  ['4Q23,Q1 24,2024 Qtr2', '1,2,3', ['2023-10-01,S,1', '2024-01-01,S,2', '2024-04-01,S,3']],
  ['Average,2021,2022', '2,1,3', ['2021-01-01,S,1', '2022-01-01,S,3']],
  ['Revenue 2021,Revenue 2022', '1,2', ['2021-01-01,S,1', '2022-01-01,S,2']],
  ['2021,,2022,', '1,,2,p', ['2021-01-01,S,1', '2022-01-01,S,2']],
  ['1/22/20,1/23/20', '1,2', ['2020-01-22,S,1', '2020-01-23,S,2']],
  ['Q1 2024,Total 2024', '"1,000.50",1000.5', ['2024-01-01,S,1000.50']],
])('the columns %s are periods', async ([names, values, stored]) => {
  expect(await read(`Profit and loss\n\nAccount,${names}\nS,${values}\n`, WIDE)).toMatchObject({
    header: 'date,Account,value',
    stored,
  });
});

test('what else a period says is a column of its own', async () => {
  expect(await read(',Jan 2024,,Feb 2024,\nAccount,Actual,Budget,Actual,Budget\nS,1,2,3,4\n', WIDE)).toMatchObject({
    header: 'date,Account,Actual,Budget',
    stored: ['2024-01-01,S,1,2', '2024-02-01,S,3,4'],
  });
});

test('a statement with sections and no name for its accounts', async () => {
  const text =
    'Example Co,,,\n,,,\n,Jan 2024,Feb 2024,Total\nIncome,,,\n  Sales,5,6,11\nTotal Income,$5.00,$6.00,$11.00\nCosts,,,\n  Rent,1,,1\nTotal Costs,$1.00,,$1.00\n,,,\nAccrual basis,,,\n';
  expect((await read(text, { key: 'column_1', unpivot: true })).stored).toEqual([
    '2024-01-01,Rent,1',
    '2024-01-01,Sales,5',
    '2024-02-01,Sales,6',
  ]);
});

test("Eurostat's flags are kept beside the value", async () => {
  expect(
    await read('geo\\TIME_PERIOD\t2023-Q1 \t2023-Q2 \nAT\t: \t1.3 p\n', { key: 'geo\\TIME_PERIOD', unpivot: true }),
  ).toMatchObject({
    header: 'date,geo\\TIME_PERIOD,value,flag',
    stored: ['2023-04-01,AT,1.3,p'],
  });
});

test('a year beside its quarters is refused, until one kind is kept', async () => {
  const text = 'Account,Q1 2024,Q2 2024,2024\nS,1,2,3\n';
  await expect(read(text, WIDE)).rejects.toThrow('line 2, column "2024"');
  expect((await read(text, { ...WIDE, keepPeriod: 'quarter' })).rows).toBe(2);
});

test('init finds such a file, and its config runs', async () => {
  const cwd = scratch({ 'pl.csv': FIRST });
  git(cwd, 'init', '--quiet');
  expect(await driftdb(['init', 'pl.csv'], { cwd })).toMatchObject({ code: 0 });
  expect((await driftdb(['snapshot', '--json'], { cwd })).json).toMatchObject([{ rows: 4 }]);
});
