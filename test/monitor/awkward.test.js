import { expect, test } from 'vitest';
import { serverLinks } from '../../src/dashboard/links.ts';
import { monitorPage } from '../../src/dashboard/views/monitor.ts';
import { driftdb, newStore } from '../support/index.js';
import { metricRow } from './support.js';
import { SWEEP, sweep } from '../support/sweep.js';

/** `size` rows a day, each from its number and its day. */
const table = (cells, size = 4, days = 2) =>
  Array.from({ length: size * days }, (_, i) => {
    const day = 1 + Math.floor(i / size);
    return { unique_key: `k${i}`, date: `2024-01-${String(day).padStart(2, '0')}`, ...cells(i, day) };
  });

async function monitored(data, options, store = newStore()) {
  await store.snapshot(data);
  const result = await store.connector.monitor('t', options);
  const profile = (column, window = '2024-01-01') => metricRow(store, 'profile', { column_name: column, window });
  return { ...store, result, profile, shifted: result.shifts.map(({ column }) => column) };
}

test("columns may have the names of the monitor's own", async () => {
  const names = ['_window', '_GROUP', '_value', '_model', ':table'];
  const data = table((i) => Object.fromEntries(names.map((name) => [name, 7 + (i % 2)])));
  const { profile, result } = await monitored(data, { slices: ['_value > 7', '_value > 7'] });
  for (const name of names.slice(0, -1)) expect(await profile(name)).toMatchObject({ avg: '7.5' });
  expect(await profile(':table')).toMatchObject({ count: '4', avg: '' });
  expect(result).toMatchObject({ profile: { rows: 30 }, warnings: [expect.stringContaining(':table')] });
});

sweep.for(['NA', 'nan', '-inf', '1e999', 'oops'])('a cell of %s hides no shift in numbers', async (cell) => {
  const { profile, shifted, connector } = await monitored(table((i) => ({ x: i === 0 ? cell : i }), 200));
  expect(await profile('x')).toMatchObject({ avg: '100', count: '199', num_nulls: '1' });
  expect(shifted).toEqual(['x']);
  expect(await connector.monitor('t')).toMatchObject({ recomputed: 0 });
});

test('a window of text in a column of numbers is a shift, and so is a category that turns to noise', async () => {
  const cells = (i, day) => ({ x: day === 10 ? 'error' : i % 7, c: day === 10 ? `c${i}` : 'ab'[i % 2] });
  const { shifted, profile } = await monitored(table(cells, 120, 10));
  expect(shifted.sort()).toEqual(['c', 'x']);
  expect(await profile('x', '2024-01-10')).toMatchObject({ percent_null: '100' });
});

test('serial numbers and times do not shift, on the monitor page either', async () => {
  const cells = (i, day) => ({ order_id: i, created_at: 1.7e9 + i, sent: `${day}/01/2024`, x: i % 2 });
  const { shifted, connector } = await monitored(table(cells, 40, 12));
  expect(shifted).toEqual([]);
  const { view } = await monitorPage(connector.store, 't', {}, serverLinks('t'));
  expect([Math.max(...view.similarity.distances.flat()), view.problems]).toEqual([0, []]);
});

test('a column that the baseline lacks has not shifted', async () => {
  const store = newStore();
  await store.snapshot(
    table(() => ({ x: 1 }), 50),
    { tableName: 'b' },
  );
  const customMetrics = [{ type: 'drift', name: 'm', inputColumns: ['y'], expression: '{{current_df}}.avg' }];
  const { result } = await monitored(
    table(() => ({ x: 1, y: 2 }), 50),
    { baseline: 'b', customMetrics },
    store,
  );
  expect(result).toMatchObject({ shifts: [], warnings: [expect.stringContaining('lacks them: y')] });
});

test('huge values have their mean and deviation', async () => {
  const data = table((i) => ({ x: ['1e200', '3e200'][i % 2], y: '1.7e308' }), 2);
  const { profile } = await monitored(data, { prediction: 'x', label: 'x' });
  expect((await profile('x')).stddev / 1e200).toBeCloseTo(Math.SQRT2);
  expect(Number((await profile('y')).avg)).toBe(1.7e308);
});

sweep.for(['2024-01-01T10:00Z', '2024-01-01 10:00 PM', '2024-01-01 10:00:00 +0200'])('%s is not lost', async (x) => {
  const { profile, connector } = await monitored(table(() => ({ x }), 1, 1));
  expect(await profile('x')).toMatchObject({ count: '1' });
  expect((await connector.sql('SELECT x FROM t')).rows).toEqual([{ x }]);
});

sweep.for([
  [['0.0', '1.0'], ['0', '1'], {}],
  [['false', 'true'], ['0', '1'], {}],
  [['0', '1'], ['False', 'True'], {}],
  [['False', 'True'], ['False', 'True'], { positiveLabel: 'True' }],
  [['no', 'yes'], ['no', 'yes'], { positiveLabel: 'yes' }],
])('predictions %j are scored against labels %j', async ([guesses, labels, options]) => {
  const data = table(
    (i) => ({ p: guesses[[1, 1, 0, 0][i]], l: labels[[1, 0, 0][i]] ?? '', q: [0.9, 0.6, 0.1, 0][i] }),
    4,
    1,
  );
  const { profile } = await monitored(data, { prediction: 'p', label: 'l', probability: 'q', ...options });
  expect(await profile(':table')).toMatchObject({
    precision: '0.5',
    recall: '1',
    roc_auc_score: '1',
    num_labelled: '3',
  });
});

test('classes with names have no positive one until it is named', SWEEP, async () => {
  const { profile, connector } = await monitored(
    table(() => ({ p: 'yes', l: 'yes', q: 0.5 })),
    { prediction: 'p', label: 'l' },
  );
  expect(await profile(':table')).toMatchObject({ precision: '1' });
  await expect(connector.monitor('t', { probability: 'q' })).rejects.toThrow('--positive-label');
  expect((await connector.monitor('t', { positiveLabel: 'Yes' })).warnings).toEqual([expect.stringContaining('"Yes"')]);
  await connector.monitor('t', { problem: '', prediction: '' });
  expect((await profile(':table')).precision).toBeUndefined();
});

test('custom metrics outlast large integers, a logarithm of zero and labels that have not come', async () => {
  const metric = (type, name, column, expression) => ({ type, name, inputColumns: [column], expression });
  const customMetrics = [
    metric('aggregate', 'square', 'x', 'avg(`{{input_column}}`*`{{input_column}}`)'),
    metric('derived', 'logarithm', 'x', 'ln(avg)'),
    metric('aggregate', 'wrong', ':table', 'count_if({{prediction_col}} != {{label_col}})'),
  ];
  const data = table((_, day) => ({ x: (day - 1) * 5e9, p: 'yes', l: '' }));
  const { profile } = await monitored(data, { prediction: 'p', label: 'l', customMetrics });
  expect(await profile('x')).toMatchObject({ square: '0', logarithm: '' });
  const { square, logarithm } = await profile('x', '2024-01-02');
  expect([Number(square), Number(logarithm)]).toEqual([2.5e19, expect.closeTo(Math.log(5e9), 8)]);
});

test('sessions of two rows each do not shift', async () => {
  expect((await monitored(table((i) => ({ session: `s${i >> 1}` }), 300))).shifted).toEqual([]);
});

test('an empty baseline and a tag with no name are not passed over in silence', async () => {
  const store = newStore();
  await store.snapshot('unique_key,date,x\n', { tableName: 'b' });
  const { result } = await monitored(
    table(() => ({ x: 1 })),
    { baseline: 'b' },
    store,
  );
  expect(result.warnings).toEqual([expect.stringContaining('baseline has no rows')]);
  expect((await driftdb(['tag', 't', '--delete', '--store', store.path])).stderr).toContain('needs the name of a tag');
});
