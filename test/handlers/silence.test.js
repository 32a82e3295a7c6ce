import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareDistributions, thresholdDriftHandler } from '../../src/index.ts';
import { diff, newStore, rows } from '../support/index.js';
import { sweep } from '../support/sweep.js';

const FORMATS = Object.fromEntries(
  ['en-US', 'de-DE'].map((locale) => [locale, new Intl.NumberFormat(locale, { minimumFractionDigits: 2 })]),
);
const digits = (cents, locale) => FORMATS[locale].format(Math.abs(cents) / 100);
const minus = (cents) => (cents < 0 ? '-' : '');

/** Spellings of an amount in cents. Those of one family are the same value. */
const DOLLARS = [
  (cents) => (cents / 100).toFixed(2),
  (cents) => `${cents}e-2`,
  (cents) => `${minus(cents)}$${digits(cents, 'en-US')}`,
  (cents) => (cents === 0 ? ' $ -  ' : cents < 0 ? ` $(${digits(cents, 'en-US')})` : ` $ ${digits(cents, 'en-US')} `),
  (cents) => `${minus(cents)}${digits(cents, 'en-US')} USD`,
  (cents) => `${cents}%`,
  (cents) => String(cents === 0 ? 0.1 + 0.2 - 0.3 : (cents / 100) * (1 + 2 ** -51)),
];
const EUROS = [
  DOLLARS[0],
  (cents) => `${minus(cents)}${digits(cents, 'de-DE')}\u00a0€`,
  (cents) => `EUR ${cents / 100}`,
];
const UNREADABLE = [(cents) => `${cents / 100} kg`, (cents) => `$${cents / 1e5}K`];

const DAYS = 42;
const dayAt = (n) => new Date(Date.UTC(2024, 0, 1 + n)).toISOString().slice(0, 10);
const usual = (day, shop) => 120_000 + shop * 1000 + ((day * 7 + shop * 3) % 10) * 100;

/** 30 shops a day. The last of them trades at a loss, and one does not trade. */
function sales(days, spell, amountOf = usual) {
  return Array.from({ length: days * 30 }, (_, i) => {
    const [day, shop] = [Math.floor(i / 30), i % 30];
    const cents = amountOf(day, shop);
    const fee = [0, -4510, 250][shop % 3];
    return { unique_key: `${day}-${shop}`, date: dayAt(day), amount: spell(cents), fee: spell(fee) };
  });
}

const DRIFT_RULES = [
  { alertOnDrift: true },
  { threshold: '5%' },
  { threshold: { amount: '5%' } },
  { threshold: '5%', thresholdPeriod: 'day' },
  { threshold: { amount: '5%' }, thresholdPeriod: 'day' },
];
const BATCH_RULES = [
  { outliers: ['amount'] },
  { anomalies: ['amount'] },
  { shifts: true },
  { newCategories: ['amount'] },
];
const EVERY_RULE = Object.assign(
  { alertOnSchemaChange: true, alertOnDuplicates: true },
  ...DRIFT_RULES,
  ...BATCH_RULES,
);
const AT = { at: `${dayAt(DAYS)}T06:00:00Z` };

const twoSpellings = fc
  .constantFrom(DOLLARS, EUROS)
  .chain((family) => fc.tuple(...[0, 1].map(() => fc.constantFrom(...family))));
const anySpellings = fc.oneof(
  { arbitrary: twoSpellings, weight: 4 },
  fc.constantFrom(...UNREADABLE).map((spell) => [spell, spell]),
);

sweep.runs(6, 100)('respelling alone is unchanged, and a usual batch in the new spelling is quiet', async (numRuns) => {
  const property = fc.asyncProperty(twoSpellings, async ([was, is]) => {
    const before = sales(DAYS, was);
    const quiet = { alerts: [], warnings: [] };
    expect(await diff(before, sales(DAYS, is), { ...EVERY_RULE, ...AT })).toMatchObject({
      status: 'unchanged',
      ...quiet,
    });
    const grown = await diff(before, sales(DAYS + 1, is), { ...EVERY_RULE, newCategories: ['fee'], ...AT });
    expect(grown).toMatchObject({ newRows: 30, modified: 0, ...quiet });
  });
  await fc.assert(property, { numRuns });
});

sweep.runs(30, 500)('a change above a limit is never met with silence, however it is spelled', async (numRuns) => {
  const factor = fc.oneof(
    fc.double({ min: 1.051, max: 1e9, noNaN: true }),
    fc.double({ min: -1e6, max: 0.949, noNaN: true }),
  );
  const rule = fc.constantFrom(...DRIFT_RULES, ...BATCH_RULES);
  const property = fc.asyncProperty(anySpellings, rule, factor, async ([was, is], options, times) => {
    const isBatch = BATCH_RULES.includes(options);
    // The limits of a batch are wider than 5%.
    const size = isBatch ? 1 + (times - 1) * 10 : times;
    const planted = (day, shop) => Math.round(usual(day, shop) * (day === (isBatch ? DAYS : 3) ? size : 1));
    const after = sales(isBatch ? DAYS + 1 : DAYS, is, planted);
    const { alerts, warnings } = await diff(sales(DAYS, was), after, { ...options, ...AT });
    expect(UNREADABLE.includes(was) ? [...alerts, ...warnings] : alerts).not.toEqual([]);
  });
  await fc.assert(property, { numRuns });
});

const warningsOf = async (...args) => (await diff(...args)).warnings;

test.for([undefined, 'month'])('another currency alerts at any threshold (period: %s)', async (thresholdPeriod) => {
  const options = { threshold: '500%', minChange: 1e6, thresholdPeriod };
  const { alerts } = await diff(
    rows('a,2024-01-01,$100', 'b,2024-01-02,$80'),
    rows('a,2024-01-01,€100', 'b,2024-01-02,$80'),
    options,
  );
  expect(alerts[0].message).toContain('a, $100 → €100.');
});

test('each currency has its own total, its own outliers and its own series', async () => {
  const before = rows('a,2024-01-01,$100', 'b,2024-01-02,¥90000', 'c,2024-01-03,¥91000', 'd,2024-01-04,$101');
  const { alerts } = await diff(before, before.replace('$100', '$150'), { threshold: '5%', thresholdPeriod: 'month' });
  expect(alerts[0].message).toMatch(/^2024-01 v in USD: 201 → 251, \+24\.9%\n\n/);
  expect(
    await diff(before, `${before}e,2024-01-05,$9000\nf,2024-01-05,¥90500\ng,2024-01-05,€5\n`, { outliers: ['v'] }),
  ).toMatchObject({
    alerts: [{ message: expect.stringMatching(/1 new row outside.*\n- e: 9,000, .* for USD$/) }],
    warnings: ['The outlier handler could not judge 1 new value of v: too little history for EUR.'],
  });
  const inEuros = sales(DAYS + 1, DOLLARS[2]).map((row) =>
    row.date < dayAt(DAYS) ? row : { ...row, amount: row.amount.replace('$', '€') },
  );
  const result = await diff(sales(DAYS, DOLLARS[2]), inEuros, { anomalies: ['amount'], ...AT });
  expect(result.alerts[0].message).toMatch(/USD was 0/);
  expect(result.warnings).toEqual(['The anomaly handler could not judge EUR: too little history.']);
});

test('a threshold says when it has no number to judge, or has lost its column', async () => {
  expect(await warningsOf(rows('a,2024-01-01,high'), rows('a,2024-01-01,low'), { threshold: '5%' })).toEqual([
    expect.stringContaining('it has no column of numbers'),
  ]);
  const wide = 'unique_key,date,v,w,state\na,2024-01-01,1,2,open\n';
  expect(await warningsOf(wide, wide.replace('open', 'paid'), { threshold: '5%' })).toEqual([]);
  expect(await warningsOf(wide, rows('a,2024-01-01,1'), { threshold: '5%' })).toEqual([
    'The threshold handler could not judge w: no longer in the table.',
  ]);
});

test('cells left out of a total are named', async () => {
  const before = rows('a,2024-01-01,100', 'b,2024-01-02,n/a');
  const { alerts, warnings } = await diff(before, before.replace('100', '200'), {
    threshold: '5%',
    thresholdPeriod: 'month',
  });
  expect(alerts[0].message).toContain('100 → 200, +100.0% (1 non-numeric cell left out)');
  expect(warnings).toEqual([expect.stringContaining('1 stored value of v in 2024-01')]);
});

test('an error among new values is named once, for all the handlers that met it', async () => {
  const after = sales(DAYS + 1, DOLLARS[0]);
  after.at(-1).amount = '#DIV/0!';
  const options = { threshold: '5%', outliers: ['amount'], anomalies: ['amount'], shifts: true, ...AT };
  expect(await warningsOf(sales(DAYS, DOLLARS[0]), after, options)).toEqual([
    'The outlier, anomaly, shift and threshold handlers could not judge 1 new value of amount ("#DIV/0!" in row 42-29): not a number.',
  ]);
});

test('infinity is an outlier, even with no history, and exceeds any threshold', async () => {
  const before = rows('a,2024-01-01,10');
  expect((await diff(before, `${before}b,2024-01-02,-inf\n`, { outliers: ['v'] })).alerts[0].message).toContain(
    '- b: -inf',
  );
  for (const thresholdPeriod of [undefined, 'month'])
    expect((await diff(before, rows('a,2024-01-01,inf'), { threshold: 1e9, thresholdPeriod })).alerts).toHaveLength(1);
});

test.for([
  ['late', ['a,2024-01-05,100', 'b,2024-02-05,100', 'c,2024-01-06,6']],
  ['repeated', ['a,2024-01-05,100', 'b,2024-02-05,100', 'a,2024-01-05,100']],
  ['redated', ['a,2024-02-01,100', 'b,2024-02-05,100']],
])('%s rows that move a total past a threshold on cells name --threshold-period', async ([, lines]) => {
  const before = rows('a,2024-01-05,100', 'b,2024-02-05,100');
  expect((await warningsOf(before, rows(...lines), { threshold: '5%' })).join()).toContain('--threshold-period month');
  expect((await warningsOf(before, rows(...lines), { threshold: '100%' })).join()).not.toContain('--threshold-period');
});

test('with no key, a threshold names the net move of a total', async () => {
  const [data, options] = [
    (v) => `date,v\n2024-01-05,100\n2024-01-06,${v}\n`,
    { noKey: true, threshold: '5%', allowDeletions: true },
  ];
  expect(await warningsOf(data(100), data(1), options)).toEqual([expect.stringContaining('moves −49.5%')]);
  expect(await warningsOf(data(100), data(100.1), options)).toEqual([]);
});

test.for(['inf', '$9.2M'])('a late %s is named, also through a handler that wraps the threshold', async (cell) => {
  const [before, threshold] = [rows('a,2024-01-05,100'), thresholdDriftHandler({ threshold: '5%' })];
  const warnings = await warningsOf(before, `${before}b,2024-01-04,${cell}\n`, {
    driftHandler: (context) => threshold(context),
  });
  expect(warnings).toEqual([expect.stringContaining(`1 late value of v ("${cell}" in row b)`)]);
});

test('a shift is never looked for in the date or in a part of the key that names rows', async () => {
  const batch = (days) =>
    sales(days, DOLLARS[0]).map(({ unique_key, date, amount }) => ({ order_id: unique_key, date, day: date, amount }));
  const result = await diff(batch(DAYS), batch(DAYS + 1), { key: ['order_id', 'date', 'day'], shifts: true, ...AT });
  expect(result).toMatchObject({ newRows: 30, alerts: [], warnings: [] });
});

test('totals for people are free of float noise, unless that is all that moved', async () => {
  const message = async (before, after) =>
    (
      await diff(
        rows('a,2024-01-01,59.700000000000003', `b,2024-01-02,${before}`),
        rows('a,2024-01-01,59.7', `b,2024-01-02,${after}`),
        { alertOnDrift: true },
      )
    ).alerts[0].message;
  expect(await message('1210.0000000000002', '1300')).toContain('2024-01 v: 1,269.70 → 1,359.70, +7.1%');
  expect(await message('1.000000000000000001', '1.000000000000000002')).toContain(
    '60.700000000000003001 → 60.700000000000003002',
  );
});

test('explain, revisions and sql read money, and keep currencies apart', async () => {
  const store = newStore();
  const { connector } = store;
  await store.snapshot(rows('a,2024-01-01,"$1,234.50"', 'b,2024-01-02,$(45.10)', 'c,2024-01-03,10'), {
    at: '2024-02-01',
  });
  expect((await connector.sql('select sum(v) as total from t')).rows).toEqual([{ total: '1199.40' }]);
  await store.snapshot(rows('a,2024-01-01,"$1,234.50"', 'b,2024-01-02,$(45.10)', 'c,2024-01-03,€10'), {
    at: '2024-02-02',
  });
  const explain = (more) => connector.explain('t', { column: 'v', period: '2024-01', ...more });
  expect(await explain()).toMatchObject({
    currency: 'USD',
    first: '1199.4',
    last: '1189.4',
    warnings: [expect.stringContaining('--currency EUR')],
  });
  expect(await explain({ currency: '€' })).toMatchObject({ first: '0', last: '10', warnings: [] });
  expect(await explain({ where: 'v>$1000' })).toMatchObject({ last: '1234.5', warnings: [] });
  expect(await connector.revisions('t', { column: 'v' })).toMatchObject({
    currency: 'USD',
    warnings: [expect.stringContaining('EUR')],
  });
  await expect(connector.sql('select sum(v) from t')).rejects.toThrow('several currencies');
});

test('the monitor and compare read money as numbers', async () => {
  const store = newStore();
  await store.snapshot(sales(2, DOLLARS[3]));
  await store.connector.monitor('t');
  const profile = (await store.connector.show('t_profile_metrics')).toRows();
  expect(profile.find((row) => row.column_name === 'fee')).toMatchObject({
    data_type: 'number',
    min: '-45.1',
    max: '2.5',
  });
  const report = await compareDistributions({ reference: sales(9, DOLLARS[2]), current: sales(9, DOLLARS[6]) });
  expect(report).toMatchObject({
    shifted: false,
    columns: { amount: { kind: 'numeric', effect: 0 }, fee: { effect: 0 } },
  });
});
