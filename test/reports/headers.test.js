import { expect, test } from 'vitest';
import { rawWorkbook, textRow } from '../sources/support.js';
import { csv, diff } from '../support/index.js';
import { read } from './support.js';

const MONTH = { key: 'Month', date: 'Month' };
const JOINED = 'date,France Actual,France Budget,Spain Actual,Spain Budget';

test.for([
  ',France,,Spain,\nMonth,Actual,Budget,Actual,Budget',
  'Month,France,,Spain,\n,Actual,Budget,Actual,Budget',
  'Month,France,France,Spain,Spain\nMonth,Actual,Budget,Actual,Budget',
  'Report\n\nCountry,France,,Spain,\nMonth,Actual,Budget,Actual,Budget',
])('%j is one header', async (header) => {
  const text = `${header}\n2024-01,10,11,20,21\n`;
  const sheet = rawWorkbook(
    text
      .trim()
      .split('\n')
      .map((line) => textRow(...line.split(',')))
      .join(''),
  );
  for (const data of [csv(text), csv(sheet)])
    expect(await read(data, MONTH)).toMatchObject({
      header: JOINED,
      rows: 1,
      said: expect.stringContaining('--header-rows'),
    });
});

test('the stored names decide an export with one group', async () => {
  const { store } = await read(',France,,Spain,\nMonth,Actual,Budget,Actual,Budget\n2024-01,10,11,20,21\n', MONTH);
  expect(await store.snapshot(',France,\nMonth,Actual,Budget\n2024-01,10,11\n')).toMatchObject({
    columnsAdded: [],
    columnsRemoved: ['Spain Actual', 'Spain Budget'],
  });
});

test('a title is not joined, and --header-rows overrules', async () => {
  const text = ',Sales report,\nMonth,Net,Gross\n2024-01,1,2\n';
  expect((await read(text, MONTH)).header).toBe('date,Net,Gross');
  expect((await read(text, { ...MONTH, headerRows: 2 })).header).toBe('date,Sales report Net,Sales report Gross');
  expect((await read(text.replace('Sales report', 'Spain'), MONTH)).header).toBe('date,Spain Net,Spain Gross');
  expect((await read('Month,Net\n,EUR\n2024-01,1\n', { ...MONTH, headerRows: 2 })).header).toBe('date,Net EUR');
  expect((await read(',A,,B,\nMonth,w,x,y,z\n2024-01,1,2,3,4\n', { ...MONTH, headerRows: 1 })).header).toBe(
    'date,w,x,y,z',
  );
});

test('unnamed columns keep their names when others move, or when they are empty', async () => {
  const { store, header } = await read('id,date,Change,,Balance,\nA,2024-01-15,EUR,12.10,EUR,50.00\n', { key: 'id' });
  expect(header).toBe('date,id,Change,Change_2,Balance,Balance_2');
  expect(await store.snapshot('id,date,new,Change,,Balance,\nA,2024-01-15,x,EUR,12.10,EUR,\n')).toMatchObject({
    modified: 1,
    columnsAdded: ['new'],
    columnsRemoved: [],
  });
});

test("an unnamed first column is kept, unless it is a dataframe's index", async () => {
  expect((await read(',id,date\nNorth,A,2024-01-15\n', { key: 'id' })).header).toBe('date,column_1,id');
  expect((await read(',id,date\n2024,A,2024-01-15\n', { key: 'id' })).header).toBe('date,column_1,id');
  expect(await read(',id,date\n0,A,2024-01-15\n', { key: 'id' })).toMatchObject({
    header: 'date,id',
    said: expect.stringContaining('index'),
  });
});

test('repeated names are numbered only on request, which is remembered', async () => {
  const text = 'id,date,Cur,Cur,Cur_2\nA,2024-01-15,a,b,c\n';
  await expect(read(text, { key: 'id' })).rejects.toThrow('--number-repeated');
  await expect(csv(text).toRows()).rejects.toThrow('--number-repeated');
  expect(await csv(text, { numberRepeated: true }).toRows()).toMatchObject([{ Cur: 'a', Cur_3: 'b', Cur_2: 'c' }]);
  const { store } = await read(text, { key: 'id', numberRepeated: true });
  expect(await store.snapshot(text)).toMatchObject({ status: 'unchanged' });
});

test('headers and options match stored names by their words', async () => {
  const { store } = await read('invoice_id,issued_on,net_amount\nA,2024-01-15,1\n', {
    key: 'invoice_id',
    date: 'issued_on',
  });
  const options = { key: 'Invoice Id', date: 'Issued On', threshold: { 'Net Amount': 0.1 } };
  const result = await store.snapshot('Invoice Id,Issued On,netAmount\nA,2024-01-15,2\n', options);
  expect(result).toMatchObject({ modified: 1, columnsAdded: [], alerts: [{ handler: 'threshold' }] });
  expect(await store.stored()).toContain('invoice_id,net_amount');
});

test('a table that has both spellings keeps them apart', async () => {
  const both = 'unique_key,date,net_amount,Net Amount\nA,2024-01-15,1,2\n';
  expect(await diff(both, 'unique_key,date,Net Amount\nA,2024-01-15,2\n')).toMatchObject({
    modified: 0,
    columnsRemoved: ['net_amount'],
  });
  expect(await diff('unique_key,date,net_amount\nA,2024-01-15,1\n', both)).toMatchObject({
    modified: 0,
    columnsAdded: ['Net Amount'],
  });
});
