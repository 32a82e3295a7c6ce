import fc from 'fast-check';
import { expect, test } from 'vitest';
import { thresholdDriftHandler } from '../../src/index.ts';
import { ThresholdRule } from '../../src/handlers/threshold/rule.ts';
import { plainEquality } from '../../src/table/equality.ts';
import { decimal } from '../../src/values/numbers/decimal.ts';
import { diff, rows } from '../support/index.js';

/** The handler's own result, keys included. */
async function judge(before, after, options) {
  const handler = thresholdDriftHandler({ numericalCols: ['v'], threshold: 0.1, ...options });
  let result = { shouldAlert: false };
  await diff(before, after, { driftHandler: (context) => (result = handler(context)) });
  return result;
}

test.for([
  ['1.0', '1.1', false],
  ['1.0', '1.1000000000000000001', true],
  ['0.3', '0.33', false],
  ['100', '90', false],
  ['100', '89.99', true],
  ['-100', '-110', false],
  ['-100', '-111', true],
  ['0', '0.0001', true],
  ['5', '0', true],
  ['5', '', true],
  ['', '5', true],
  ['5', 'n/a', true],
])('%s to %s alerts: %s', async ([from, to, alerts]) => {
  expect((await judge(rows(`a,2024-01-01,${from}`), rows(`a,2024-01-01,${to}`))).shouldAlert).toBe(alerts);
});

test('the float shortcut never disagrees with exact decimals', () => {
  const cents = fc.bigInt(-(10n ** 18n), 10n ** 18n).map((units) => decimal(`${units}e-2`));
  fc.assert(
    fc.property(
      cents,
      fc.constantFrom('0', '0.001', '0.1', '3'),
      fc.constantFrom('0', '1e-20', '-1e-20', '0.01', '-5', '1e9'),
      (old, share, nudge) => {
        const rule = new ThresholdRule(2, plainEquality(['unique_key', 'date', 'v']), decimal(share), null);
        const fresh = old.times(decimal(share).plus(1)).plus(nudge);
        expect(rule.exceededByCells(old.toFixed(), fresh.toFixed())).toBe(
          fresh.minus(old).abs().gt(old.abs().times(share)),
        );
      },
    ),
    { numRuns: 2000 },
  );
});

test('minChange is a floor, also on a move from zero', async () => {
  const result = await judge(
    rows('a,2024-01-01,1', 'b,2024-01-01,0', 'c,2024-01-01,1'),
    rows('a,2024-01-01,5.99', 'b,2024-01-01,4', 'c,2024-01-01,6'),
    { minChange: 5 },
  );
  expect(result.keys).toEqual(['c']);
});

test('a deleted row alerts unless turned off, and a late one does not', async () => {
  const [before, after] = [rows('a,2024-01-01,1', 'b,2024-01-02,1'), rows('b,2024-01-02,1', 'c,2024-01-01,900')];
  expect((await judge(before, after)).keys).toEqual(['a']);
  expect((await judge(before, after, { alertOnDeletion: false })).shouldAlert).toBe(false);
});

test('by period, it judges totals: late rows count, and moves that cancel do not', async () => {
  const before = rows(
    'a,2024-01-01,100',
    'b,2024-01-02,100',
    'c,2024-02-01,100',
    'tiny,2024-03-01,1',
    'd,2024-03-02,100',
  );
  const after = rows(
    'a,2024-01-01,150',
    'b,2024-01-02,50',
    'c,2024-02-01,100',
    'late,2024-02-02,11',
    'd,2024-03-02,100',
    'new,2024-03-09,500',
  );
  const { keys, message } = await judge(before, after, { period: 'month' });
  expect(keys).toEqual(['late']);
  expect(message.split('\n\n')[0]).toBe('v: 701 → 711 over 2 months, +10, +1.4%\n2024-02 v: 100 → 111, +11.0%');
});

test('the message leads with the true total, and samples only keys and changed columns', async () => {
  const table = (a, b) => `unique_key,date,secret,amount\na,2024-01-05,hidden,${a}\nb,2024-01-06,hidden,${b}\n`;
  const { message } = await judge(table('200.5', '1000'), table('101', '999'), { numericalCols: ['amount'] });
  expect(message).toBe(
    [
      '2024-01 amount: 1,200.50 → 1,100.00, −8.4%',
      '',
      'amount is past its 10% threshold in 1 row. Largest: a, 200.50 → 101.00, −49.6%.',
      '',
      'Rows:',
      '- ♻️ a: amount 200.5 → 101 (−99.50)',
    ].join('\n'),
  );
});

test('with no columns named it watches numbers only, and each column may have its own limit', async () => {
  const table = (id, v, s) => `unique_key,date,user_id,v,s\na,2024-01-01,${id},${v},${s}\n`;
  expect((await diff(table(1, 100, 'x'), table(9, 105, 'y'), { threshold: '10%' })).alerts).toEqual([]);
  expect(
    (await diff(table(1, 100, 'x'), table(1, 105, 'x'), { threshold: { '*': 0.5, V: 0.01 } })).alerts,
  ).toHaveLength(1);
});

test('bad options are refused at once', () => {
  expect(() => thresholdDriftHandler({ numericalCols: ['v'] })).toThrow('needs a threshold');
  expect(() => thresholdDriftHandler({ threshold: -1 })).toThrow('zero or more');
  expect(() => thresholdDriftHandler({ threshold: 1, numericCols: ['v'] })).toThrow('Did you mean "numericalCols"?');
});

test('a numeric check on text alerts that it could not be made', async () => {
  const [before, after] = [rows('a,2024-01-01,1 kg'), rows('a,2024-01-01,900 kg', 'b,2024-01-02,5 kg')];
  const { alerts } = await diff(before, after, { threshold: { v: 0.1 }, thresholdPeriod: 'month', outliers: ['v'] });
  expect(alerts.map(({ message }) => message)).toEqual([
    expect.stringContaining('no number in v'),
    expect.stringContaining('cannot be totalled'),
  ]);
});
