import { expect, test } from 'vitest';
import { driftdb, newStore, rows, scratch } from '../support/index.js';
import { days, metricRow } from './support.js';
import { SWEEP, sweep } from '../support/sweep.js';

async function monitored(data, options, snapshotOptions) {
  const store = newStore();
  await store.snapshot(data, snapshotOptions);
  return { ...store, result: await store.connector.monitor('t', options) };
}

const SMALL = `unique_key,date,f1,f2,Net %,name,none
a,2024-01-01,0,1,1,x,
b,2024-01-01,3,1,2,xyz,
c,2024-01-01,,1,3,xyz,
d,2024-01-01,6,2,4,,
e,2024-01-02,1,1,5,q,
f,,1,1,5,q,
`;

test('a profile has each metric, by window, slice and column', async () => {
  const store = await monitored(SMALL, { slices: ['name', '`Net %` > 2'] });
  const first = (cells) => metricRow(store, 'profile', { window: '2024-01-01', ...cells });
  expect(await first({ column_name: 'f1' })).toMatchObject({
    log_type: 'INPUT',
    granularity: '1 day',
    window_end: '2024-01-02',
    count: '3',
    num_nulls: '1',
    percent_null: '25',
    num_zeros: '1',
    distinct_count: '3',
    min: '0',
    max: '6',
    avg: '3',
    stddev: '3',
    median: '3',
    quantiles: expect.stringMatching(/^\[0,0.12,.*,6\]$/),
  });
  expect(await first({ column_name: 'name' })).toMatchObject({
    min_length: '1',
    max_length: '3',
    frequent_items: '[{"item":"xyz","count":2},{"item":"x","count":1}]',
  });
  expect(await first({ column_name: 'none' })).toMatchObject({ count: '0', percent_null: '100', avg: '' });
  expect(await first({ column_name: ':table' })).toMatchObject({ count: '4' });
  expect(await first({ column_name: 'f2', slice_key: '`Net %` > 2', slice_value: 'true' })).toMatchObject({
    avg: '1.5',
  });
  expect(await first({ column_name: ':table', slice_key: 'name', slice_value: '' })).toMatchObject({ count: '1' });
  expect(await metricRow(store, 'drift', { column_name: 'f1' })).toMatchObject({
    window: '2024-01-02',
    window_cmp: '2024-01-01',
    drift_type: 'CONSECUTIVE',
    avg_delta: '-2',
    count_delta: '-2',
    shifted: 'false',
  });
  expect(store.result.warnings).toEqual(['1 row has no date, and so no window.']);
});

sweep.for(
  [
    ['5 minutes', ['2023-12-31T23:55:00Z', '2024-01-01', '2024-01-07T23:30:00Z']],
    ['day', ['2024-01-01', '2024-01-08']],
    ['2w', ['2023-12-25', '2024-01-08']],
    ['1 year', ['2024-01-01']],
  ],
  2,
)('windows of %s in Paris start at %j', async ([window, starts]) => {
  const data = rows('a,2023-12-31T23:59:59Z,1', 'b,2024-01-01T00:04:00Z,1', 'c,2024-01-07T23:30:00Z,1');
  const { connector } = await monitored(data, { windows: [window] }, { timezone: 'Europe/Paris' });
  expect([...new Set((await connector.show('t_profile_metrics')).column('window'))].sort()).toEqual(starts);
});

test('only changed windows are computed, and the result is that of computing all', SWEEP, async () => {
  let data = days(1, 5, { size: 20 });
  const store = await monitored(data, { slices: ['country'], baseline: 'TRAINING' }, { tag: 'TRAINING' });
  const changes = [
    [(all) => all, 0],
    [(all) => [...all, ...days(6, 6, { size: 20 })], 1],
    [(all) => all.map((row) => (row.unique_key === '3-0' ? { ...row, amount: 1 } : row)), 1],
    [(all) => all.filter(({ date }) => date !== '2024-01-04'), 0],
    [(all) => all.map((row) => (row.unique_key === '1-0' ? { ...row, seats: 'many' } : row)), 1],
    [(all) => all.map((row) => (row.date === '2024-01-02' ? { ...row, seats: 'many' } : row)), 5],
    [(all) => all.filter(({ date }) => date !== '2024-01-01'), 4],
  ];
  for (const [change, recomputed] of changes) {
    await store.snapshot((data = change(data)));
    expect(await store.connector.monitor('t')).toMatchObject({ recomputed });
    expect(await store.connector.monitor('t', { full: true })).toMatchObject({
      profile: { commits: [] },
      drift: { commits: [] },
    });
  }
});

test('a window is compared with the one before, and with a tagged baseline', async () => {
  const store = newStore();
  await store.snapshot(days(1, 3), { tag: 'TRAINING' });
  await store.snapshot([...days(1, 3), ...days(4, 5, { mean: 56 })]);
  const { shifts } = await store.connector.monitor('t', { baseline: 'TRAINING' });
  expect(shifts).toMatchObject([{ window: '2024-01-05', driftType: 'BASELINE', column: 'amount' }]);
  expect(await metricRow(store, 'profile', { log_type: 'BASELINE', column_name: ':table' })).toMatchObject({
    count: '600',
  });
  const whole = await metricRow(store, 'drift', {
    window: '2024-01-04',
    drift_type: 'CONSECUTIVE',
    column_name: ':table',
  });
  expect([whole.shifted, whole.reason, whole.fourier_mmd_p_value < 0.05]).toEqual(['true', 'amount', true]);
  expect((await store.connector.show('t', { asOf: 'TRAINING' })).length).toBe(600);
  await expect(store.connector.monitor('t', { baseline: 'TRAINIG' })).rejects.toThrow('Did you mean "TRAINING"?');
});

test('custom metrics come from the config, and build on each other', SWEEP, async () => {
  const customMetrics = [
    {
      type: 'aggregate',
      name: 'squared_avg',
      inputColumns: ['f1', 'Net %'],
      outputType: 'double',
      expression: 'avg(`{{input_column}}` * {{input_column}})',
    },
    { type: 'derived', name: 'root_mean_square', inputColumns: ['f1'], expression: 'sqrt(squared_avg)' },
    {
      type: 'aggregate',
      name: 'weighted_error',
      inputColumns: [':table'],
      expression: 'avg(({{prediction_col}} - {{label_col}}) * `Net %`)',
    },
    {
      type: 'derived',
      name: 'size',
      inputColumns: [':table'],
      outputType: 'string',
      expression: "CASE WHEN count > 1 THEN '`big`' END",
    },
    {
      type: 'drift',
      name: 'error_delta',
      inputColumns: [':table'],
      expression: '{{current_df}}.weighted_error - {{base_df}}.weighted_error',
    },
  ];
  const config = {
    store: './store',
    tables: [{ name: 't', file: 't.csv', monitor: { prediction: 'f1', label: 'f2', customMetrics } }],
  };
  const cwd = scratch({ 't.csv': SMALL, 'driftdb.config.json': JSON.stringify(config) });
  await driftdb(['snapshot'], { cwd });
  expect(await driftdb(['monitor', 't'], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('computed 2 of 2 windows'),
  });
  const store = newStore(`${cwd}/store`);
  const first = (column) => metricRow(store, 'profile', { window: '2024-01-01', column_name: column });
  expect(await first('f1')).toMatchObject({ squared_avg: '15', root_mean_square: '3.8729833462' });
  expect(await first('Net %')).toMatchObject({ squared_avg: '7.5', root_mean_square: '' });
  expect(await first(':table')).toMatchObject({ weighted_error: '6.3333333333', size: '`big`' });
  expect(await metricRow(store, 'drift', { column_name: ':table' })).toMatchObject({ error_delta: '-6.3333333333' });
});

sweep.for(
  [
    ['aggregate', '(SELECT max(f1) FROM observed)', 'no join, subquery or window'],
    ['aggregate', "max(content) FROM read_text('private.txt')", 'no join, subquery or window'],
    ['aggregate', 'max(1) FROM observed JOIN observed USING (f1)', 'no join, subquery or window'],
    ['aggregate', '1); DROP TABLE observed; SELECT (1', 'not valid SQL'],
    ['aggregate', 'f1', 'failed'],
    ['aggregate', 'avg({{label_col}})', 'has no value there'],
    ['derived', 'f2 + 1', 'only metrics that are computed already'],
    ['drift', 'avg({{current_df}}.f1)', 'only metrics that are computed already'],
  ],
  2,
)('the %s metric %s is refused, and nothing is written', async ([type, expression, message]) => {
  const store = newStore();
  await store.snapshot(SMALL);
  await expect(
    store.connector.monitor('t', { customMetrics: [{ type, name: 'm', inputColumns: ['f1'], expression }] }),
  ).rejects.toThrow(message);
  expect(store.subjects()).toHaveLength(1);
});

test("a user's own table of that name is left alone", async () => {
  const store = newStore();
  for (const tableName of ['t', 't_drift_metrics']) await store.snapshot(SMALL, { tableName });
  await expect(store.connector.monitor('t')).rejects.toThrow('a table of your own');
});

test('a slice may test a column that has no values yet, but not name one that is absent', async () => {
  const store = await monitored(SMALL, { slices: ["none = 'FR'"] });
  expect(
    await metricRow(store, 'profile', { window: '2024-01-01', column_name: ':table', slice_key: "none = 'FR'" }),
  ).toMatchObject({ count: '4' });
  await expect(store.connector.monitor('t', { slices: ['nane'] })).rejects.toThrow('Did you mean "name"?');
});
