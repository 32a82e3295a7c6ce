import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { readTable } from '../../../src/index.ts';
import { parseCsv } from '../../../src/sources/csv/parse-csv.ts';
import { toCsv } from '../../support/arbitraries.js';
import { csv, needsShared, SHARED } from '../../support/index.js';

test('the byte-level reader agrees with papaparse, and always yields canonical bytes', () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab1 ",\n\r;é\t'), maxLength: 4 });
  const table = fc.array(fc.tuple(cell, cell, cell).filter((cells) => cells.some((text) => /[^ ]/.test(text))));
  fc.assert(
    fc.property(
      table,
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.constantFrom('all', 'some', 'minimal'),
      fc.boolean(),
      (data, newline, quoting, ended) => {
        const columns = ['x', 'y', 'z'];
        const canonical = toCsv({ columns, rows: data.map(([x, y, z]) => ({ x, y, z })) });
        const written =
          Papa.unparse([columns, ...data], { newline, quotes: quoting === 'all' }) + (ended ? newline : '');
        const text = quoting === 'minimal' ? canonical : written;
        const { table: read } = parseCsv(Buffer.from(text), 'input.csv');
        const expected = Papa.parse(text, {
          delimiter: ',',
          newline: quoting === 'minimal' ? '\n' : newline,
          skipEmptyLines: true,
        }).data;
        expect([read.columns, ...Array.from({ length: read.length }, (_, row) => read.row(row))]).toEqual(expected);
        expect(read.toCsv().toString()).toBe(canonical);
      },
    ),
    { numRuns: 2000 },
  );
});

test('csv-spectrum reads to its expected records', async (context) => {
  needsShared(context);
  const folder = join(SHARED, 'csv-spectrum');
  const names = readdirSync(join(folder, 'csvs'));
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) {
    const expected = JSON.parse(readFileSync(join(folder, 'json', name.replace('.csv', '.json')), 'utf8'));
    expect(await readTable(join(folder, 'csvs', name)).toRows(), name).toEqual(expected);
  }
});

test('a mark, mixed line ends, empty rows and a quote inside a cell are read', async () => {
  expect(await csv('\ufeffa,b\r\n\n1,5" nail\r,\n  \n2,\n').toRows()).toEqual([
    { a: '1', b: '5" nail' },
    { a: '2', b: '' },
  ]);
});

test.for([
  ['', 'input.csv, line 1: the file is empty'],
  ['a,b\n1,2\n3\n4,5\n', 'input.csv, line 3: the row has 1 cell, but the header has 2'],
  ['a,b\n"1\n",2\n3,4,5\n', 'input.csv, line 4: the row has 3 cells'],
  ['a,b\n1,"2\n3,4\n', 'input.csv, line 2: a quote is opened and never closed'],
  ['a,b\n1,"2"x\n', 'input.csv, line 2: a quoted cell has text after its closing quote'],
])('%j is refused', async ([text, message]) => {
  await expect(csv(text).toRows()).rejects.toThrow(message);
});
