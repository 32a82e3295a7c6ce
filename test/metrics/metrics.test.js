import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createApp } from '../../src/dashboard/app.ts';
import { kindOf } from '../../src/metrics/column-kinds.ts';
import { decimal } from '../../src/values/numbers/decimal.ts';
import { diff, newStore } from '../support/index.js';

const metrics = {
  revenue: { sum: 'amount', where: { status: 'paid' }, unit: 'EUR' },
  orders: { count: '*', where: 'status=paid' },
  buyers: { distinct: 'buyer' },
  basket: { ratio: ['revenue', 'orders'] },
  perBuyer: { ratio: ['revenue', 'buyers'] },
  typical: { mean: 'amount' },
};
const orders = (...lines) => ['unique_key,date,buyer,country,status,amount', ...lines].join('\n');
const FIRST = [
  'a,2024-01-05,x,FR,paid,100',
  'b,2024-01-06,y,US,paid,300',
  'c,2024-01-07,y,US,void,50',
  'z,2024-02-01,z,US,paid,10',
];
const total = (amounts) => amounts.reduce((sum, amount) => sum.plus(amount), decimal(0)).toFixed();

async function storeOf(...versions) {
  const store = newStore();
  for (const [i, version] of versions.entries())
    await store.snapshot(version, { at: `2024-03-0${i + 1}`, ...(i === 0 && { metrics }) });
  return store;
}

describe('explain', () => {
  test('gives what arithmetic on the rows gives, and its parts add up', async () => {
    const row = fc.record({
      date: fc.constantFrom('2024-01-05', '2024-01-20', '2024-02-01'),
      buyer: fc.constantFrom('x', 'y', 'z', ''),
      country: fc.constantFrom('FR', 'US'),
      status: fc.constantFrom('paid', 'paid', 'void'),
      amount: fc.constantFrom('', '10', '33.3', '-5', '700.25'),
    });
    const anchor = { unique_key: 'k', date: '2024-01-01', buyer: 'x', country: 'FR', status: 'paid', amount: '1' };
    const table = fc
      .dictionary(fc.constantFrom(...'abcdefg'), row)
      .map((rows) => [anchor, ...Object.entries(rows).map(([key, cells]) => ({ unique_key: key, ...cells }))]);
    const valuesOf = (all) => {
      const rows = all.filter(({ date }) => date < '2024-02');
      const [paid, filled] = [rows.filter(({ status }) => status === 'paid'), rows.filter(({ amount }) => amount)];
      const sum = (list) => list.reduce((sofar, { amount }) => sofar + Number(amount), 0);
      const buyers = new Set(rows.map(({ buyer }) => buyer).filter(Boolean)).size;
      const revenue = sum(paid);
      return {
        revenue,
        orders: paid.length,
        buyers,
        basket: revenue / paid.length,
        perBuyer: revenue / buyers,
        typical: sum(filled) / filled.length,
      };
    };
    await fc.assert(
      fc.asyncProperty(fc.array(table, { minLength: 3, maxLength: 4 }), async (versions) => {
        const { connector } = await storeOf(...versions);
        for (const metric of Object.keys(metrics)) {
          const found = await connector.explain('t', { metric, period: '2024-01', by: 'country' });
          expect(Number(found.first)).toBeCloseTo(valuesOf(versions[0])[metric], 9);
          expect(Number(found.last)).toBeCloseTo(valuesOf(versions.at(-1))[metric], 9);
          expect(total([found.first, ...found.steps.map(({ delta }) => delta)])).toBe(found.last);
          for (const part of [found, ...found.steps]) {
            expect(total([part.newData, part.added, part.modified, part.deleted])).toBe(part.delta);
            expect(total(part.segments.map(({ delta }) => delta))).toBe(part.delta);
            if (found.mix !== undefined) expect(total([part.mix, part.rate])).toBe(part.delta);
          }
        }
      }),
      { numRuns: 6 },
    );
  });

  test('tells a change of mix from a change of rate', async () => {
    const more = [...FIRST, 'd,2024-01-08,x,FR,paid,100', 'e,2024-01-08,x,FR,paid,100'];
    const { connector } = await storeOf(
      orders(...FIRST),
      orders(...more),
      orders(...more.with(1, 'b,2024-01-06,y,US,paid,500')),
    );
    const { steps, by } = await connector.explain('t', { metric: 'basket', period: '2024-01', by: 'country' });
    expect([by, steps.map(({ value, mix, rate }) => [value, mix, rate])]).toEqual([
      ['country'],
      [
        ['150', '-50', '0'],
        ['200', '0', '50'],
      ],
    ]);
    expect(steps[1].rows).toEqual([{ key: 'b', before: '300', after: '500', delta: '50' }]);
  });

  test('narrows a metric by further conditions, follows a rename, and names an unknown metric', async () => {
    const store = await storeOf(orders(...FIRST));
    await store.snapshot(orders(...FIRST).replace('amount', 'net'), { rename: { amount: 'net' } });
    const ask = (options) => store.connector.explain('t', { period: '2024-01', ...options });
    expect(await ask({ metric: 'Revenue', where: { country: 'US' } })).toMatchObject({
      metric: 'revenue',
      unit: 'EUR',
      last: '300',
    });
    expect((await ask({ metric: 'revenue', where: { status: 'void' } })).last).toBe('0');
    await expect(ask({ metric: 'baskett' })).rejects.toThrow('has no metric "baskett". Did you mean "basket"?');
    await expect(ask({ metric: 'basket', column: 'net' })).rejects.toThrow('--metric cannot be used with --column');
  });
});

test.for([
  [
    { a: { sum: 'amont' } },
    'The metric "a" names the column "amont", which the table does not have. Did you mean "amount"?',
  ],
  [{ a: { count: '*', where: { state: 'x' } } }, 'names the column "state"'],
  [{ a: { sum: 'amount', mean: 'amount' } }, 'the metric "a" needs exactly one of'],
  [{ a: { sum: '*' } }, 'needs a column for its sum'],
  [{ a: { summ: 'amount' } }, 'has the unknown field "summ" (Did you mean "sum"?)'],
  [{ a: { ratio: ['a', 'b'] } }, 'names "a", which is not a sum or a count'],
  [{ a: { count: '*' }, b: { ratio: ['a', 'other'] } }, 'names "other", which is no metric'],
  [{ a: { count: '*', where: 'paid' } }, 'where "paid" is not a condition'],
  [{ a: { count: '*' }, A: { count: '*' } }, 'the metric "A" is named twice'],
])('a faulty definition is refused, and nothing is written: %j', async ([faulty, message]) => {
  const store = newStore();
  await expect(store.snapshot(orders(...FIRST), { metrics: faulty })).rejects.toThrow(message);
  expect(await store.connector.tables().catch(() => [])).toEqual([]);
});

describe('handlers', () => {
  const byMonth = { metrics, thresholdPeriod: 'month' };

  test('a period threshold judges a metric, and holds only the rows that moved it', async () => {
    const store = await storeOf(orders(...FIRST));
    const after = orders(...FIRST.with(1, 'b,2024-01-06,y,US,void,300').with(0, 'a,2024-01-05,w,FR,paid,100'));
    const { alerts, review } = await store.snapshot(after, {
      threshold: { basket: '10%' },
      thresholdPeriod: 'month',
      onAlert: 'review',
    });
    expect(alerts[0].message).toMatch(
      /^2024-01 basket: 200.00 → 100.00, −50.0%\n[^]*basket is past its 10% threshold in 1 month/,
    );
    expect([review.held, (await store.connector.show('t')).get('a').buyer]).toEqual([1, 'w']);
  });

  test('it stays quiet while the metric does, whatever the cells do', async () => {
    const after = orders(...FIRST.with(2, 'c,2024-01-07,y,US,void,5000'));
    expect((await diff(orders(...FIRST), after, { ...byMonth, threshold: { revenue: 0, buyers: 0 } })).alerts).toEqual(
      [],
    );
    expect((await diff(orders(...FIRST), after, { ...byMonth, threshold: { typical: 0.5 } })).alerts).toHaveLength(1);
  });

  test('each currency is judged by itself', async () => {
    const table = (euros) => orders('a,2024-01-05,x,FR,paid,$1000', `b,2024-01-06,x,FR,paid,€${euros}`);
    const { alerts } = await diff(table(10), table(20), { ...byMonth, threshold: { revenue: '50%' } });
    expect(alerts[0].message).toMatch(/^2024-01 revenue in EUR: 10 → 20, \+100.0%/);
  });

  test('a metric needs a period, and one whose column has gone alerts', async () => {
    await expect(diff(orders(...FIRST), orders(...FIRST), { metrics, threshold: { basket: 0.1 } })).rejects.toThrow(
      '--threshold-period',
    );
    const store = await storeOf(orders(...FIRST));
    const { alerts, warnings } = await store.snapshot(orders(...FIRST), {
      ignore: ['status'],
      threshold: { basket: 0.1 },
      thresholdPeriod: 'month',
    });
    expect(alerts[0].message).toContain('cannot check status');
    expect(warnings).toContain('The metric "basket" has no value, since the table no longer has status.');
  });

  test('an anomaly in a ratio is seen', async () => {
    const days = (count, lastAmount) =>
      Array.from({ length: count * 4 }, (_, i) => {
        const date = new Date(Date.UTC(2024, 0, 1 + (i >> 2))).toISOString().slice(0, 10);
        return `k${i},${date},x,FR,paid,${i >= 240 ? lastAmount : 100 + ((i * 7) % 11)}`;
      });
    const alertsOf = async (amount) =>
      (
        await diff(orders(...days(60)), orders(...days(61, amount)), {
          metrics,
          anomalies: ['basket'],
          at: '2024-03-01',
        })
      ).alerts;
    expect(await alertsOf(105)).toEqual([]);
    expect((await alertsOf(30))[0].message).toMatch(/^Friday's basket was 30; expected/);
  });

  test('a rate is judged by its mean', async () => {
    const table = (...lines) => ['unique_key,date,amount,fx_rate', 'a,2024-01-01,1000,1.1', ...lines].join('\n');
    const alertsOf = async (after) =>
      (await diff(table('b,2024-01-02,1,1.1'), after, { threshold: '10%', thresholdPeriod: 'month' })).alerts;
    expect(await alertsOf(table())).toEqual([]);
    expect((await alertsOf(table('b,2024-01-02,1,2.2')))[0].message).toMatch(/^2024-01 mean fx_rate: 1.10 → 1.65/);
  });
});

test.for([
  ['amount', 'net_revenue total_price seats shares number_of_orders grossMargin amount_no_vat'],
  ['rate', 'discount_pct fx_rate unitPrice price avg_basket margin% revenue_per_user'],
  ['label', 'customer_id invoice_number zip sku orderNo year'],
])('columns that hold a %s', ([kind, names]) => {
  expect(names.split(' ').filter((name) => kindOf(name, ['12', '7']) !== kind)).toEqual([]);
});

test('a message leads with a named metric, else what a handler names, else the likeliest amount', async () => {
  const table = (n) => `unique_key,date,discount_pct,seats,revenue\na,2024-01-01,${n * 5},${n * 2},${100 + n}\n`;
  const leadOf = async (options) =>
    /^2024-01 (.*?):/m.exec((await diff(table(1), table(2), { alertOnDrift: true, ...options })).alerts[0].message)[1];
  expect(await leadOf({})).toBe('revenue');
  expect(await leadOf({ threshold: { seats: 0.1 } })).toBe('seats');
  expect(await leadOf({ threshold: { discount_pct: 0.1 } })).toBe('mean discount_pct');
  expect(await leadOf({ metrics: { n: { count: '*' }, licences: { sum: 'seats' } } })).toBe('licences');
});

test('revisions, pages and Prometheus take a metric', async () => {
  const { connector } = await storeOf(orders(...FIRST), orders(...FIRST.with(0, 'a,2024-01-05,y,FR,paid,200')));
  expect(await connector.revisions('t', { metric: 'basket' })).toMatchObject({ metric: 'basket', aggregate: 'ratio' });
  const app = createApp(connector);
  const page = async (path) => (await app.request(path, { headers: { host: 'localhost' } })).text();
  expect(await page('/tables/t')).toContain('The revenue (EUR) was restated in 1 of 2 months');
  expect(await page('/tables/t?metric=buyers')).toMatch(/2024-01<\/a><\/th><td class="n down">−1</);
  expect(await page('/tables/t/explain?metric=basket&period=2024-01')).toMatch(/<dd>200.00<[^]*<dd>250.00</);
  expect((await page('/metrics')).split('\n')).toEqual(
    expect.arrayContaining([
      'driftdb_metric_value{table="t",metric="revenue",unit="EUR"} 510',
      'driftdb_metric_period_value{table="t",metric="buyers",unit="",period="2024-01"} 1',
    ]),
  );
});

test('erasing a column takes its metrics and their amounts along', async () => {
  const store = await storeOf(orders(...FIRST), orders(...FIRST.with(0, 'a,2024-01-05,x,FR,paid,98765')));
  await store.connector.erase('t', { column: 'amount', yes: true });
  expect(store.git('log', '-p', '--all', '--format=%B')).not.toMatch(/98,?[67]65|99,065|revenue/);
  expect((await store.connector.explain('t', { metric: 'buyers', period: '2024-01' })).last).toBe('2');
});

test('a metric that nothing can move is named, or refused', async () => {
  const warningsOf = async (metric) =>
    (await newStore().snapshot(orders(...FIRST), { metrics: { m: metric } })).warnings;
  expect(await warningsOf({ sum: 'amount', where: { status: 'PAID' } })).toEqual([
    'The metric "m" has nothing to measure: no row meets its conditions.',
  ]);
  expect(await warningsOf({ sum: 'country' })).toEqual([
    'The metric "m" has nothing to measure: "country" holds no numbers.',
  ]);
  await expect(warningsOf({ count: '*', where: 'date>soon' })).rejects.toThrow(
    'The metric "m" is faulty: its where needs "soon" as a period',
  );
  vi.stubEnv('DRIFTDB_MASK_KEY', 'k'.repeat(32));
  onTestFinished(() => vi.unstubAllEnvs());
  await expect(newStore().snapshot(orders(...FIRST), { metrics, mask: ['status'] })).rejects.toThrow(
    'has a condition on "status", which is masked',
  );
});

test('a mean of percentages reads as one', async () => {
  const table = (share) => `unique_key,date,churn\na,2024-01-01,${share}\nb,2024-01-02,10%\n`;
  const [{ message }] = (
    await diff(table('12%'), table('20%'), { threshold: { churn: '5%' }, thresholdPeriod: 'month' })
  ).alerts;
  expect(message).toMatch(/^2024-01 mean churn: 11.00% → 15.00%, \+36.4%\n/);
});

test('a ratio is not broken down by the key', async () => {
  const table = (factor) =>
    Array.from({ length: 40 }, (_, i) => ({
      id: `i${i}`,
      date: '2024-01-01',
      country: i % 2 ? 'FR' : 'US',
      amount: (10 + i) * (i % 2 ? factor : 1),
    }));
  const store = newStore();
  await store.snapshot(table(1), { key: 'id' });
  await store.snapshot(table(2).slice(3));
  expect((await store.connector.explain('t', { column: 'amount', aggregate: 'mean', period: '2024' })).by).toEqual([
    'country',
  ]);
});
