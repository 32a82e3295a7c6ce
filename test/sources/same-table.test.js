import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import Papa from 'papaparse';
import { beforeAll, expect, test } from 'vitest';
import writeXlsx from 'write-excel-file/node';
import { csv, newStore } from '../support/index.js';
import { parquet } from './support.js';
import { sweep } from '../support/sweep.js';

const HEADER = ['unique_key', 'date', 'région', 'amount', 'paid_on', 'note'];
const ROWS = [
  ['Zürich-1', '2020-03-15', 'Genève', '1234567.5', '2020-04-02', 'a, b; c'],
  ['São-2', '2020-04-01', 'Köln', '-1200.25', '2020-04-20', 'two\nlines'],
  ['k3', '2020-12-31', '', '7', '', 'say "hi"'],
];
const OBJECTS = ROWS.map((row) =>
  Object.fromEntries(HEADER.map((name, i) => [name, i === 3 ? Number(row[i]) : row[i] || null])),
);

const write = (options, header = HEADER, rows = ROWS) =>
  `${Papa.unparse([header, ...rows], { newline: '\n', ...options })}\n`;
const PLAIN = write();
const withAmounts = (amounts, options) =>
  write(
    options,
    HEADER,
    ROWS.map((row, i) => row.with(3, amounts[i])),
  );
const withDates = (spell) =>
  write(
    {},
    HEADER,
    ROWS.map((row) => row.map((cell) => cell.replace(/^(\d{4})-(\d\d)-(\d\d)$/, (_, ...parts) => spell(...parts)))),
  );
const MONTHS = { '03': 'March', '04': 'April', 12: 'December' };
const everyLine = (change) =>
  write({}, HEADER, ROWS).replace('two\nlines', '\0').replace(/^.+$/gm, change).replace('\0', 'two\nlines');
const sqlRows = ROWS.map((row) => `(${row.map((cell) => (cell ? `'${cell}'` : 'NULL'))})`);

const EXPORTS = {
  'a UTF-8 mark': () => `\ufeff${PLAIN}`,
  ...Object.fromEntries(
    ['utf-16le', 'utf-16be', 'utf-32le'].flatMap((name) => [
      [`${name} with a mark`, () => iconv.encode(PLAIN, name, { addBOM: true })],
      [`${name} without one`, () => iconv.encode(PLAIN, name)],
    ]),
  ),
  'Windows-1252': () => iconv.encode(PLAIN, 'windows-1252'),
  'Mac Roman': () => iconv.encode(PLAIN, 'macintosh'),
  'the DOS code page': () => iconv.encode(PLAIN, 'cp850'),
  'decomposed accents': () => PLAIN.normalize('NFD'),
  semicolons: () => write({ delimiter: ';' }),
  tabs: () => write({ delimiter: '\t' }),
  pipes: () => write({ delimiter: '|' }),
  'a sep= line': () => `sep=^\r\n${write({ delimiter: '^' })}`,
  'CRLF, inside cells too': () => PLAIN.replaceAll('\n', '\r\n'),
  'CR, inside cells too': () => PLAIN.replaceAll('\n', '\r'),
  'no last line end': () => PLAIN.trimEnd(),
  'a DOS end mark': () => `${PLAIN}\x1a`,
  'everything quoted': () => write({ quotes: true }),
  'a title': () => `Revenue report, EMEA\n"Q1" figures\nExported:,2024-01-01\n\n${PLAIN}`,
  'a padded title': () => `Revenue;;;;;\n;;;;;\n${write({ delimiter: ';' })}`,
  comments: () => `# a, b, c, d, e, f, g, h\n${PLAIN}`,
  'empty rows': () => `\n${everyLine('$&\n,,,,,\n \n')}`,
  'trailing separators': () => everyLine('$&,,'),
  'trailing separators on rows only': () => everyLine('$&,').replace('note,', 'note'),
  'trailing separators on the header only': () => PLAIN.replace('note', 'note,'),
  'spaces after separators': () =>
    write({ delimiter: ', ' }).replace('a, b; c', '"a, b; c"').replaceAll('""a, b; c""', '"a, b; c"'),
  'spaces around separators': () => write({ delimiter: ' | ' }),
  'header case and spacing': () => write({}, ['Unique Key', 'DATE', ' Région ', 'Amount', 'PAID_ON', 'Note']),
  'decimal commas': () => withAmounts(['1234567,5', '-1200,25', '7'], { delimiter: ';' }),
  'points for thousands': () => withAmounts(['1.234.567,50', '-1.200,25', '7,00'], { delimiter: ';' }),
  'commas for thousands': () => withAmounts(['1,234,567.50', '-1,200.25', '7']),
  lakhs: () => withAmounts(['12,34,567.5', '-1,200.25', '7']),
  'spaces for thousands': () => withAmounts(['1 234 567.5', '-1 200.25', '7']),
  'narrow spaces and a minus sign': () => withAmounts(['1\u202f234\u202f567,5', '\u22121\u202f200,25', '7']),
  'apostrophes for thousands': () => withAmounts(["1'234'567.5", "-1'200.25", '7']),
  'accounting negatives': () => withAmounts(['1234567.50', '(1200.25)', '7.00']),
  'a trailing minus': () => withAmounts(['1234567.50', '1200.25-', '7.00']),
  'month-first dates': () => withDates((y, m, d) => `${m}/${d}/${y}`),
  'day-first dates': () => withDates((y, m, d) => `${d}.${m}.${y}`),
  'short month names': () => withDates((y, m, d) => `${d} ${MONTHS[m].slice(0, 3)} ${y}`),
  'long month names': () => withDates((y, m, d) => `${MONTHS[m]} ${Number(d)}, ${y}`),
  'compact dates': () => withDates((y, m, d) => y + m + d),
  'serial dates': () => withDates((y, m, d) => Date.UTC(y, m - 1, d) / 86_400_000 + 25_569),
  gzip: () => gzipSync(PLAIN),
  'gzip of UTF-16 with tabs': () => gzipSync(iconv.encode(write({ delimiter: '\t' }), 'utf-16le', { addBOM: true })),
  JSON: () => JSON.stringify(OBJECTS, null, 2),
  'JSON in a wrapper': () => JSON.stringify({ count: 3, errors: [], links: [{ rel: 'next' }], data: OBJECTS }),
  'JSON Lines': () => OBJECTS.map((row) => `${JSON.stringify(row)}\r\n\r\n`).join(''),
  'JSON arrays': () => JSON.stringify([HEADER, ...ROWS]),
  "pandas' split JSON": () => JSON.stringify({ columns: HEADER, index: [0, 1, 2], data: ROWS }),
  "pandas' default JSON": () =>
    JSON.stringify(Object.fromEntries(HEADER.map((name) => [name, { ...OBJECTS.map((row) => row[name]) }]))),
  xlsx: () => {
    const cell = (text, i) =>
      i === 3 ? Number(text) : /^2020/.test(text) ? { value: new Date(text), format: 'dd/mm/yyyy' } : text || null;
    const data = [[null, 'Revenue'], [], [null, ...HEADER], ...ROWS.map((row) => [null, ...row.map(cell)])];
    return writeXlsx([
      { sheet: 'Notes', data: [['Made by', 'Finance']] },
      { sheet: 'Data', data },
    ]).toBuffer();
  },
  Parquet: () =>
    parquet(
      `SELECT a unique_key, b::DATE date, c "région", d::DECIMAL(12, 2) amount, e::TIMESTAMP paid_on, f note FROM (VALUES ${sqlRows}) t(a, b, c, d, e, f)`,
    ),
};

let store;
beforeAll(async () => {
  store = newStore();
  await store.snapshot(PLAIN);
});

test.for(Object.keys(EXPORTS))('exported with %s, the table is unchanged and makes no commit', async (name) => {
  expect(await store.snapshot(csv(await EXPORTS[name]()))).toMatchObject({ status: 'unchanged', rows: 3, commits: [] });
});

sweep.for(Object.keys(EXPORTS), 3)('first stored from %s, a real change is the only one found', async (name) => {
  const first = newStore();
  await first.snapshot(csv(await EXPORTS[name]()));
  const result = await first.snapshot(PLAIN.replace('-1200.25', '-1200.26'));
  expect(result).toMatchObject({ modified: 1, added: 0, deleted: 0, newRows: 0, columnsAdded: [], columnsRemoved: [] });
});
