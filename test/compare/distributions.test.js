import { expect, test } from 'vitest';
import { compareDistributions } from '../../src/index.ts';
import { csv, scratch } from '../support/index.js';
import { driftdbInProcess } from '../support/in-process.js';

const rowsOf = (row, length = 200) => Array.from({ length }, (_, i) => row(i));
const text = (header, row) => [header, ...rowsOf(row), ''].join('\n');
const compare = (reference, current, options) => compareDistributions({ reference, current, ...options });

test('dates and identifiers are left out, unless they are named', async () => {
  const batch = (day) =>
    rowsOf((i) => ({
      unique_key: `${day}-${i}`,
      date: `2024-01-0${day}`,
      shipped: `0${day}/02/2024`,
      created_at: 1_700_000_000 + day * 86_400 + i,
      orderId: day * 1000 + i,
      email: `${day}.${i}@example.com`,
      model_id: 'v1',
      response_time: 1000 + i,
    }));
  const report = await compare(batch(1), batch(2));
  expect(Object.keys(report.columns)).toEqual(['model_id', 'response_time']);
  expect(report).toMatchObject({
    shifted: false,
    warnings: [expect.stringMatching(/dates: shipped, created_at/), expect.stringMatching(/: orderId, email/)],
  });
  expect((await compare(batch(1), batch(2), { columns: ['ORDERID'] })).columns.orderId.shifted).toBe(true);
});

test('placeholders, stray text and other spellings', async () => {
  const { columns, warnings } = await compare(
    csv(text('n,broken,flag,zone,empty,__proto__,old', (i) => `${i % 10 ? i : 'NA'},${i},true,${i % 3},,NA,1`)),
    csv(text('N,broken,flag,zone,empty,__proto__', (i) => `${i % 10 ? i : '-999.0'},oops,TRUE,${i % 3}.0,,FR`)),
    { categorical: ['zone'], nullValues: ['-999'] },
  );
  expect(columns).toMatchObject({
    n: { kind: 'numeric', reference: { count: 180, missing: 20 }, current: { missing: 20 }, effect: 0 },
    broken: { kind: 'numeric', ks: null, reason: 'missing values 0% → 100%' },
    flag: { kind: 'categorical', tvDistance: 0 },
    zone: { kind: 'categorical', tvDistance: 0 },
    empty: { shifted: false, effect: 0 },
  });
  expect(Object.entries(columns).at(-1)).toMatchObject(['__proto__', { reason: 'share of FR 0% → 100%' }]);
  expect(warnings).toEqual([expect.stringMatching(/current table lacks them: old/), expect.stringMatching(/"oops"/)]);
});

test('either file settles the decimal mark for both', async () => {
  const [clear, unclear] = [',5', ''].map((fraction) => text('a;b', (i) => `1.${100 + i}${fraction};x`));
  expect((await compare(csv(clear), csv(unclear))).columns.a.wasserstein).toBeCloseTo(0.5);
  expect((await compare(csv(unclear), csv(clear))).columns.a.wasserstein).toBeCloseTo(0.5);
  const ambiguous = text('a;b', (i) => `1,${100 + i};x`);
  await expect(compare(csv(ambiguous), csv(ambiguous))).rejects.toThrow(/--decimal comma.*--categorical a/);
});

test.each([
  ['UNKNOWN_COLUMN', { columns: ['b'] }],
  ['UNKNOWN_COLUMN', { ignore: ['b'] }],
  ['INVALID_OPTION', { alpha: 5 }],
  ['INVALID_OPTION', { current: undefined }],
  ['INPUT_EMPTY', { current: [] }],
  ['INPUT_EMPTY', { current: [{ b: 1 }] }],
])('%s for %j', async (code, options) => {
  await expect(compare([{ a: 1 }], [{ a: 2 }], options)).rejects.toMatchObject({ code });
});

test('the command takes files, standard input and stored versions', async () => {
  const batch = (shift) => text('unique_key,date,age,zip', (i) => `k${i},2024-01-01,${(i % 50) + shift},${i % 4}`);
  const cwd = scratch({ 'a.csv': batch(20), 'b.csv': batch(40) });
  const run = (line, input) => driftdbInProcess([...line.split(' '), '--store', './store'], { cwd, input });
  await run('snapshot a.csv --table people --text zip --at 2024-02-01');
  await run('snapshot b.csv --table people --at 2024-03-01');

  const printed = await run('compare a.csv b.csv');
  expect(printed).toMatchObject({ code: 0, stdout: expect.stringMatching(/Shift in 1 of 2[^]*mean 44.5 → 64.5/) });
  expect(await run('compare people@2024-02-15 people --json --fail-on-alert')).toMatchObject({
    code: 1,
    json: { shifted: true, columns: { age: { wasserstein: expect.closeTo(20) }, zip: { kind: 'categorical' } } },
  });
  expect((await run('compare people - --fail-on-alert', batch(40))).code).toBe(0);
  expect((await run('compare a.csv b.csv --min-effect 0.9 --fail-on-alert')).code).toBe(0);
  for (const bad of ['a.csv c.csv', 'a.csv peple', '- -', 'a.csv b.csv --alpha x'])
    expect((await run(`compare ${bad}`)).code, bad).toBe(2);
});

test('two stored versions are not tested on a date or an identifier for being part of the key', async () => {
  const batch = (day) => text('id,date,zip,v', (i) => `${day * 1000 + i},2024-01-0${day},${i % 4},${i % 7}`);
  const cwd = scratch({ 'a.csv': batch(1), 'b.csv': batch(2).replace('zip', 'zone') });
  const run = (line) => driftdbInProcess([...line.split(' '), '--store', './store'], { cwd });
  await run('snapshot a.csv --table t --key id,date --text zip --at 2024-02-01');
  await run('snapshot b.csv --table t --rename zip=zone --at 2024-03-01');
  const { code, json } = await run('compare t@2024-02-15 t --json --fail-on-alert');
  expect(Object.keys(json.columns)).toEqual(['zone', 'v']);
  expect([code, json.columns.zone.kind]).toEqual([0, 'categorical']);
});
