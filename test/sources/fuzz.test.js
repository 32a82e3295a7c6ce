import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DriftdbError } from '../../src/index.ts';
import { csv, diff, rows } from '../support/index.js';
import { parquet, rawWorkbook, textRow } from './support.js';
import { sweep } from '../support/sweep.js';

const TEXT = rows('a,2024-01-15,"1,234.5"', 'é,15/01/2024,(2)', '"c\n""",2024-W03,');
const JSON_ROW = '{"unique_key":"a","date":"2024-01-01","v":[1.5e3,{"x":"\\u00e9"}]}';
const SHEET = `${textRow('unique_key', 'date')}<row r="2"><c r="A2" t="s"><v>0</v></c><c s="1"><f>x</f><v>43905.5</v></c></row>`;
const asWorkbook = (xml) => rawWorkbook(xml.toString(), { strings: '<si><t>a</t></si>', formats: ['yyyy'] });

const LEDGER =
  'Ledger,,,\n\n,,Net,\n,date,In,Out\n,,EUR,EUR\nSales,,,\na,15. März 24,1,2\nb,2024年1月15日 10:00 CET,"1,0",3\nTotal for Sales,,2,5\n\n(2 rows)\n';
const WIDE =
  ',Jan 2024,,Feb 2024,,Total\nid,Actual,Plan,Actual,Plan,\na,1,2,3,,6\nb,1,1,1,1,4\nTotal,2,3,4,1,10\nSource: x\n';
const MERGED = `${textRow('id', 'date', 'v')}${textRow('a', '2024-01', '1')}${textRow('b', '', '2')}${textRow('Total', '', '3')}</sheetData><mergeCell ref="B2:B4"/><sheetData>`;

const piece = fc.oneof(
  fc
    .constantFrom(
      ...',;\t|"\r\n \0{}[]:\\<>&.-(9',
      'sep=',
      '\\ud800',
      '1e999',
      'null',
      '_xD800_',
      'Total',
      '2024',
      '\n\n',
    )
    .map((text) => Buffer.from(text)),
  fc.uint8Array({ maxLength: 4 }),
);
const edits = fc.array(fc.tuple(fc.nat(1000), fc.nat(6), piece), { minLength: 1, maxLength: 4 });

function damaged(sample, list) {
  return list.reduce((bytes, [place, dropped, added]) => {
    const at = Math.floor((place / 1000) * bytes.length);
    return Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + dropped)]);
  }, Buffer.from(sample));
}

describe.for([
  ['CSV', () => TEXT],
  ['semicolons under a title', () => `sep=;\nTitle\n${TEXT.replaceAll(',', '; ')}`],
  ['UTF-16', () => Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['gzip', () => gzipSync(TEXT)],
  ['JSON', () => `{"data":[${JSON_ROW},\n${JSON_ROW}]}`],
  ['JSON Lines', () => `${JSON_ROW}\n${JSON_ROW}`],
  ['JSON columns', () => '{"unique_key":{"0":"a"},"date":{"0":"2024-01-01"}}'],
  ['a sheet', () => SHEET, asWorkbook],
  ['a ledger', () => LEDGER, undefined, { key: false, date: 'date', numberRepeated: true }],
  ['a wide report', () => WIDE, undefined, { key: 'id', unpivot: true }],
  [
    'a series',
    () => 'id,date\na,24/01/31\nd,24/02/05\nb,2024 Q1\nc,2024\n',
    undefined,
    { key: 'id', keepPeriod: 'day' },
  ],
  ['a sheet with merged cells', () => MERGED, asWorkbook, { key: 'id' }],
  ['a workbook', () => asWorkbook(SHEET)],
  ['Parquet', () => parquet("SELECT 'a' unique_key, DATE '2024-01-01' date, [1.5] v", 'COMPRESSION uncompressed')],
])('damaged %s is read, or refused with a DriftdbError', ([, make, wrap = (bytes) => bytes, options]) => {
  sweep.runs(40, Number(process.env.FUZZ_RUNS ?? 300))('whatever the edits', async (numRuns) => {
    const sample = await make();
    if (options) await diff(csv(wrap(sample)), csv(wrap(sample)), options);
    await fc.assert(
      fc.asyncProperty(edits, async (list) => {
        const bytes = wrap(damaged(sample, list));
        await diff(csv(bytes), csv(bytes), options).then(
          ({ status }) => expect(status).toBe('unchanged'),
          (error) => expect(error).toBeInstanceOf(DriftdbError),
        );
      }),
      { numRuns },
    );
  });
});

test('any --date-format is used, or refused with a DriftdbError', async () => {
  const token = fc.constantFrom(
    ..."YYYY YY MM MMM DD DDD HH mm ss Q W a Z T %Y %j % [ ] ' ( \\ * - / é J".split(' '),
    ' ',
  );
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: token, minLength: 1, maxLength: 6 }), async (dateFormat) => {
      await diff(TEXT, TEXT, { dateFormat, keepPeriod: 'all' }).then(
        ({ status }) => expect(status).toBe('unchanged'),
        (error) => expect(error).toBeInstanceOf(DriftdbError),
      );
    }),
    { numRuns: 300 },
  );
});

test('Parquet with a damaged page and a misnamed chunk is refused, with no read left to fail later', async () => {
  const bytes = await parquet("SELECT 'a' unique_key, 1 amount", 'COMPRESSION uncompressed');
  bytes.fill(0, 5, 12);
  bytes.write('x', bytes.lastIndexOf('amount'));
  await expect(csv(bytes).toRows()).rejects.toThrow('does not match its list of columns');
});
