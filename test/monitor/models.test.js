import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { distributionShiftHandler } from '../../src/index.ts';
import { newStore } from '../support/index.js';
import { days, metricRow } from './support.js';
import { SWEEP, sweep } from '../support/sweep.js';

const { columns, ...expected } = JSON.parse(
  readFileSync(new URL('../fixtures/model-quality.json', import.meta.url), 'utf8'),
);
const LOG = columns.p.map((_, i) => ({
  unique_key: i,
  date: '2024-01-01',
  ...Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[i]])),
}));

test.for([
  ['binary', { prediction: 'guess', label: 'label', probability: 'p' }, {}],
  [
    'fairness',
    { prediction: 'guess', label: 'label', slices: ['grouped'] },
    { slice_key: 'grouped', slice_value: 'true' },
  ],
  ['multiclass', { prediction: 'answer', label: 'truth', probability: 'ps' }, {}],
  ['regression', { prediction: 'estimate', label: 'amount' }, {}],
])("%s scores are scikit-learn's", async ([kind, options, place]) => {
  const store = newStore();
  await store.snapshot(LOG);
  await store.connector.monitor('t', options);
  const row = await metricRow(store, 'profile', { column_name: ':table', ...place });
  for (const [name, value] of Object.entries(expected[kind])) expect(parseFloat(row[name]), name).toBeCloseTo(value, 8);
});

test('a late label updates the metrics of its model, and only a changed one alerts', SWEEP, async () => {
  const store = newStore();
  const log = (first, second, x = 1) =>
    `unique_key,date,model,guess,label,x\na,2024-01-01,v1,1,${first},1\nb,2024-01-01,v2,1,${second},${x}\n`;
  const alerts = async (...cells) =>
    (await store.snapshot(log(...cells), { alertOnDrift: true })).alerts.map(({ message }) => message);
  await store.snapshot(log('', ''));
  await store.connector.monitor('t', { prediction: 'guess', label: 'label', modelId: 'model' });
  expect(await alerts('1', '')).toEqual([]);
  const [message] = await alerts('1', '0', 2);
  expect([message.includes('x 1 → 2'), message.includes('label')]).toEqual([true, false]);
  await store.connector.monitor('t');
  const whole = (model) => metricRow(store, 'profile', { column_name: ':table', model_id: model });
  expect(await whole('*')).toMatchObject({ accuracy_score: '0.5', num_labelled: '2' });
  expect(await whole('v2')).toMatchObject({
    accuracy_score: '0',
    confusion_matrix: '[{"label":"0","prediction":"1","count":1}]',
  });
  expect(await alerts('0', '0', 2)).toHaveLength(1);
});

sweep.for(['none', 'week'])(
  'with %s partitions, a shifted batch is held for review, and recent history moves on',
  async (partition) => {
    const store = newStore();
    let data = days(1, 6);
    await store.snapshot(data, { partition, tag: 'TRAINING' });
    const add = (batch, options) => store.snapshot((data = [...data, ...batch]), options);
    expect(await add(days(7, 7), { shifts: true })).toMatchObject({ alerts: [] });
    await add(days(8, 14, { mean: 60 }));
    expect(
      await add(days(15, 15, { mean: 60 }), { newDataHandler: distributionShiftHandler({ days: 3 }) }),
    ).toMatchObject({ alerts: [] });
    expect(
      await add(days(16, 16, { mean: 60 }), { shifts: true, baseline: 'TRAINING', onAlert: 'review' }),
    ).toMatchObject({
      alerts: [
        { handler: 'shift', message: expect.stringMatching(/unlike the baseline TRAINING.*\n- amount: [^\n]*$/) },
      ],
      review: { state: 'opened', held: 200 },
    });
  },
);
