import fc from 'fast-check';
import { expect, test } from 'vitest';
import { diff, newStore, rows } from '../support/index.js';
import { sweep } from '../support/sweep.js';

const file = (separator, ...lines) =>
  [['unique_key', 'date', 'v', 'w'], ...lines.map(([v, w = 'x'], i) => [`k${i}`, '2024-01-01', v, w])]
    .map((cells) => `${cells.map((cell) => (cell.includes(separator) ? `"${cell}"` : cell)).join(separator)}\n`)
    .join('');
const column = (separator, ...values) => file(separator, ...values.map((value) => [value]));

async function stored(text, options, store = newStore()) {
  await store.snapshot(text, options);
  return (await store.connector.show('t')).column('v');
}

sweep.for(
  [
    [';', ['1,234', '2,5'], ['1.234', '2.5']],
    [',', ['1,234', '2.5'], ['1234', '2.5']],
    [',', ['1,234', '1,000,000'], ['1234', '1000000']],
    [';', ['1.234', '2,5', 'N/A', '-'], ['1234', '2.5', 'N/A', '-']],
    [';', ['0,123', '1,5E+3'], ['0.123', '1.5E+3']],
    [',', ['(12)', '1 000'], ['-12', '1000']],
  ],
  2,
)('with %j, %j is read as %j', async ([separator, values, expected]) => {
  expect(await stored(column(separator, ...values))).toEqual(expected);
});

sweep.for(
  [
    [['1.234', '5.678']],
    [['1,2,3', '4,5']],
    [['1,5', 'apples']],
    [['007', '1,5']],
    [['1,5', '2.5']],
    [['+33 612 345 678']],
    [['1-', '2-']],
    [['$1,200.50', '12%']],
  ],
  2,
)('%j stays as it is written', async ([values]) => {
  expect(await stored(column(',', ...values))).toEqual(values);
});

test('keys, their parts, --text columns, codes and rows from code are never respelled', async () => {
  const text = column(';', '1,5');
  expect(await stored(text, { key: 'v' })).toEqual(['1,5']);
  expect(await stored(text, { text: ['v'] })).toEqual(['1,5']);
  expect(await stored(text, { decimal: 'none' })).toEqual(['1,5']);
  expect(await stored([{ unique_key: 'a', date: '2024-01-01', v: '1,5' }])).toEqual(['1,5']);
  const store = newStore();
  await store.snapshot('unique_key,date,phone\n"1,000",2024-01-01,612 345 678\n');
  expect(await store.stored()).toBe('unique_key,date,phone\n"1,000",2024-01-01,612 345 678\n');
});

sweep.for(
  [
    [',', '1,234'],
    [';', '1,234'],
    [';', '1.234'],
  ],
  2,
)('with %j, %j alone is ambiguous', async ([separator, value]) => {
  await expect(newStore().snapshot(column(separator, '7', value))).rejects.toMatchObject({
    code: 'AMBIGUOUS_NUMBER',
    message: expect.stringMatching(
      new RegExp(`input.csv, line 3: "${value}" in column "v" .* --decimal point .* --decimal comma`),
    ),
  });
});

test('a flag, another column or an earlier snapshot of the same tool settles it', async () => {
  expect(await stored(column(',', '1,234'), { decimal: 'point' })).toEqual(['1234']);
  expect(await stored(column(',', '1.234'), { decimal: { v: 'comma' } })).toEqual(['1234']);
  expect(await stored(file(';', ['1.234', '2,5']))).toEqual(['1234']);
  const store = newStore();
  await store.snapshot(column(';', '2,5'));
  expect(await stored(column(';', '1,234'), {}, store)).toEqual(['1.234']);
  expect(await stored(column(';', '1,5', 'pending'), {}, store)).toEqual(['1.5', 'pending']);
  expect(await stored(column(',', '1.234'), {}, store)).toEqual(['1.234']);
  await expect(store.snapshot(column(',', '1,234'))).rejects.toMatchObject({ code: 'AMBIGUOUS_NUMBER' });
  await expect(store.snapshot(column(';', '1,5', '2.5'))).rejects.toThrow('has a decimal comma, but "2.5"');
});

test('in a diff, the later file settles the decimal mark for the earlier', async () => {
  expect(await diff(column('\t', '1.234'), column('\t', '1.234', '2,5'))).toMatchObject({ modified: 0 });
});

test('real numbers keep their value beside written ones', async () => {
  const json = JSON.stringify([1.234, '(2,5)'].map((v, i) => ({ unique_key: `k${i}`, date: '2024-01-01', v })));
  expect(await stored(json)).toEqual(['1.234', '-2.5']);
});

test('a column that turns from text into numbers shows only its real change', async () => {
  const store = newStore();
  await store.snapshot(column(';', '1,5', 'pending'));
  expect(await store.snapshot(column(';', '1,5', '2,5'))).toMatchObject({ modified: 1 });
});

test('one written number is found wherever it stands in an otherwise clean file', async () => {
  const spelling = fc.constantFrom(
    ['"-1,234.5"'],
    ['(1234.5)'],
    ['1234.5-'],
    ['-1 234.5'],
    ["-1'234.5"],
    ['\u22121234.5'],
    [' -1234.5'],
    ['-1234.5 '],
  );
  await fc.assert(
    fc.asyncProperty(spelling, fc.nat(8), fc.boolean(), async ([written], shift, isLast) => {
      const table = (value) => {
        const text = rows(
          ...Array.from({ length: 70 }, (_, i) => `k${i},2024-01-01,1`),
          `z${'z'.repeat(shift)},2024-01-01,${value}`,
        );
        return isLast ? text : text.replaceAll('\n', ',x\n');
      };
      expect(await diff(table('-1234.5'), table(written))).toMatchObject({ status: 'unchanged' });
    }),
    { numRuns: 200 },
  );
});

sweep.for(
  [
    [
      ['1,5', '#NV', '#¡VALOR!', 'k.A.', '<NA>'],
      ['1.5', '#NV', '#¡VALOR!', 'k.A.', '<NA>'],
    ],
    [
      ['1.200,5-', '5-', '1.000'],
      ['-1200.5', '-5', '1000'],
    ],
  ],
  2,
)('%j is read as %j', async ([values, expected]) => {
  expect(await stored(column(';', ...values))).toEqual(expected);
});

test('line ends do not change how numbers are read', async () => {
  const text = column(',', '1.234.567', '1.234');
  expect(await stored(text)).toEqual(['1234567', '1234']);
  expect(await stored(text.replaceAll('\n', '\r\n'))).toEqual(['1234567', '1234']);
});

test('a measure may be named like a phone number', async () => {
  const store = newStore();
  await store.snapshot('unique_key;date;mobile;iphone_sales;cell_mobile\na;2024-01-01;1.234;2,5;612 345 678\n');
  expect(await store.stored()).toContain('a,2024-01-01,1234,2.5,612 345 678\n');
});

test('written numbers that are kept because of text beside them get a warning', async () => {
  const { warnings } = await newStore().snapshot(column(';', '1,5', '2', 'open'));
  expect(warnings).toEqual([expect.stringMatching(/line 2: "1,5".*--decimal '?v=comma/)]);
});

sweep.for(
  [
    ['points follow commas', [column(';', '2,5'), column(';', '2.5'), column(';', '2.125')], '2.125'],
    ['points follow commas, with tabs', [column('\t', '2,5'), column('\t', '2.5'), column('\t', '2.125')], '2.125'],
    ['points come with semicolons', [column(';', '2.5'), column(';', '2.125')], '2.125'],
    ['another column numbers sections', [file(';', ['2,5', '1.1']), file(';', ['1.234', '1.1'])], '1234'],
    ['every column turns to points', [file(';', ['2,5', '1,1']), file(';', ['1.234', '1.1'])], '1.234'],
    [
      'the separator changes',
      [file(';', ['2,5', '1']), file(',', ['2', '1,000.5']), file(',', ['1.234', '9'])],
      '1.234',
    ],
  ],
  2,
)('the remembered mark stays true when %s', async ([, files, expected]) => {
  const store = newStore();
  for (const text of files) await store.snapshot(text);
  expect((await store.connector.show('t')).column('v')).toEqual([expected]);
});

test('a file that contradicts a remembered --decimal corrects it, once', async () => {
  const store = newStore();
  await store.snapshot(column(';', '2,5'), { decimal: 'comma' });
  await store.snapshot(column(';', '2.5'));
  expect(await store.snapshot(column(';', '2.5'))).toMatchObject({ commits: [] });
  expect(await stored(column(';', '2.125'), {}, store)).toEqual(['2.125']);
});
