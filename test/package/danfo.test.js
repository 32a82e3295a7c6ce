import { cpSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { npm, pack, ROOT, run, scratch, write } from './support.js';

let tarball;
let dfd;
let driftdb;
let withDanfo;

beforeAll(async () => {
  tarball = await pack();
  withDanfo = scratch();
  for (const file of ['package.json', 'package-lock.json']) {
    cpSync(join(ROOT, 'test/package/danfo', file), join(withDanfo, file));
  }
  await npm(withDanfo, 'install', '--ignore-scripts', tarball);
  const require = createRequire(join(withDanfo, 'index.js'));
  dfd = require('danfojs-node');
  driftdb = await import(pathToFileURL(require.resolve('driftdb-ts')).href);
});

const csvFile = (lines) => join(scratch({ 'input.csv': [...lines, ''].join('\n') }), 'input.csv');
const csv = (...lines) => driftdb.readTable(csvFile(lines));

/** The table `t` in a new store, after a first snapshot of `data`. */
async function stored(data, options) {
  const connector = new driftdb.LocalConnector({ store: scratch() });
  const snapshot = (data, options) => connector.snapshotTable({ tableName: 't', data, ...options });
  await snapshot(data, options);
  return { snapshot, show: () => connector.show('t'), frame: async () => (await connector.show('t')).toDataFrame() };
}

/** A table whose column `v` has these cells. */
const storedColumn = (cells) => stored(cells.map((v, row) => ({ unique_key: `k${row}`, date: '2024-01-01', v })));

describe('a DataFrame as data', () => {
  test('stores each kind of value as text', async () => {
    const frame = new dfd.DataFrame({
      unique_key: ['a', 'b', 'c'],
      date: [new Date('2024-01-01'), new Date('2024-01-02T10:30:00Z'), new Date('2024-01-03')],
      amount: [0.1, 123456789012.34, NaN],
      count: [1, null, 9007199254740991],
      paid: [true, false, undefined],
      code: ['007', 'NA', 'x,"y"'],
    });
    expect((await (await stored(frame)).show()).toCsv().split('\n')).toEqual([
      'unique_key,date,amount,count,paid,code',
      'a,2024-01-01,0.1,1,true,007',
      'b,2024-01-02T10:30:00Z,123456789012.34,,false,NA',
      'c,2024-01-03,,9007199254740991,,"x,""y"""',
      '',
    ]);
  });

  test('a frame from readCSV equals the file it was read from', async () => {
    const file = csvFile([
      'id,day,amount,paid,note',
      '1,2024-01-01,1200.50,TRUE,',
      '2,2024-01-02T10:30:00Z,,false,"a,b"',
    ]);
    const table = await stored(driftdb.readTable(file), { key: 'id', date: 'day' });
    expect(await table.snapshot(await dfd.readCSV(file))).toMatchObject({ status: 'unchanged', rows: 2 });
  });

  test('a filtered and extended frame is read as it stands', async () => {
    const frame = new dfd.DataFrame({ unique_key: ['a', 'b'], date: ['2024-01-01', '2024-01-02'], v: [1, 2] });
    frame.addColumn('twice', frame.column('v').mul(2), { inplace: true });
    const table = await stored(frame.query(frame.column('v').gt(1)));
    expect((await table.show()).toCsv()).toBe('unique_key,date,v,twice\nb,2024-01-02,2,4\n');
  });

  test('a single column can be both key and date', async () => {
    const table = await stored(new dfd.DataFrame({ day: ['2024-01-01', '2024-01-02'] }), { key: 'day', date: 'day' });
    expect((await table.show()).toCsv()).toBe('unique_key,date\n2024-01-01,2024-01-01\n2024-01-02,2024-01-02\n');
  });

  test('an empty frame keeps its columns, and deletes every row', async () => {
    const table = await storedColumn([1, 2]);
    const result = await table.snapshot(new dfd.DataFrame([], { columns: ['unique_key', 'date', 'v'] }));
    expect(result).toMatchObject({ rows: 0, deleted: 2, columnsRemoved: [] });
  });

  test.each(['shape', 'values', 'index'])(
    "a column named %s, which hides danfo's own property, is read",
    async (name) => {
      const table = await stored(new dfd.DataFrame({ unique_key: ['a'], date: ['2024-01-01'], [name]: [5] }));
      expect((await table.show()).toCsv()).toBe(`unique_key,date,${name}\na,2024-01-01,5\n`);
      expect((await table.snapshot(await table.frame())).status).toBe('unchanged');
    },
  );
});

describe('toDataFrame', () => {
  test.each([
    ['integers', ['1', '-20'], 'int32', [1, -20]],
    ['integers beyond 32 bits', ['9007199254740991'], 'float32', [9007199254740991]],
    ['decimals', ['1200.50', '123456789012.34', '15e-1'], 'float32', [1200.5, 123456789012.34, 1.5]],
    ['a missing number', ['1', ''], 'float32', [1, NaN]],
    ['nothing but missing values', ['', ''], 'float32', [NaN, NaN]],
    ['an integer too long for a float', ['1', '9007199254740993'], 'string', ['1', '9007199254740993']],
    ['a decimal too long for a float', ['0.12345678901234567890'], 'string', ['0.12345678901234567890']],
    ['numbers beyond the range of a float', ['1e400', '1e-400'], 'string', ['1e400', '1e-400']],
    ['codes', ['007', '12'], 'string', ['007', '12']],
    ['text', ['NaN', 'null', '', 'é\n"'], 'string', ['NaN', 'null', null, 'é\n"']],
    ['booleans', ['true', 'False', ''], 'boolean', [true, false, null]],
  ])('converts %s, and the frame snapshots back as unchanged', async (_, cells, dtype, values) => {
    const table = await storedColumn(cells);
    const frame = await table.frame();
    expect(frame).toBeInstanceOf(dfd.DataFrame);
    expect(frame.dtypes).toEqual(['string', 'string', dtype]);
    expect(frame.column('v').values).toEqual(values);
    expect(await table.snapshot(frame)).toMatchObject({ status: 'unchanged', commits: [] });
  });

  test('keys and dates stay text', async () => {
    const table = await stored(csv('unique_key,date', '1.50,2024-01-01', '2,'));
    expect((await table.frame()).values).toEqual([
      ['1.50', '2024-01-01'],
      ['2', null],
    ]);
  });

  test('a table with a built key snapshots back as unchanged', async () => {
    const table = await stored(csv('date,country,v', '2024-01,FR,1.50'), { key: ['date', 'country'] });
    expect(await table.snapshot(await table.frame())).toMatchObject({ status: 'unchanged', commits: [] });
  });

  test('numbers can be summed and grouped', async () => {
    const table = await stored(
      csv(
        'unique_key,date,country,amount,fee',
        'a,2024-01-01,FR,1200.50,1',
        'b,2024-01-01,DE,800,',
        'c,2024-01-01,FR,0.25,2',
      ),
    );
    const frame = await table.frame();
    expect(frame.column('amount').sum()).toBe(2000.75);
    expect(frame.column('fee').mean()).toBe(1.5);
    expect(frame.groupby(['country']).col(['amount']).sum().values).toEqual([
      ['FR', 1200.75],
      ['DE', 800],
    ]);
  });

  test('an empty table keeps its columns', async () => {
    const table = await stored(csv('unique_key,date,v'));
    const frame = await table.frame();
    expect([frame.columns, frame.shape]).toEqual([
      ['unique_key', 'date', 'v'],
      [0, 3],
    ]);
    expect((await table.snapshot(frame)).status).toBe('unchanged');
  });

  test('a handler can sum each of its tables, even an empty one', async () => {
    const table = await storedColumn(['1.5', '2']);
    const sums = (...views) => ({
      shouldAlert: true,
      message: views.map((view) => view.toDataFrame().column('v').sum()).join(' '),
    });
    const { alerts } = await table.snapshot(
      csv('unique_key,date,v', 'k0,2024-01-01,1.5', 'k1,2024-01-01,3', 'k2,2024-02-01,10'),
      {
        newDataHandler: ({ addedRows }) => sums(addedRows),
        driftHandler: ({ before, after, summary }) => sums(before, after, summary.deletedRows),
      },
    );
    expect(alerts.map(({ message }) => message)).toEqual(['10', '13.5 14.5 0']);
  });

  test('the one column name that danfo cannot hold is refused by name', async () => {
    const table = await stored(csv('unique_key,date,columns', 'a,2024-01-01,1'));
    await expect(table.frame()).rejects.toMatchObject({
      name: 'DriftdbError',
      message: expect.stringContaining('"columns"'),
    });
  });
});

describe('without danfo beside driftdb', () => {
  const SCRIPT = `
    import { LocalConnector } from 'driftdb-ts';
    const connector = new LocalConnector({ store: process.argv[2] });
    await connector.snapshotTable({ tableName: 't', data: [{ unique_key: 'a', date: '2024-01-01' }] });
    try {
      console.log(JSON.stringify((await connector.show('t')).toDataFrame().shape));
    } catch ({ code, message }) {
      console.log(JSON.stringify({ code, message }));
    }`;
  let project;
  const convertIn = async (cwd) =>
    JSON.parse(await run(cwd, process.execPath, [join(project, 'convert.mjs'), scratch()]));

  beforeAll(async () => {
    project = scratch({ 'package.json': { private: true }, 'convert.mjs': SCRIPT });
    await npm(project, 'install', tarball);
  });

  test('toDataFrame says what to install', async () => {
    expect(await convertIn(project)).toEqual({
      code: 'MISSING_DEPENDENCY',
      message: expect.stringContaining('npm install danfojs-node'),
    });
  });

  test("the working folder's danfo is used, as a global install needs", async () => {
    expect(await convertIn(withDanfo)).toEqual([1, 2]);
  });

  test('a danfo that fails to load is reported with the reason', async () => {
    const cwd = scratch();
    const broken = join(cwd, 'node_modules/danfojs-node');
    mkdirSync(broken, { recursive: true });
    write(broken, { 'index.js': 'throw new Error("no native binding");' });
    expect(await convertIn(cwd)).toEqual({
      code: 'MISSING_DEPENDENCY',
      message: expect.stringContaining('failed to load: no native binding'),
    });
  });
});
