import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { diffCells } from '../../src/index.ts';
import { csv, driftdb, newStore, scratch } from '../support/index.js';

const table = (...lines) => ['unique_key,date,name,v', ...lines, ''].join('\n');
const before = table('a,2024-01-01,x,1.0', 'b,2024-01-02,y,2', 'c,2024-01-03,,3');
const after = table('a,2024-01-01,"=1+1, ""x""\ny",1', 'b,2024-01-01,y,-2', 'late,2024-01-01,z,4', 'n,2024-02-01,z,5');
const CELLS = [
  ['modified', 'a', '2024-01-01', 'name', 'x', '=1+1, "x"\ny'],
  ['modified', 'b', '2024-01-01', 'date', '2024-01-02', '2024-01-01'],
  ['modified', 'b', '2024-01-01', 'v', '2', '-2'],
  ['deleted', 'c', '2024-01-03', 'name', '', null],
  ['deleted', 'c', '2024-01-03', 'v', '3', null],
  ['added', 'late', '2024-01-01', 'name', null, 'z'],
  ['added', 'late', '2024-01-01', 'v', null, '4'],
  ['new', 'n', '2024-02-01', 'name', null, 'z'],
  ['new', 'n', '2024-02-01', 'v', null, '5'],
];

async function listed(cells) {
  const all = [];
  for await (const cell of cells) all.push(Object.values(cell));
  return all;
}

test('files and stored versions give each changed cell, and no respelled one', async () => {
  expect(await listed(diffCells({ before: csv(before), after: csv(after) }))).toEqual(CELLS);
  const store = newStore();
  await store.snapshot(before, { at: '2024-01-10' });
  await store.snapshot(after, { at: '2024-02-10' });
  expect(await listed(store.connector.diffCells('t', { from: '2024-01-10' }))).toEqual(CELLS);
  const { stdout, code } = await driftdb([
    'diff',
    't',
    '--from',
    '2024-01-10',
    '--store',
    store.path,
    '--rows',
    'jsonl',
  ]);
  expect([
    code,
    stdout
      .trim()
      .split('\n')
      .map((line) => Object.values(JSON.parse(line))),
  ]).toEqual([1, CELLS]);
});

test('the CSV is safe in a spreadsheet, and a column that is not listed is named', async () => {
  const cwd = scratch({ 'a.csv': before, 'b.csv': after, 'c.csv': 'unique_key,date,v\na,2024-01-01,1\n' });
  const { stdout } = await driftdb(['diff', 'a.csv', 'b.csv', '--rows', 'csv'], { cwd });
  expect(Papa.parse(stdout.trim()).data).toEqual([
    ['change', 'unique_key', 'date', 'column', 'before', 'after'],
    ...CELLS.map((cells) => cells.map((cell) => (cell ?? '').replace(/^=/, "'="))),
  ]);
  expect((await driftdb(['diff', 'a.csv', 'c.csv', '--rows', 'csv'], { cwd })).stderr).toContain(
    'Only one of the tables has name',
  );
  expect(await driftdb(['diff', 'a.csv', 'a.csv', '--rows', 'jsonl'], { cwd })).toMatchObject({ code: 0, stdout: '' });
});
