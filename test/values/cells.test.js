import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decimal } from '../../src/values/numbers/decimal.ts';
import { ExactSum } from '../../src/table/exact-sum.ts';
import { counts, diff, newStore, NO_CHANGES, rows } from '../support/index.js';

const one = (v) => [{ unique_key: 'a', date: '2024-01-01', v }];
const modified = async (before, after, options) => (await diff(one(before), one(after), options)).modified;

test.for([
  ['1.50', '15e-1'],
  ['100', '1E+2'],
  ['.5', '0.5'],
  ['5.', '+5'],
  ['-0', '0e9'],
  ['1e999999999', '10e999999998'],
  ['true', 'TRUE'],
  ['2024-01-01T10:00:00Z', '2024-01-01 11:00:00.000+01'],
  ['2024-01-01', '2024-01-01T00:00:00.000Z'],
  [null, ''],
  [NaN, undefined],
])('%s equals %s', async ([a, b]) => expect(await modified(a, b)).toBe(0));

test.for([
  ['007', '7'],
  ['00.5', '0.5'],
  ['0.1', '0.100000000000000001'],
  ['1', 'true'],
  ['a', 'A'],
  ['1', ' 1'],
  ['0', ''],
  ['null', ''],
  ['0x10', '16'],
  ['2024-01-01T10:00:00.000001Z', '2024-01-01T10:00:00.000002Z'],
])('%s differs from %s', async ([a, b]) => expect(await modified(a, b)).toBe(1));

test('--text compares spellings, and --null-values applies to both sides', async () => {
  expect(await modified('1.0', '1', { text: ['V'] })).toBe(1);
  expect(await modified('NA', 'null', { nullValues: ['NA', 'null'] })).toBe(0);
  const store = newStore();
  await store.snapshot(one('NA'));
  expect(await store.snapshot(one(''), { nullValues: ['NA'] })).toMatchObject({
    status: 'unchanged',
    commits: [{ kind: 'maintenance' }],
  });
});

test('a tolerance is inclusive and exact', async () => {
  expect(await modified('1.00', '1.01', { tolerance: { v: 0.01 } })).toBe(0);
  expect(await modified('1.00', '1.0101', { tolerance: { v: 0.01 } })).toBe(1);
  expect(await modified('-1000', '-1001', { tolerance: { v: '0.1%' } })).toBe(0);
  expect(await modified('0', '', { tolerance: { v: 5 } })).toBe(1);
});

test('slow creep within a remembered tolerance is caught', async () => {
  const store = newStore();
  await store.snapshot(one('1.000'), { tolerance: { v: '0.01' } });
  expect((await store.snapshot(one('1.006'))).status).toBe('unchanged');
  expect((await store.snapshot(one('1.012'))).modified).toBe(1);
});

test('equal cells keep their stored spelling, even in a modified row', async () => {
  const store = newStore();
  await store.snapshot('unique_key,date,v,w\na,2024-01-01,1.50,1\nb,2024-01-01,2.0,2\n');
  await store.snapshot('unique_key,date,v,w\na,2024-01-01,1.5,9\nb,2024-01-01,2,2\n');
  expect(await store.stored()).toBe('unique_key,date,v,w\na,2024-01-01,1.50,9\nb,2024-01-01,2.0,2\n');
});

test('columns match by name; stored order and spelling stay, and new ones go last', async () => {
  const store = newStore();
  await store.snapshot('Amount,unique_key,date,Plan\n1,a,2024-01-01,x\n');
  expect(await store.snapshot('new, PLAN ,DATE,amount,Unique_Key\nn,x,2024-01-01,1,a\n')).toMatchObject({
    ...NO_CHANGES,
    columnsAdded: ['new'],
  });
  expect(await store.stored()).toBe('unique_key,date,Amount,Plan,new\na,2024-01-01,1,x,n\n');
});

test('displaced columns are kept, and ignored and index columns are not', async () => {
  const store = newStore();
  const result = await store.snapshot(',id,unique_key,date,day,loaded\n0,7,u,d,2024-01-01,now\n', {
    key: 'id',
    date: 'day',
    ignore: ['loaded'],
  });
  expect(await store.stored()).toBe('unique_key,date,id,unique_key_source,date_source\n7,2024-01-01,7,u,d\n');
  expect(result.warnings).toEqual([expect.stringContaining('unnamed first column')]);
});

test('key parts are escaped, and a date part is normalised', async () => {
  const store = newStore();
  await store.snapshot('p,q,day\na_b,c\\,2024-03\n', { key: ['p', 'q', 'day'], date: 'day' });
  expect((await store.connector.show('t')).keys()).toEqual(['a\\_b_c\\\\_2024-03-01']);
});

test('an empty key names its line', async () => {
  await expect(diff(rows(), rows('a,2024-01-01,"two\nlines"', ',2024-01-01,1'))).rejects.toMatchObject({
    code: 'EMPTY_KEY',
    message: expect.stringContaining('input.csv, line 4'),
  });
});

test('duplicates are suffixed in input order, around real keys', async () => {
  const store = newStore();
  const result = await store.snapshot(
    rows('B,2024-01-01,1', 'B,2024-01-01,2', 'B-duplicate-1,2024-01-01,9', 'B,2024-01-01,3'),
  );
  expect(result.duplicates).toBe(2);
  expect(await store.stored()).toBe(
    rows('B,2024-01-01,1', 'B-duplicate-1,2024-01-01,9', 'B-duplicate-2,2024-01-01,2', 'B-duplicate-3,2024-01-01,3'),
  );
});

test('removing the first of two duplicates is one deletion', async () => {
  const result = await diff(rows('B,2024-01-01,1', 'B,2024-01-01,2'), rows('B,2024-01-01,2.0'));
  expect(counts(result)).toEqual({ ...NO_CHANGES, deleted: 1 });
});

test('a real key that looks suffixed is not taken for a duplicate', async () => {
  const store = newStore();
  await store.snapshot(rows('B,2024-01-01,1', 'B-duplicate-1,2024-01-01,2'));
  expect(counts(await store.snapshot(rows('B,2024-01-01,2')))).toEqual({ ...NO_CHANGES, modified: 1, deleted: 1 });
});

test('duplicates pair within a tolerance, whatever their order', async () => {
  const before = rows('B,2024-01-01,10', 'B,2024-01-01,12');
  expect((await diff(before, rows('B,2024-01-01,11', 'B,2024-01-01,9'), { tolerance: { v: 1 } })).status).toBe(
    'unchanged',
  );
});

test('sums are exact', () => {
  const number = fc
    .tuple(fc.bigInt(-(10n ** 19n), 10n ** 19n), fc.nat(14), fc.nat(6))
    .map(([units, cut, scale]) => decimal(`${units / 10n ** BigInt(cut)}e-${scale}`));
  fc.assert(
    fc.property(fc.array(number, { maxLength: 300, size: 'max' }), (values) => {
      const sum = new ExactSum();
      for (const cell of [...values.map((value) => value.toFixed()), '007', '-', '1.2.3', ''])
        sum.add(Buffer.from(cell), 0, cell.length);
      expect([sum.total().toFixed(), sum.others]).toEqual([
        values.reduce((a, b) => a.plus(b), decimal(0)).toFixed(),
        3,
      ]);
    }),
  );
});
