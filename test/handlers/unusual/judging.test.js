import { expect, test } from 'vitest';
import { optionsInMeta } from '../../../src/dbt/node-options.ts';
import { unusualDriftHandler } from '../../../src/index.ts';
import { diff, newStore, rows } from '../../support/index.js';
import { SWEEP } from '../../support/sweep.js';
import { atNight, dateOf, edit, firstLine, nightly, probe, sales, scale, warmed } from './support.js';

test('it says that it has too little history, and then judges each kind of change by its age', async () => {
  const table = nightly();
  expect((await table.next()).warnings).toEqual([]);
  expect(await table.run(13)).toEqual([]);
  expect(await probe(table, scale('2024-03', 0.5))).toMatchObject({
    alerts: [],
    warnings: [
      'The unusual handler could not judge this drift: too little history to know what is usual (it has 13 nights, and needs 14, or 4 over 28 days).',
    ],
  });
  await table.next();
  expect(await table.next()).toMatchObject({ modified: 4, alerts: [], warnings: [] });

  const said = async (fault) => (await probe(table, fault)).alerts[0]?.message;
  expect(await said(scale('2024-03', 0.99))).toMatch(
    /^2024-03 amount moved −1.0% \(341,000 → 337,590\); months this old have never moved.\nJudged by the last 15 nights./,
  );
  expect(await said(scale(dateOf(13), 1.01))).toBeUndefined();
  expect(await said(scale(dateOf(13), 1.2))).toMatch(/^2024-07-14 amount moved \+22.3% .* never moved more than 2%\./);
  expect(await said(edit('2024-02-10', () => null))).toContain(
    '2024-02-10: 1 of 1 row deleted; days this old have never had any deleted.',
  );
  expect(await said((all) => [...all, { unique_key: 'late', date: '2024-02-10', amount: 0 }])).toMatch(
    /^2024-02-10 rows moved \+100.0% \(1 → 2\)/,
  );
  expect(await said(edit('2024-02-10', (row) => ({ ...row, status: 'void' })))).toMatch(
    /^2024-02-10: 1 of 1 row changed in status/,
  );
  const broken = await probe(table, (all) =>
    scale('2024-01', 1.1)(edit('2024-02-10', (row) => ({ ...row, amount: '#REF!' }))(all)),
  );
  expect(broken.warnings.join()).toContain('could not judge 1 changed value in amount: not a number');

  table.night += 9;
  expect(await table.run(2), 'after skipped nights').toEqual([]);
});

test('rates go by their mean, currencies apart, metrics by name, and changes that cancel out still show', async () => {
  const source = (night) =>
    sales(night).flatMap(({ date }) =>
      ['EUR', 'EUR', 'JPY'].map((currency, i) => ({
        unique_key: `${date}_${i}`,
        date,
        fee: `${currency === 'EUR' ? 10 : 90_000} ${currency}`,
        seats: 50,
        churn_rate: 0.2,
      })),
    );
  const metrics = { sold: { sum: 'seats' } };
  const table = await warmed({ source, metrics });
  const inMarch = (change) => edit('2024-03', (row) => ({ ...row, ...change(row) }));
  const said = async (change, more) => firstLine(await probe(table, inMarch(change), more));
  const swap = ({ unique_key: key }) => ({ seats: [60, 40, 50][key.at(-1)] });

  expect(await said(() => ({ churn_rate: 0.3 }))).toMatch(/^2024-03 mean churn_rate moved \+50.0%/);
  expect(await said(({ fee }) => ({ fee: fee.replace('10 EUR', '11 EUR') }))).toMatch(/^2024-03 fee in EUR moved \+10/);
  expect(await said(() => ({ seats: 51 }), { unusual: ['sold'] })).toMatch(/^2024-03 sold moved \+2.0%/);
  expect(await said(() => ({ churn_rate: 0.3 }), { unusual: ['sold'] })).toBeUndefined();
  expect(await said(swap)).toMatch(/^2024-03: 62 of 93 rows changed in seats/);
  await expect(table.next(null, { unusual: ['nothing'] })).rejects.toThrow('nothing');
});

test('quiet nights are evidence, and make no commit', async () => {
  const table = nightly({ source: () => sales(0) });
  await table.run(3);
  table.night = 30;
  expect(await table.next()).toMatchObject({ status: 'unchanged', commits: [], warnings: [] });
  expect(firstLine(await table.next(scale('2024-06-30', 1.01)))).toMatch(/^2024-06-30 amount moved \+1.0%/);
});

test('a monthly table is judged from its fifth batch, in months', async () => {
  const store = newStore();
  const monthOf = (i) => new Date(Date.UTC(2023, i)).toISOString().slice(0, 10);
  const snapshot = (months, march = 1) => {
    const amountOf = (i) => (i === months - 1 ? 970 : 1000) * (i === 2 ? march : 1);
    const data = Array.from({ length: months }, (_, i) => ({ unique_key: i, date: monthOf(i), amount: amountOf(i) }));
    return store.snapshot(data, { unusual: true, at: `${monthOf(months).slice(0, 8)}05` });
  };
  for (let months = 12; months < 17; months++) expect((await snapshot(months)).alerts).toEqual([]);
  expect(await snapshot(17)).toMatchObject({ modified: 1, alerts: [], warnings: [] });
  expect((await snapshot(18, 0.99)).alerts[0].message).toMatch(/^2023-03 amount moved −1.0% .*\nJudged by/);
});

test('it works with --settle, --since, partitions and a renamed column', SWEEP, async () => {
  const table = await warmed({ settle: '2d', partition: 'month' });
  const renamed = (all) => all.map(({ amount, ...row }) => ({ ...row, revenue: amount }));
  expect(await table.next(renamed)).toMatchObject({ alerts: [], warnings: [] });
  expect(await table.next()).toMatchObject({ alerts: [], warnings: [] });
  const recent = (all) => all.filter(({ date }) => date >= '2024-06-01');
  expect(await table.next(recent, { since: '2024-06-01' })).toMatchObject({ alerts: [], warnings: [] });
  const result = await table.next(scale('2024-06', 0.9, 'revenue'), { since: '2024-06-01', unusual: ['amount'] });
  expect(firstLine(result)).toMatch(/^2024-06 revenue moved −10.0%/);
});

test('a table with no date is judged as a whole', async () => {
  const source = (night) => [{ unique_key: 'a', amount: 1000 + night }];
  const table = await warmed({ source, date: false });
  expect(await table.run(1)).toEqual([]);
  expect(firstLine(await table.next((all) => [{ ...all[0], amount: 2000 }]))).toMatch(/undated rows have never moved/);
});

test('a new column, and those beyond the fiftieth, are said to be unjudged', async () => {
  const store = newStore();
  const wide = (value, more) => [
    { unique_key: 'a', date: '2024-01-01', ...more, ...Array.from({ length: 52 }, (_, i) => (i === 51 ? value : 1)) },
  ];
  await store.snapshot(wide(1), { unusual: true, at: atNight(0) });
  expect((await store.snapshot(wide(2), { unusual: true, at: atNight(20) })).warnings).toEqual([
    'The unusual handler could not judge the changes in 51: it follows 50 columns, unless --unusual names them.',
  ]);
  await store.snapshot(wide(2, { tax: 1 }), { at: atNight(21) });
  const { warnings } = await store.snapshot(wide(2, { tax: 2 }), { unusual: ['tax'], at: atNight(22) });
  expect(warnings.join()).toContain('could not judge the drift in tax: too little history');
});

test('two files have no history, and bad options are refused', async () => {
  const { alerts, warnings } = await diff(rows('a,2024-01-01,1'), rows('a,2024-01-01,2'), { unusual: true });
  expect([alerts, warnings]).toEqual([[], [expect.stringContaining('could not judge this drift')]]);
  expect(() => unusualDriftHandler({ columns: [] })).toThrow('needs a column');
  expect(() => unusualDriftHandler({ threshold: 1 })).toThrow('threshold');
});

test.for([
  [true, true],
  ['amount', ['amount']],
])("a dbt node's meta may say datadrift_unusual: %s", ([given, unusual]) => {
  expect(optionsInMeta({ name: 'm', meta: { datadrift_unusual: given } })).toEqual({ tableName: 'm', unusual });
});

test('a small fault in all of history shows through the noise of its months', async () => {
  const noise = (date, night) => 20 * ((Number(date.slice(5, 7)) + night) % 2);
  const source = (night) => sales(night).map((row) => ({ ...row, amount: row.amount + noise(row.date, night) }));
  const table = await warmed({ source, onAlert: 'review' });
  expect(await table.run(2)).toEqual([]);
  const result = await table.next(scale('2024', 1.003));
  expect(firstLine(result)).toMatch(/^2024-01 to 2024-05 amount moved \+0.3% .*; old months together have never moved/);
  expect(result.review.held).toBe(152);
});
