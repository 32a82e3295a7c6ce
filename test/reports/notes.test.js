import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csv, diff } from '../support/index.js';
import { read, SALES } from './support.js';

const ID = { key: 'id' };

test.for([
  'Row count: 2',
  '(2 rows)',
  'TRAILER,2',
  'Source: Ledger system',
  'Generated on,2024-02-01',
  'Generated 2024-02-01 by Example,,',
  '*** END ***',
  'Average,,650',
  'Thank you',
  '\nx',
  'Past results, as we say, are no guide, really, at all.',
  '"Foo" is a trademark of Foo Inc.',
  '\nDay,Sessions\n1,5\n2,6',
])('%j is a footer', async (footer) => {
  expect(await diff(SALES, `${SALES}${footer}\n`, ID)).toMatchObject({
    status: 'unchanged',
    warnings: [expect.stringMatching(/under the rows of input.csv \(lines? [45].*--footer-lines/)],
  });
});

test.for([
  [`${SALES}C`, 'line 4: the row has 1 cell'],
  [`${SALES}C,2024-01-20\n\nSource: x\n`, 'line 4: the row has 2 cells'],
  [`${SALES}\nC,2024-0`, 'line 5: the row has 2 cells'],
  [`${SALES}C,soon,5\n`, '"soon"'],
  [`${SALES}C,2024-01-20,5,9\n`, 'line 4: the row has 4 cells'],
  [`${SALES}\n${SALES}`, 'the header is repeated'],
  ['id,date,amount\nAcme,2024-01-05,1\nNorth Side Cafe', 'Is the file cut off?'],
  ['id,date,amount\nAcme,2024-01-05,1\nNorth Side Coffee Roasters\n', 'line 3'],
  ['id,date,amount\nAcme,2024-01-05,1\nCard payment to the shop,20', 'line 3'],
  ['id,date,amount\nUSA,2024-01-05,1\nEuro area', 'line 3'],
  ['id,amount,date\nAcme,1,2024-01-05\nBirch,5,2024-01-06\nTotal Wine,12', 'line 4'],
  ['date,id,amount\n2024-01-05,A,1\n\nPending,B,2\n', '"Pending"'],
  ['id,date,memo\nA,2024-01-05,first line\nsecond line of the memo here\nB,2024-01-06,x\n', 'line 3'],
  ['id,date,amount,\nA,2024-01-05,1\nB,2024-01-06,1,200\n', 'line 3: column 4 has a value but no name'],
  ['id,date,amount\nNo data is available for this period.\n', 'line 2'],
])('%j is refused', async ([text, message]) => {
  await expect(read(text, ID)).rejects.toThrow(message);
});

test('a row that is cut before its last cell is always an error', async () => {
  const cells = {
    name: ['Acme Ltd', 'North Cafe', 'Source Metals'],
    date: ['15 Jan 2024', '16 Jan 2024', '17 Jan 2024'],
    id: ['INV-1', 'INV-2', 'INV-3'],
    amount: ['1.50', '20', '3'],
  };
  await fc.assert(
    fc.asyncProperty(fc.shuffledSubarray(Object.keys(cells), { minLength: 4 }), fc.nat(), async (columns, place) => {
      const [first, second, last] = [0, 1, 2].map((row) => columns.map((column) => cells[column][row]).join());
      const text = `${columns}\n${first}\n${second}\n${last.slice(0, 1 + (place % last.lastIndexOf(',')))}`;
      await expect(diff(text, text, ID)).rejects.toThrow('line 4');
    }),
    { numRuns: 400 },
  );
});

test.for(['C,,5', 'C,,', 'order-17,,'])('%s is a row with no date', async (line) => {
  expect(await diff(SALES, `${SALES}${line}\n`, ID)).toMatchObject({ added: 1 });
});

test('a count that the rows do not reach is a warning', async () => {
  expect((await read(`${SALES}(50 rows)\n`, ID)).said).toContain('line 4 counts 50 rows, but there are 2');
});

test('--footer-lines overrules', async () => {
  expect((await read(`${SALES}\r\nZ,2024-02-01,1\r\nY\n\n`, { ...ID, footerLines: 2 })).rows).toBe(2);
  expect((await read(`${SALES}Average,,650\n`, { ...ID, footerLines: 0 })).rows).toBe(3);
  await expect(read(`${SALES}(2 rows)\n`, { ...ID, footerLines: 0 })).rejects.toThrow('line 4');
  await expect(read(SALES, { ...ID, footerLines: 3 })).rejects.toThrow('would leave no line');
});

test("psql's display is read", async () => {
  const text =
    ' id | date       | amount\n----+------------+-------\n A  | 2024-01-05 |   1000\n B  | 2024-01-17 |    300\n(2 rows)\n';
  expect(await diff(SALES, text, ID)).toMatchObject({ status: 'unchanged' });
});

test.for([
  ['alone on their lines', 'id,date,amount\nNorth\nA,2024-01-05,1000\nSouth\nB,2024-01-17,300\n', 'lines 2, 4'],
  ['that are months', 'date,id,amount\nJanuary 2024,,\n2024-01-05,A,1000\n2024-01-17,B,300\n', 'line 2'],
  [
    'with the header again',
    'id,date,amount\nA,2024-01-05,1000\n\nSouth\nid,date,amount\nB,2024-01-17,300\n',
    'lines 4-5',
  ],
  [
    'of a ledger',
    ',id,date,amount\nSales,,,\nOpening balance,,,5\n,A,2024-01-05,1000\nFees,,,\n,B,2024-01-17,300\nTotal for Fees,,,300\n',
    'lines 2-3',
  ],
])('headings %s are skipped', async ([, text, lines]) => {
  const { status, warnings } = await diff(SALES, text, ID);
  expect([status, warnings.join()]).toEqual(['unchanged', expect.stringContaining(lines)]);
});

test.for([
  ['Title,Output\nCode,ABC\nUnit,m\nRelease date,22-12-2023\nNotes,\n2023 Q1,100\n', 'Title', 'lines 2-5'],
  ['Month,Output\n,EUR\n2023-01,100\n', 'Month', 'line 2'],
  ['Series,Long name\nUnit:,Percent\nMultiplier:,1\nPeriod,Output\n2023-01-01,100\n', 'Period', 'lines 1-3'],
])('the metadata of %j is skipped', async ([text, date, lines]) => {
  expect(await read(text, { key: date, date })).toMatchObject({
    header: 'date,Output',
    stored: ['2023-01-01,100'],
    said: expect.stringContaining(lines),
  });
});

test("a footer's commas do not decide the separator", async () => {
  const text =
    'Tag;Wert;Text;Soll;Haben;Art\n15.01.2024;15.01.2024;Miete;-500,00;;EUR\n16.01.2024;16.01.2024;Lohn;;2.000,00;EUR\nKontostand;31.01.2024;;1.500,00;EUR\n';
  expect((await read(text, { key: 'Text', date: 'Tag' })).rows).toBe(2);
  expect(await csv(text).toRows()).toHaveLength(2);
});

test.for(['', ','])('the time of the export is no row (after %j)', async (start) => {
  const text = `${start}Date,Name,Amount\n${start}01/15/2024,a,1\n,,\n"Monday, Mar 04, 2024 10:00:00 AM GMT-8",,${start}\n`;
  expect(await read(text, { key: false })).toMatchObject({ header: 'date,Name,Amount', rows: 1 });
});

test.for([
  'metric,value,change\nUsers,50,1\nSessions,70,2\nTransactions,12,\n',
  'name,plan,seats\nAcme,pro,10\nBirch,free,2\nNorth Side Coffee Roasters Ltd,,\n',
  'plan,price,seats\nFree,0,1\nPro,10,5\nEnterprise plan for large teams,Custom,Unlimited\n',
  'event,date,amount\nPaid,2024-01-05,1\nCreated,2024-01-06,\nPaid,2024-01-07,1\n',
])('every line of %j is a row', async (text) => expect(await csv(text).toRows()).toHaveLength(3));

test('a date in --null-values is an empty one', async () => {
  const text = 'date,id,amount\n2024-01-05,A,1\n\nPending,B,2\n';
  expect((await read(text, { ...ID, nullValues: ['Pending'] })).rows).toBe(2);
});
