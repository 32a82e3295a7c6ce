import { Readable } from 'node:stream';
import Big from 'big.js';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { TableBuilder } from '../../src/table/table-builder.ts';
import { diff, newStore, rows } from '../support/index.js';

afterEach(() => vi.unstubAllEnvs());

async function stored(data, options) {
  const store = newStore();
  await store.snapshot(data, options);
  return (await store.connector.show('t')).toRows();
}

class BigQueryDate {
  constructor(value) {
    this.value = value;
  }
}

test('values become text as database clients mean them', async () => {
  const row = {
    unique_key: 1n,
    date: new BigQueryDate('2024-01-05'),
    big: 2n ** 70n,
    numeric: new Big('1e-30'),
    float: 0.1,
    flag: false,
    nothing: null,
    nan: NaN,
    at: new Date('2024-01-05T10:00:00.120Z'),
    bytes: Buffer.from([0, 255]),
    nested: { b: [1n, new Date(0)], a: { value: 'kept' }, c: undefined },
  };
  expect(await stored([row])).toEqual([
    {
      unique_key: '1',
      date: '2024-01-05',
      big: '1180591620717411303424',
      numeric: '0.000000000000000000000000000001',
      float: '0.1',
      flag: 'false',
      nothing: '',
      nan: '',
      at: '2024-01-05T10:00:00.12Z',
      bytes: '\\x00ff',
      nested: '{"a":{"value":"kept"},"b":[1,"1970-01-01T00:00:00Z"]}',
    },
  ]);
});

test.for(['UTC', 'Asia/Tokyo', 'America/Sao_Paulo'])(
  'in %s, Dates at local midnight throughout are calendar days',
  async (zone) => {
    vi.stubEnv('TZ', zone);
    // São Paulo had no midnight on 2018-11-04.
    const days = [new Date(2018, 10, 3), new Date(2018, 10, 4)];
    const data = days.map((day, i) => ({ date: day, due: day, at: i ? new Date('2018-11-04T12:00:00Z') : day }));
    const result = await stored(data, { key: 'date' });
    expect(result.map(({ unique_key, date, due }) => [unique_key, date, due].join())).toEqual([
      '2018-11-03,2018-11-03,2018-11-03',
      '2018-11-04,2018-11-04,2018-11-04',
    ]);
    expect(Date.parse(result[0].at)).toBe(days[0].getTime());
  },
);

test('rows may differ in their properties and order', async () => {
  const data = [
    { unique_key: 'a', date: '2024-01-01' },
    { toString: 1, date: '2024-01-01', unique_key: 'b' },
    JSON.parse('{"unique_key":"c","date":"2024-01-01","__proto__":2}'),
  ];
  expect((await stored(data)).map((row) => Object.values(row).join())).toEqual([
    'a,2024-01-01,,',
    'b,2024-01-01,1,',
    'c,2024-01-01,,2',
  ]);
});

test('iterables, streams and stored tables are all data', async () => {
  const data = [{ unique_key: 'a', date: '2024-01-01', v: 1 }];
  const store = newStore();
  await store.snapshot(data);
  for (const other of [new Set(data), data.values(), Readable.from(data), await store.connector.show('t')]) {
    expect((await store.snapshot(other)).status).toBe('unchanged');
  }
});

test('no rows empties a table and keeps its columns', async () => {
  expect(await diff(rows('a,2024-01-01,1'), [])).toMatchObject({ deleted: 1, columnsRemoved: [] });
  await expect(stored([])).rejects.toMatchObject({ code: 'INPUT_EMPTY' });
});

test('a stream that fails half way records nothing', async () => {
  const store = newStore();
  await store.snapshot(rows('a,2024-01-01,1', 'b,2024-01-01,1'));
  async function* dropped() {
    yield { unique_key: 'a', date: '2024-01-01', v: 1 };
    throw new Error('connection lost');
  }
  await expect(store.snapshot(dropped())).rejects.toMatchObject({
    code: 'INPUT_UNREADABLE',
    message: 'Cannot read data: connection lost.',
  });
  expect(store.subjects()).toHaveLength(1);
});

const circular = {};
circular.self = circular;

test.for([
  [[{ v: 1 }, { v: new Date(NaN) }], 'after, row 2: the value in column "v" is an invalid Date'],
  [[{ v: circular }], 'is circular'],
  [[{ v: '\ud800' }], 'surrogate'],
  [[{ v: () => 1 }], 'is a function'],
  [[['a', 'b']], 'not an array'],
  [{ rows: [] }, 'pass its rows property'],
])('bad data %# is refused', async ([data, message]) => {
  await expect(diff(rows(), data)).rejects.toThrow(message);
});

test.each([
  ['a built key', 'date,c,v\n2024-01,FR,1\n2024-01,FR,2\n', { key: ['date', 'c'] }],
  ['a renamed date', 'unique_key,day,v\na,03/15/2024,1\n', { date: 'day' }],
  ['both, with displaced columns', 'unique_key,date,id,day\nx,y,1,2024-01-01\n', { key: ['id', 'day'], date: 'day' }],
])('a table with %s snapshots back from show() as unchanged', async (_, source, options) => {
  const store = newStore();
  await store.snapshot(source, options);
  expect(await store.snapshot(await store.connector.show('t'))).toMatchObject({ status: 'unchanged', commits: [] });
  expect(await store.snapshot(source)).toMatchObject({ status: 'unchanged', commits: [] });
});

test('a source that gains its own unique_key keeps it as a column', async () => {
  const store = newStore();
  await store.snapshot('date,id\n2024-01-01,1\n', { key: 'id' });
  const result = await store.snapshot('unique_key,date,id\nx,2024-01-01,1\n');
  expect(result.columnsAdded).toEqual(['unique_key_source']);
});

test('a number is spelled as String spells it', () => {
  const amounts = fc.tuple(fc.integer(), fc.nat(5)).map(([units, places]) => units / 10 ** places);
  const property = fc.property(fc.oneof(amounts, fc.double({ noNaN: true })), (value) => {
    const builder = new TableBuilder(['v']);
    builder.addNumber(value);
    builder.endRow();
    expect(builder.finish().cell(0, 0)).toBe(String(value));
  });
  fc.assert(property, { numRuns: 5000, examples: [[0], [-0], [0.001], [-0.05], [1000], [2147483.647], [1e-7]] });
});
