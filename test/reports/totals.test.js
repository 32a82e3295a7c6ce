import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareDistributions } from '../../src/index.ts';
import { counts, csv, diff, newStore, NO_CHANGES } from '../support/index.js';
import { read, SALES } from './support.js';

const ID = { key: 'id' };
const BY_COUNTRY = { key: ['month', 'country'], date: 'month' };
const JANUARY = 'month,country,amount\n2024-01,FR,100\n2024-01,DE,200\n2024-01,Total,300\n';

test.for([
  'Total,,1300',
  'Total,,9999',
  'Total,1300',
  'Total Sales,1300',
  'Ost Ergebnis,,1300',
  'TOTAL:,,"1,300.00"',
  'Summe,,1300',
  '合計,,1300',
  'Итого,,1300',
  'Total for Sales,,1300',
  'Total Sales,,1300',
  'Total,2024-01-31,1300',
  'Grand total,2024-01-31,1301',
  ',Total,1300',
  ',,1300',
  ',,1300,Grand total',
])('%s is set aside', async (line) => {
  const result = await diff(SALES, `${SALES}${line}\n`, ID);
  expect(result).toMatchObject({
    status: 'unchanged',
    warnings: [expect.stringMatching(/total row.*line 4.*--keep-totals/)],
  });
});

test.for(['Total,2024-01-20,75', 'Total,2024-01-20,300', 'Total Energies,,75', 'TotalEnergies,2024-01-20,1300'])(
  '%s is a customer',
  async (line) => {
    const { rows, said } = await read(`${SALES}${line}\n`, ID);
    expect([rows, /total/i.test(said)]).toEqual([3, false]);
  },
);

test('a row that may be a total stays, and is mentioned', async () => {
  expect(await read(`${SALES}Total,2024-01-31,1500\n`, ID)).toMatchObject({
    rows: 3,
    said: expect.stringContaining('may be a total (line 4'),
  });
});

test.for([
  ['beside a customer of that name', 'Total,2024-01-20,75\nTotal,,1375', 3],
  ['that counts such a customer', 'Total Wine,2024-01-20,50\nTotal,2024-01-31,1350', 3],
])('a total %s', async ([, lines, rows]) => {
  const { store } = await read(`${SALES}${lines}\n`, ID);
  expect(await store.snapshot(`${SALES}${lines}\n`)).toMatchObject({ rows, status: 'unchanged', duplicates: 0 });
});

test('a customer whose amount is a sum by chance keeps all its rows', async () => {
  const amounts = [10, 20, 30, 10, 20, 45, 15, 5, 7, 12, 12, 9];
  const lines = amounts.map((amount, i) => `${i},2024-01-${10 + i},${i % 3 === 2 ? 'Total' : 'Acme'},${amount}\n`);
  expect(await read(`id,date,customer,amount\n${lines.join('')}`, ID)).toMatchObject({ rows: 12, said: '' });
});

test('rates need not add up, and decimal commas are read', async () => {
  const text =
    'day;name;clicks;rate;cost\n2024-01-01;a;10;5,0;1.200,50\n2024-01-01;b;20;4,0;30,00\n2024-01-01;Gesamt;30;4,3;1.230,50\n';
  expect(await read(text, { key: 'name', date: 'day' })).toMatchObject({ rows: 2 });
});

test('totals over two dimensions go, and a dimension that is Total throughout stays', async () => {
  const cube = [
    'F,a,1',
    'F,b,2',
    'F,Total,3',
    'M,a,10',
    'M,b,20',
    'M,Total,30',
    'Total,a,11',
    'Total,b,22',
    'Total,Total,33',
  ];
  const text = `date,age,sex,area,n\n${cube.map((line) => `2024,Total,${line}\n`).join('')}`;
  expect((await read(text, { key: ['sex', 'area'] })).stored).toEqual(
    ['F,a,1', 'F,b,2', 'M,a,10', 'M,b,20'].map((line) => `2024-01-01,Total,${line}`),
  );
});

test('a label that sums bore out is remembered', async () => {
  const { store } = await read(JANUARY, BY_COUNTRY);
  const result = await store.snapshot(`${JANUARY.replace('300', '350')}2024-02,FR,50\n2024-02,Total,50\n`);
  expect(counts(result)).toEqual({ ...NO_CHANGES, newRows: 1 });
  expect(result.warnings).toContain('The total in input.csv, line 4, is not the sum of its rows.');
});

test('--keep-totals is remembered', async () => {
  const { store, rows, said } = await read(JANUARY, { ...BY_COUNTRY, keepTotals: true });
  expect([rows, said]).toEqual([3, '']);
  expect(await store.snapshot(`${JANUARY}2024-02,FR,5\n2024-02,DE,6\n2024-02,Total,11\n`)).toMatchObject({
    newRows: 3,
    warnings: [],
  });
});

test.for([{}, { partition: 'month' }, { key: false }])(
  'a stored total is not deleted until that is asked for: %j',
  async (options) => {
    const store = newStore();
    const text = `${SALES}Total,,1300\n`;
    await store.snapshot(await csv(text).toRows(), { ...ID, ...options });
    expect(await store.snapshot(text)).toMatchObject({
      status: 'unchanged',
      rows: 3,
      warnings: expect.arrayContaining([expect.stringContaining('--no-keep-totals')]),
    });
    expect(await store.snapshot(text, { keepTotals: false })).toMatchObject({ deleted: 1 });
    expect(await store.snapshot(text)).toMatchObject({ status: 'unchanged', rows: 2 });
  },
);

test('rows from code are taken as they are, unless asked', async () => {
  const rows = await csv(JANUARY).toRows();
  expect((await read(rows, BY_COUNTRY)).rows).toBe(3);
  expect((await read(rows, { ...BY_COUNTRY, keepTotals: false })).rows).toBe(2);
  expect(await csv(JANUARY, { keepTotals: false }).toRows()).toHaveLength(2);
});

test('a comparison of distributions leaves totals out too', async () => {
  const { warnings } = await compareDistributions({ reference: csv(`${SALES}Total,,1300\n`), current: csv(SALES) });
  expect(warnings.join()).toContain('Set aside 1 total row');
});

test('one dated total in the middle of a large file is found', async () => {
  const lines = Array.from({ length: 60_000 }, (_, i) => `2024-01,c${i},${'x'.repeat(200)},1\n`);
  const text = (middle) => `month,country,memo,amount\n${lines.toSpliced(30_123, 0, ...middle).join('')}`;
  expect(await diff(text([]), text(['2024-01,Total,,60000\n']), BY_COUNTRY)).toMatchObject({ status: 'unchanged' });
});

test.for(['Sum', 'ALL', 'suma', 'Delsum', 'Total (net)', '*Summe*', 'ИТОГО', 'Σύνολο', '总计', 'I alt', 'Tổng'])(
  'the label %s is found at any offset, first in its row or not',
  async (label) => {
    for (const pad of ['', 'x']) {
      const rows = [
        ['2024-01', `FR${pad}`, 100],
        ['2024-01', 'DE', 200],
        ['2024-01', label, 300],
        ['2024-02', 'FR', 7],
      ];
      for (const order of [
        [0, 1, 2],
        [1, 0, 2],
        [0, 2, 1],
      ]) {
        const text = (lines) =>
          [['month', 'country', 'amount'], ...lines].map((cells) => `${order.map((at) => cells[at])}\n`).join('');
        expect(await diff(text(rows.toSpliced(2, 1)), text(rows), BY_COUNTRY)).toMatchObject({ status: 'unchanged' });
      }
    }
  },
);

test('the rows of a ROLLUP stay with a warning, and rows with an unknown part stay in silence', async () => {
  const text = (a, b) =>
    `month,country,amount\n2024-01,FR,100\n2024-01,DE,200\n2024-01,,${a}\n2024-02,FR,110\n2024-02,DE,220\n2024-02,,${b}\n`;
  expect(await read(text(300, 330), BY_COUNTRY)).toMatchObject({
    rows: 6,
    said: expect.stringMatching(/lines 4, 7.*ROLLUP/),
  });
  expect(await read(text(300, 330), { ...BY_COUNTRY, keepTotals: true })).toMatchObject({ rows: 6, said: '' });
  expect(await read(text(300, 45), BY_COUNTRY)).toMatchObject({ rows: 6, said: '' });
});

test('a report with subtotals in any place reads as the same table without them', async () => {
  const month = fc.array(fc.integer({ min: -5000, max: 99_999 }).filter(Boolean), { minLength: 2, maxLength: 5 });
  const sum = (cents) => cents.reduce((a, b) => a + b, 0);
  await fc.assert(
    fc.asyncProperty(
      fc.array(
        month.filter((cents) => sum(cents) !== 0),
        { minLength: 1, maxLength: 4 },
      ),
      fc.constantFrom('Total', 'Subtotal', 'Summe', 'Total for the month'),
      fc.record({ onTop: fc.boolean(), dated: fc.boolean(), grand: fc.boolean() }),
      async (months, label, { onTop, dated, grand }) => {
        const line = (date, name, cents) => `${date},${name},${(cents / 100).toFixed(2)}\n`;
        const text = (withTotals) =>
          months.reduce((all, cents, i) => {
            const rows = cents.map((amount, j) => line(`2024-0${i + 1}`, `c${j}`, amount)).join('');
            const total = withTotals ? line(dated ? `2024-0${i + 1}` : '', label, sum(cents)) : '';
            return all + (onTop ? total + rows : rows + total);
          }, 'month,country,amount\n') + (withTotals && grand ? line('Grand Total', '', sum(months.flat())) : '');
        expect(await diff(text(false), text(true), BY_COUNTRY)).toMatchObject({ status: 'unchanged' });
      },
    ),
    { numRuns: 200 },
  );
});

test.for(['Total', 'Total Wine', 'All Saints'])(
  'an invoice to %s stays, though the two before add up to it',
  async (name) => {
    const text = `id,customer,date,amount\n1,Acme,2024-01-05,50\n2,Birch,2024-01-06,50\n3,${name},2024-01-07,100\n`;
    expect((await read(text, ID)).rows).toBe(3);
  },
);

test.for([
  ['one line', 'Sales,100\nTotal,100', 1],
  ['lines that cancel', 'Cash,100\nLoan,-100\nTotal,0.00', 2],
  ['a section that nothing marks', 'Sales,1000\nGross profit,450\nRent,100\nWages,200\nTotal expenses,300', 4],
])('the total of %s is set aside from the first month on', async ([, lines, rows]) => {
  expect((await read(`id,Jan 2024\n${lines}\n`, { ...ID, unpivot: true })).rows).toBe(rows);
});

test('a month of zeros has a total too', async () => {
  expect((await read(`${JANUARY}2024-02,FR,0\n2024-02,DE,0\n2024-02,Total,0\n`, BY_COUNTRY)).rows).toBe(4);
});

test('a label may stand after the last column', async () => {
  const text = 'date,id,n,\n,,30,Grand total\n2024-01-01,a,10\n2024-01-01,b,20\n';
  expect(await read(text, ID)).toMatchObject({ header: 'date,id,n', rows: 2 });
});
