import { expect, test } from 'vitest';
import { diff, newStore } from '../../support/index.js';

const COUNTRIES = ['FR', 'US', 'GB', 'DE'];
const day = (i) => new Date(Date.UTC(2024, 0, 1 + i)).toISOString().slice(0, 10);
const invoices = (length = 240) =>
  Array.from({ length }, (_, i) => ({
    unique_key: `INV-${1000 + i}`,
    date: day((i * 37) % 91),
    country: COUNTRIES[i % 4],
    plan: ['pro', 'max', 'free'][i % 3],
    amount: (200 + ((i * 7919) % 90_001) / 100).toFixed(2),
  }));

const edited = (change, rows = invoices()) => rows.map((row, i) => ({ ...row, ...change(row, i) }));
const times = (factor) => (row) => ({ amount: (row.amount * factor).toFixed(2) });
const inFrance = (change) => (row) => row.country === 'FR' && change(row);
const textsOf = async (after, before = invoices(), options) =>
  (await diff(before, after, options)).causes.map(({ text }) => text);

test.for([
  ['amount × 1.2 in every row where country = FR', edited(inFrance(times(1.2)))],
  ['amount ÷ 1.2 in every row where country = FR', edited(inFrance(times(1 / 1.2)))],
  ['amount × 100 in every row, like a change of unit', edited(times(100))],
  ['amount × −1 in every row, like a change of sign', edited(times(-1))],
  ['amount × 1.2 in every row where country = DE or FR', edited((row) => /FR|DE/.test(row.country) && times(1.2)(row))],
  [
    'amount × 1.2 in every row where country = FR and plan = pro',
    edited(inFrance((row) => row.plan === 'pro' && times(1.2)(row))),
  ],
  ['amount × 1.2 in every row dated 2024-02', edited((row) => row.date.startsWith('2024-02') && times(1.2)(row))],
  ['amount × 1.2 in 30 of 240 rows', edited((row, i) => i < 30 && times(1.2)(row))],
  [
    'amount − 2.50 in every row dated 2024-01-10 to 2024-01-19',
    edited((row) => /^2024-01-1/.test(row.date) && { amount: (row.amount - 2.5).toFixed(2) }),
  ],
  ['amount was rounded to the nearest 10 in 236 rows', edited((row) => ({ amount: Math.round(row.amount / 10) * 10 }))],
  ['amount became 0 in every row where country = FR', edited(inFrance(() => ({ amount: 0 })))],
  [
    'plan became empty in every row where country = FR, like a join that lost its match',
    edited(inFrance(() => ({ plan: '' }))),
  ],
  ['plan "pro" became "Pro" in 80 rows', edited((row) => row.plan === 'pro' && { plan: 'Pro' })],
  ['country was put in lower case in 240 rows', edited((row) => ({ country: row.country.toLowerCase() }))],
  ['every date is one day earlier, like a change of time zone', edited((_, i) => ({ date: day(((i * 37) % 91) - 1) }))],
  [
    '240 deleted rows are back under new keys, with the same values (INV-1000 is now 1000)',
    edited((row) => ({ unique_key: row.unique_key.slice(4) })),
  ],
  [
    'every row where plan = max appears twice, like a join that fans out',
    [...invoices(), ...invoices().filter(({ plan }) => plan === 'max')],
  ],
  ['all 60 rows where country = FR were deleted', invoices().filter(({ country }) => country !== 'FR')],
  [
    'INV-1007 alone accounts for +63,000',
    edited((row, i) => i === 7 && { amount: (Number(row.amount) + 63_000).toFixed(2) }),
  ],
])('%s', async ([text, after]) => {
  expect(await textsOf(after)).toEqual([text]);
});

test('a period that arrives late, and cells that are filled', async () => {
  const gap = invoices().filter(({ date }) => !date.startsWith('2024-02'));
  expect(await textsOf(invoices(), gap)).toEqual([`all ${240 - gap.length} rows dated 2024-02 arrived late`]);
  expect(await textsOf(invoices(), edited(inFrance(() => ({ plan: '' }))))).toEqual([
    'plan was filled in every row that lacked it',
  ]);
});

test('a cause has its segment, counts and effect, and the rest is unexplained', async () => {
  const before = edited((_, i) => ({ amount: 100 + i * 10 }));
  const after = edited(
    (row, i) => (i === 4 ? { amount: 141 } : i === 5 ? { amount: 149.5 } : inFrance(times(2))(row)),
    before,
  );
  const { causes, unexplained, modifiedByColumn } = await diff(before, after);
  const effect = String(before.reduce((sum, row, i) => sum + (i % 4 === 0 && i !== 4 ? row.amount : 0), 0));
  const text = 'amount × 2 in 59 of 60 rows where country = FR';
  expect(causes).toEqual([
    {
      kind: 'scaled',
      column: 'amount',
      where: { country: 'FR' },
      rows: 59,
      of: 60,
      factor: 2,
      effect,
      metric: 'amount',
      text,
    },
  ]);
  expect([unexplained, modifiedByColumn]).toEqual([{ rows: 2, effect: '0.5', metric: 'amount' }, { amount: 61 }]);
});

test('each currency may have a factor of its own, and amounts may be written with a sign', async () => {
  const written = (rows) => edited((row) => ({ amount: `$${row.amount}` }), rows);
  const after = edited((row) => times({ FR: 1.1, US: 1.25, GB: 0.8, DE: 1.5 }[row.country])(row));
  const { causes } = await diff(written(invoices()), written(after));
  expect(Object.fromEntries(causes.map(({ where, factor }) => [where.country, factor]))).toEqual({
    FR: 1.1,
    US: 1.25,
    GB: 0.8,
    DE: 1.5,
  });
});

test('dates that move are seen where the date is part of the key', async () => {
  const daily = (shift) =>
    invoices().map(({ amount }, i) => ({ date: day((i >> 2) + shift), country: COUNTRIES[i % 4], amount }));
  expect(await textsOf(daily(-1), daily(0), { key: ['date', 'country'] })).toEqual([
    'every date is one day earlier, like a change of time zone',
  ]);
});

test('rows that only took another key are not shown as moving the total', async () => {
  const after = edited((row, i) => (i === 3 ? { amount: 1 } : { unique_key: `N${i}` }));
  const [{ message }] = (await diff(invoices(), after, { alertOnDrift: true })).alerts;
  expect(message).toMatch(/Rows:\n- ♻️ INV-1003: amount/);
  expect(message).not.toMatch(/(added|deleted) \(amount/);
});

test('a snapshot of a partitioned table and its explain step agree, whatever the new batch holds', async () => {
  const store = newStore();
  await store.snapshot(invoices(), { partition: 'month', at: '2024-04-01' });
  const batch = edited((_, i) => ({ unique_key: `NEW-${i}`, date: '2024-04-02' }), invoices(100));
  const { causes } = await store.snapshot([...edited(inFrance(times(1.2))), ...batch], { at: '2024-04-03' });
  expect(causes).toMatchObject([{ kind: 'scaled', where: { country: 'FR' }, rows: 60, of: 60 }]);
  const { steps, modified } = await store.connector.explain('t', { column: 'amount', period: '2024' });
  expect(steps.map((step) => step.causes)).toEqual([causes]);
  expect(modified).toBe(causes[0].effect);
});

test("a cause's where selects its rows in explain", async () => {
  const store = newStore();
  await store.snapshot(invoices());
  const [cause] = (await store.snapshot(edited((row) => /^2024-01-1/.test(row.date) && times(2)(row)))).causes;
  const { first, delta } = await store.connector.explain('t', { column: 'amount', period: '2024', where: cause.where });
  expect([cause.where, first, delta]).toEqual([{ date: '2024-01-10..2024-01-19' }, cause.effect, cause.effect]);
});

test.for([
  [
    'a cent either way',
    (row, i) => i % 5 === 0 && { amount: (Number(row.amount) + (i % 2 ? 0.01 : -0.01)).toFixed(2) },
  ],
  [
    'cents in every row',
    (row, i) => ({
      amount: (Number(row.amount) + [0.01, -0.02, 0.02, -0.01, 0.01][(i * i + (i >> 3)) % 5]).toFixed(2),
    }),
  ],
  ['large numbers that each move a little', (row, i) => ({ stamp: row.stamp + 1 + ((i * 13) % 30) })],
])('no cause is claimed for %s', async ([, change]) => {
  const before = edited((_, i) => ({ stamp: 1.7e12 + i * 1e6 }));
  expect(await textsOf(edited(change, before), before)).toEqual([]);
});

test.for([
  ['down to multiples of 100', (amount) => Math.floor(amount / 100) * 100],
  ['up to whole numbers', Math.ceil],
])('rounding %s is called that', async ([words, round]) => {
  expect(await textsOf(edited((row) => ({ amount: round(row.amount) })))).toEqual([
    expect.stringContaining(`amount was rounded ${words} in`),
  ]);
});

test("an effect goes to the cause that had it, and not to the row's other changes", async () => {
  const after = edited((row, i) => ({
    date: day(((i * 37) % 91) - 1),
    ...(i === 7 && { amount: (Number(row.amount) + 63_000).toFixed(2) }),
  }));
  const effectsOf = async (...args) =>
    (await diff(invoices(), ...args)).causes.map(({ kind, effect }) => [kind, effect]);
  expect(await effectsOf(after)).toEqual([
    ['single-row', '63000'],
    ['dates-moved', '0'],
  ]);
  const metrics = { pro: { count: '*', where: { plan: 'pro' } } };
  const recoded = edited((row) => ({ ...times(2)(row), plan: row.plan.replace('pro', 'Pro') }));
  expect(await effectsOf(recoded, { metrics })).toEqual([
    ['recoded', '-80'],
    ['scaled', '0'],
  ]);
});

test('two segments that share rows each count all of theirs', async () => {
  const texts = await textsOf(invoices().filter(({ country, plan }) => country !== 'FR' && plan !== 'max'));
  expect(texts.sort()).toEqual([
    'all 60 rows where country = FR were deleted',
    'all 80 rows where plan = max were deleted',
  ]);
});

test('a table with no key shows its edits as edits', async () => {
  const keyless = (rows) => rows.map(({ unique_key: invoice, ...rest }) => ({ invoice, ...rest }));
  expect(await textsOf(keyless(edited(inFrance(times(1.2)))), keyless(invoices()), { key: false })).toEqual([
    'amount × 1.2 in every row where country = FR',
  ]);
});

test('dates that move within a fixed window are seen', async () => {
  const daily = (shift) =>
    invoices(300)
      .slice(shift * 4, 240 + shift * 4)
      .map(({ amount }, i) => ({ date: day(i >> 2), country: COUNTRIES[i % 4], amount }));
  expect((await diff(daily(0), daily(1), { key: ['date', 'country'] })).causes).toMatchObject([
    { kind: 'dates-moved', seconds: -86_400 },
  ]);
});

test('three rows of nine are enough to show a factor', async () => {
  const few = invoices(9);
  expect(
    await textsOf(
      edited((row) => row.plan === 'max' && times(1.2)(row), few),
      few,
    ),
  ).toEqual(['amount × 1.2 in every row where plan = max']);
});
