import { expect, test } from 'vitest';
import { looksLikeAmount, readQuantity } from '../../src/values/numbers/quantity.ts';
import { diff, newStore } from '../support/index.js';

const table = (...cells) => cells.map((v, i) => ({ unique_key: `r${i}`, date: '2024-01-01', v }));
const modified = async (before, after, options) =>
  (await diff(table(...[before].flat()), table(...[after].flat()), options)).modified;

test.for([
  ['$1,234.50', 1234.5, 'USD'],
  [' $ 1,234 ', 1234, 'USD'],
  ['$3.459', 3.459, 'USD'],
  ['$.50', 0.5, 'USD'],
  ['-$45.10', -45.1, 'USD'],
  ['$-45.10', -45.1, 'USD'],
  ['$45.10-', -45.1, 'USD'],
  ['$(45.10)', -45.1, 'USD'],
  ['($45.10)', -45.1, 'USD'],
  [' $ -   ', 0, 'USD'],
  ['- €', 0, 'EUR'],
  ['1.234,50 €', 1234.5, 'EUR'],
  ['1.234 €', 1234, 'EUR'],
  ['−1\u202f234,5\u00a0€', -1234.5, 'EUR'],
  ['€ 12,-', 12, 'EUR'],
  ['EUR 12.5', 12.5, 'EUR'],
  ['12.5 usd', 12.5, 'USD'],
  ['USD100', 100, 'USD'],
  ['CAD5000', 5000, 'CAD'],
  ['US $5', 5, 'USD'],
  ['Rs.100/-', 100, 'INR'],
  ['$5 CAD', 5, 'CAD'],
  ['CA$5', 5, 'CAD'],
  ['R$ 1.234,56', 1234.56, 'BRL'],
  ["CHF 1'234.50", 1234.5, 'CHF'],
  ['₹12,34,567', 1234567, 'INR'],
  ['Rs.500', 500, 'INR'],
  ['1 200 kr', 1200, 'kr'],
  ['500円', 500, 'JPY'],
  ['45.10%', 0.451, ''],
  ['12,345 %', 0.12345, ''],
  ['1,250%', 12.5, ''],
  ['(4.5%)', -0.045, ''],
  ['1,234.50', 1234.5, ''],
  ['(45.10)', -45.1, ''],
  ['inf', Infinity, ''],
  ['-Infinity', -Infinity, ''],
])('%s is %d %s', ([cell, value, currency]) => {
  const quantity = readQuantity(cell);
  expect([Number(quantity.plain), quantity.currency]).toEqual([value, currency]);
});

test.for(
  [
    '$',
    '-',
    '%',
    '$1.2M',
    '12 kg',
    'R12',
    'SEK-104',
    'TOP 10',
    'ABC 5',
    '€5 USD',
    '$5%',
    '$5-$10',
    '--$5',
    '($5',
  ].concat(['$007', '1,5', '1,234', '612 345 678', '10.100.200.250', '#DIV/0!', 'info']),
)('%s is no number', (cell) => expect(readQuantity(cell)).toBeNull());

test.for([
  ['$1,200.00', '1200'],
  ['€5', '5,00 EUR'],
  ['$ -', '0'],
  ['45%', '0.45'],
  ['inf', 'Infinity'],
  ['0.3', '0.30000000000000004'],
  ['30%', '0.30000000000000004'],
  ['1210', '1210.0000000000002'],
  ['48211.069999999992', '48211.070000000036'],
  ['1234567890123.45', '1234567890123.4502'],
  ['0', '5.55e-17'],
  ['0', '1e-17'],
  ['{"a":0.3}', '{"a":0.30000000000000004}'],
  ['0.00', '-2.3283064365386963e-10'],
  ['5.551115123125783e-17', '-1.1102230246251565e-16'],
  ['{"b":1.0,"a":["é"]}', '{ "a": ["\\u00e9"], "b": 1 }'],
  ['t', 'true'],
  ['F', 'false'],
])('%s equals %s, either way', async ([a, b]) => expect([await modified(a, b), await modified(b, a)]).toEqual([0, 0]));

test.for([
  ['$100', '€100'],
  ['$100', 'CAD 100'],
  ['45%', '45'],
  ['inf', '-inf'],
  ['1234567890123.45', '1234567890123.46'],
  ['123456789012.345', '123456789012.346'],
  ['12345678901234567', '12345678901234568'],
  ['1.000000000000000001', '1.000000000000000002'],
  ['0.1', '0.1000000000001'],
  ['0.30000000000000004', '0.3000000000100001'],
  ['0', '0.000000000000000001'],
  ['0', '1e-9'],
  ['1.602176634e-19', '3.204353268e-19'],
  ['1.2345678901234567e-20', '1.2345678901234567e-15'],
  ['[1,2]', '[2,1]'],
  ['{"a":"1"}', '{"a":1}'],
  ['{"a":"x y"}', '{"a":"x  y"}'],
  ['{"a":9007199254740992}', '{"a":9007199254740993}'],
  ['{"a":1,"a":2}', '{"a":3,"a":2}'],
])('%s differs from %s, either way', async ([a, b]) =>
  expect([await modified(a, b), await modified(b, a)]).toEqual([1, 1]),
);

test('a cell is judged by its column', async () => {
  expect(await modified(['$1', '€2'], ['1', '2'])).toBe(2);
  expect(await modified(['$1', '2'], ['$1', '€2'])).toBe(1);
  expect(await modified(['M', 'F'], ['M', 'f'])).toBe(1);
  expect(await modified(['$1', '45%', '{}'], ['1', '0.45', '{ }'], { text: ['v'] })).toBe(3);
});

test('a column that shows its decimal mark is read by it from then on', async () => {
  const store = newStore();
  await store.snapshot(table('€1.789', '€1.75'));
  expect(await store.snapshot(table('€1.790', '€1.750'), { threshold: '1%' })).toMatchObject({
    modified: 1,
    alerts: [],
  });
  expect((await store.connector.explain('t', { column: 'v', period: '2024' })).last).toBe('3.54');
});

test('no later cell changes what the stored amounts mean, and each currency has its own habits', async () => {
  const store = newStore();
  const total = async () => (await store.connector.explain('t', { column: 'v', period: '2024' })).last;
  await store.snapshot(table('€1,250', '€3,400'));
  const slip = await store.snapshot(table('€1,250', '€3,400', '€12,50'));
  expect([slip.warnings, await total()]).toEqual([[expect.stringContaining('--decimal v=comma')], '4662.5']);
  await store.snapshot(table('€1,250', '€3,400', '€12,50'), { decimal: { v: 'comma' } });
  expect(await total()).toBe('17.15');
  expect(await modified(['$1,250', '$3,400', '$12,50'], ['1250', '3400', '12.5'])).toBe(0);
  expect(await modified(['1.234,50 €', '$2,500'], ['1.234,50 €', '$2.50'])).toBe(1);
  expect(await modified(['1.234,50 €', '$2,500'], ['€1,234.50', '$2,500.00'])).toBe(0);
  expect(await modified(['€1.459', '€1.50'], ['1.459', '1.5'])).toBe(0);
  expect(await modified(['$9,000.00', '1,200'], ['9000', '1200'])).toBe(0);
});

test('a currency that only the source has shown is remembered', async () => {
  const store = newStore();
  await store.snapshot(table('100', '200'));
  expect((await store.snapshot(table('$100', '$200'))).status).toBe('unchanged');
  expect(await store.snapshot(table('€100', '€200'), { threshold: '5%' })).toMatchObject({ modified: 2, alerts: [{}] });
  expect((await store.snapshot(table('100', '200'))).status).toBe('unchanged');
});

test('text that cannot be read is told from text that is no amount', () => {
  const amounts = [
    '12 kg',
    '$1.2M',
    'USD -1.2M',
    'R100',
    '0042.50',
    '100 m2',
    '１００',
    '1 234,5',
    '45.10 CR',
    '~5',
    '1.2 million',
  ];
  expect(amounts.filter((cell) => !looksLikeAmount(cell))).toEqual([]);
  expect(
    ['12 Main St', '+33 6 12 34 56 78', 'SKU12', 'v2', '555-0100', '10:30', 'open'].filter(looksLikeAmount),
  ).toEqual([]);
});

test('--exact is remembered until it is taken back', async () => {
  const store = newStore();
  const { commits } = await store.snapshot(table('0.3'));
  await store.snapshot(table('0.3'), { exact: true });
  expect((await store.snapshot(table(0.1 + 0.2))).modified).toBe(1);
  expect((await store.connector.diff('t', { from: commits[0].sha })).modified).toBe(1);
  expect((await store.snapshot(table('0.3'), { exact: false })).modified).toBe(0);
});

test('a tolerance takes either of two bounds, and * spares identifiers and named columns', async () => {
  const row = (a, b, customer_id) => [{ unique_key: 'k', date: '2024-01-01', a, b, customer_id }];
  const changed = async (after, tolerance) => (await diff(row(0, '$1,000,000', 1e6), after, { tolerance })).modified;
  const both = { '*': [0.001, '0.01%'] };
  expect(await changed(row(0.0004, '$1,000,001', 1e6), both)).toBe(0);
  expect(await changed(row(0.002, '$1,000,000', 1e6), both)).toBe(1);
  expect(await changed(row(0, '€1,000,000', 1e6), both)).toBe(1);
  expect(await changed(row(0, '$1,000,000', 1e6 + 1), both)).toBe(1);
  expect(await changed(row(0.0004, '$1,000,000', 1e6), { ...both, a: 0 })).toBe(1);
});

test('a duration is a tolerance for times, in the date column too', async () => {
  const row = (at, seen) => [{ unique_key: 'k', at: `2024-01-01T10:00:${at}Z`, seen: `2024-01-01 11:00:${seen}` }];
  const changed = async (after, tolerance) => (await diff(row('00', '00'), after, { date: 'at', tolerance })).modified;
  expect(await changed(row('00', '01.5'), { seen: '2s' })).toBe(0);
  expect(await changed(row('00', '03'), { seen: '2s' })).toBe(1);
  expect(await changed(row('01', '00'), { seen: '2s' })).toBe(1);
  expect(await changed(row('00.400', '00'), { at: '500ms' })).toBe(0);
  expect(await changed(row('30', '30'), { '*': '1min' })).toBe(0);
});
