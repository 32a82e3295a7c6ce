import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import writeXlsx from 'write-excel-file/node';
import { csv, newStore, rows, scratch } from '../support/index.js';
import { parquet, rawWorkbook, textRow } from './support.js';
import { driftdbInProcess } from '../support/in-process.js';
import { sweep } from '../support/sweep.js';

const read = (content, options) => csv(content, options).toRows();

test('JSON keeps every digit, and spells nested values one way', async () => {
  const text =
    '{"id":12345678901234567890,"x":0.10000000000000000001,"n":{"b":[1.0,9007199254740993],"a":null},"__proto__":1,"f":NaN}';
  expect((await read(text)).map(Object.entries)).toEqual([
    [
      ['id', '12345678901234567890'],
      ['x', '0.10000000000000000001'],
      ['n', '{"a":null,"b":[1,9007199254740993]}'],
      ['__proto__', '1'],
      ['f', ''],
    ],
  ]);
});

test('a CSV header in brackets is not JSON', async () => {
  expect(await read('[Order ID],[Date]\n1,2\n')).toEqual([{ '[Order ID]': '1', '[Date]': '2' }]);
});

test.for(['snappy', 'zstd', 'gzip', 'brotli', 'lz4_raw', 'uncompressed'])(
  'Parquet values are exact with %s',
  async (codec) => {
    const values = {
      small: ['-0.05::DECIMAL(4, 2)', '-0.05'],
      large: ['-1234567890123456789012345678.0123456789::DECIMAL(38, 10)', '-1234567890123456789012345678.0123456789'],
      long: ['9007199254740993::BIGINT', '9007199254740993'],
      unsigned: ['18446744073709551615::UBIGINT', '18446744073709551615'],
      float: ['0.1::FLOAT', '0.1'],
      day: ["DATE '1969-12-31'", '1969-12-31'],
      nanos: ["'1969-12-31 23:59:59.123456789'::TIMESTAMP_NS", '1969-12-31T23:59:59.123456789'],
      zoned: ["TIMESTAMPTZ '2024-01-01 12:00:00.000001+02'", '2024-01-01T10:00:00.000001Z'],
      clock: ["TIME '01:02:03.5'", '01:02:03.5'],
      nested: [
        "{ b: [1.25::DECIMAL(30, 2), NULL], a: MAP { 'k': DATE '2024-01-01' } }",
        '{"a":{"k":"2024-01-01"},"b":[1.25,null]}',
      ],
      bytes: ["'\\xFF'::BLOB", '\\xff'],
      missing: ['NULL::DECIMAL(9, 2)', ''],
    };
    const query = `SELECT ${Object.entries(values).map(([name, [sql]]) => `${sql} AS "${name}"`)}`;
    const expected = Object.fromEntries(Object.entries(values).map(([name, [, text]]) => [name, text]));
    expect(await read(await parquet(query, `COMPRESSION ${codec}`))).toEqual([expected]);
  },
);

test('every row group of a Parquet file is read', async () => {
  const found = await read(await parquet('SELECT range AS n FROM range(7000)', 'ROW_GROUP_SIZE 2048'));
  expect(found.map(({ n }) => Number(n))).toEqual(Array.from({ length: 7000 }, (_, n) => n));
});

test.for([
  ['<c><v>0.10000000000000001</v></c>', '0.1'],
  ['<c><v>12345678901234567890</v></c>', '12345678901234567890'],
  ['<c s="1"><v>43905</v></c>', '2020-03-15'],
  ['<c s="1"><v>42443</v></c>', '2020-03-15', 'date1904="1"'],
  ['<c s="1"><v>43905.4375</v></c>', '2020-03-15T10:30:00'],
  ['<c s="2"><v>0.5</v></c>', '12:00:00'],
  ['<c s="3"><v>1.5</v></c>', '36:00:00'],
  ['<c s="4"><v>123</v></c>', '00123'],
  ['<c s="5"><v>3</v></c>', '3'],
  ['<c t="b"><v>1</v></c>', 'true'],
  ['<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', '#DIV/0!'],
  ['<c t="s"><v>0</v></c>', '東京 & a\rb'],
])('the xlsx cell %s is %j', async ([cell, expected, properties]) => {
  const formats = ['d/m/yy', 'h:mm AM/PM', '[h]:mm', '00000', '[Red]0 &quot;days&quot;'];
  const strings = '<si><r><t>東京</t></r><r><t> &amp; a_x000D_b</t></r><rPh><t>トウキョウ</t></rPh></si>';
  expect(await read(rawWorkbook(`${textRow('v')}<row>${cell}</row>`, { formats, strings, properties }))).toEqual([
    { v: expected },
  ]);
});

test('a sheet is chosen by name or number, and remembered', async () => {
  const sheet = (name, v) => ({
    sheet: name,
    data: [
      ['unique_key', 'date', 'v'],
      ['a', '2024-01-01', v],
    ],
  });
  const book = await writeXlsx([sheet('Plan', 1), sheet('Actual', 2)]).toBuffer();
  expect((await read(book, { sheet: 2 }))[0].v).toBe('2');
  expect((await newStore().snapshot(csv(book))).warnings).toEqual([
    'Read the sheet "Plan" of input.csv, and not Actual. Choose with --sheet.',
  ]);
  await expect(read(book, { sheet: 'Actuals' })).rejects.toThrow('Did you mean "Actual"?');
  const store = newStore();
  await store.snapshot(csv(book), { sheet: 'actual' });
  expect(await store.snapshot(csv(book))).toMatchObject({ status: 'unchanged', warnings: [] });
});

test('each guess about the layout can be overruled', async () => {
  expect(await read('a;b,c\n1;2,3\n', { delimiter: ',' })).toEqual([{ 'a;b': '1;2', c: '3' }]);
  expect(await read('x,y\na,b\n1,2\n', { headerLine: 2 })).toEqual([{ a: '1', b: '2' }]);
  expect(await read('a, b\n1, 2\n', { trim: false })).toEqual([{ a: '1', ' b': ' 2' }]);
  expect(await read('{"a"}\n1\n', { format: 'csv' })).toEqual([{ '{"a"}': '1' }]);
});

const GOOD = rows('a,2024-01-01,1', 'b,2024-01-01,2');
const zeros = () => Buffer.alloc(100 << 20, 48);

sweep.for(
  [
    ['zero bytes', () => '', 'line 1: the file is empty'],
    ['a ragged row', () => `${GOOD}c,2024-01-01\nd,2024-01-01,4\n`, 'line 4: the row has 2 cells'],
    ['one trailing separator', () => `${GOOD}c,2024-01-01,x,\n`, 'line 4: the row has 4 cells'],
    ['rows all wider than the header', () => rows('a,2024-01-01,1,5'), 'line 2: the row has 4 cells'],
    [
      'a repeated name',
      () => 'Title\nunique_key,date,v,V\na,2024-01-01,1,2\n',
      'line 2: the column name "V" is repeated',
    ],
    ['two files joined', () => GOOD + GOOD, 'line 4: the header is repeated'],
    ['an HTML page', () => '\n<!DOCTYPE html>\n<title>502, Bad Gateway</title>', 'line 2: this is an HTML or XML page'],
    ['an old workbook', () => Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'old .xls workbook'],
    ['a zip of CSV', () => zipSync({ 'a.csv': Buffer.from(GOOD) }), 'not an .xlsx workbook'],
    ['cut gzip', () => gzipSync(GOOD).subarray(0, -6), 'damaged or cut off'],
    ['cut JSON', () => '[\n{"a":1},\n{"a":2}', 'line 3: not valid JSON'],
    ['a bad JSON line', () => '{"a":1}\n{"a":2}\n{"a":}\n', 'line 3: not valid JSON'],
    ['a repeated JSON name', () => '[{"a":1,\n"a":2}]', 'line 2: an object has the name "a" twice'],
    ['a bad date in JSON', () => '[\n{"unique_key":"a","date":"2024-02-30"}]', 'line 2 (row 1): "2024-02-30"'],
    ['cut Parquet', async () => (await parquet('SELECT 1 AS a')).subarray(0, -9), 'damaged or cut off'],
    ['a cut workbook', () => rawWorkbook(textRow('a')).subarray(0, -30), 'damaged or cut off'],
    [
      'an unsaved formula',
      () => rawWorkbook(`${textRow('a')}<row><c><f>1+1</f></c></row>`),
      'row 2: cell A2 is a formula with no saved result',
    ],
    ['a JSON nesting bomb', () => '['.repeat(1e6), 'nested more than 200 deep'],
    ['an XML nesting bomb', () => rawWorkbook('<a>'.repeat(1e5)), 'nested more than 100 deep'],
    ['a gzip bomb', () => gzipSync(zeros()), 'decompression bomb'],
    ['a zip bomb', () => zipSync({ 'xl/workbook.xml': zeros() }), 'decompression bomb'],
    [
      'a Parquet bomb',
      () => parquet("SELECT repeat('x', 100000) AS a FROM range(5000)", 'COMPRESSION zstd'),
      'decompression bomb',
    ],
  ],
  -3,
)('%s gives exit 2, its cause, and no store', async ([, content, cause]) => {
  const cwd = scratch({ 'in.csv': await content() });
  const { code, stderr } = await driftdbInProcess(['snapshot', 'in.csv', '--store', './store'], { cwd });
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringMatching(/^error: in\.csv/) });
  expect(stderr).toContain(cause);
  expect(readdirSync(cwd)).toEqual(['in.csv']);
});

test('the store is verbatim, and an export for spreadsheets runs no formula', async () => {
  const store = newStore();
  const table = (...cells) => rows(...cells.map((cell, i) => `k${i},2024-01-01,${cell}`));
  await store.snapshot(table('=1+1', '@SUM(A1)', '-5', '-5+A1', ' +A1', 'x;=A1', 'a-b'));
  expect(await store.stored()).toBe(table('=1+1', '@SUM(A1)', '-5', '-5+A1', ' +A1', 'x;=A1', 'a-b'));
  const { stdout } = await driftdbInProcess(['show', 't', '--store', store.path, '--escape-formulas']);
  expect(stdout).toBe(table("'=1+1", "'@SUM(A1)", '-5', "'-5+A1", "' +A1", "x;'=A1", 'a-b'));
});

test('an inline string that also has a value is read once', async () => {
  const sheet = `${textRow('a', 'b')}<row><c t="inlineStr"><v>25</v><is><t>25</t></is></c><c t="inlineStr"><v>7</v></c></row>`;
  expect(await csv(rawWorkbook(sheet)).toRows()).toEqual([{ a: '25', b: '7' }]);
});

test('a merged cell fills its rows, but an amount counts once', async () => {
  const first = '<row><c><v>2024</v></c><c t="str"><v>North</v></c><c t="str"><v>a</v></c><c><v>5</v></c></row>';
  const sheet = textRow('year', 'area', 'item', 'postage') + first + textRow('', '', 'b') + textRow('2025', '', 'c');
  const read = await csv(rawWorkbook(sheet, { merges: ['A2:A3', 'B2:B3', 'D2:D1048576'] })).toRows();
  expect(read.map((row) => Object.values(row).join())).toEqual(['2024,North,a,5', '2024,North,b,', '2025,,c,']);
});

test('a sheet has footers, and unnamed columns however far down their values start', async () => {
  const lines = Array.from({ length: 70 }, (_, i) => textRow(`k${i}`, '2024-01-01', ...(i === 69 ? ['late'] : [])));
  const book = rawWorkbook(textRow('id', 'date') + lines.join('') + textRow('Source: the ledger'));
  expect((await csv(book).toRows()).at(-1)).toEqual({ id: 'k69', date: '2024-01-01', date_2: 'late' });
  expect(await csv(book, { footerLines: 3 }).toRows()).toHaveLength(68);
});

test('Parquet intervals read as DuckDB spells them', async () => {
  const spellings = ['1 year 2 months 3 days 04:05:06.007', '1 day', '00:00:00', '30:00:00'];
  const query = `SELECT text::INTERVAL v, text::INTERVAL::VARCHAR spelled FROM unnest(['${spellings.join("','")}']) t(text)`;
  expect(await csv(await parquet(query)).toRows()).toEqual(spellings.map((v) => ({ v, spelled: v })));
});

test("Parquet's row groups overrule its footer's count, with a warning", async () => {
  const bytes = await parquet("SELECT 'k' || range unique_key, DATE '2024-01-01' date FROM range(3)");
  // The file's count is the Thrift field before its list of row groups.
  bytes[bytes.indexOf(Buffer.from([0x16, 6, 0x19, 0x1c])) + 1] = 0;
  expect(await newStore().snapshot(csv(bytes))).toMatchObject({
    rows: 3,
    warnings: [expect.stringContaining('counts 0 rows')],
  });
});
