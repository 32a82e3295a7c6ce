import fc from 'fast-check';
import { expect, test } from 'vitest';
import { driftdbInProcess } from '../support/in-process.js';
import { counts, diff, newStore, NO_CHANGES, scratch } from '../support/index.js';
import { sweep } from '../support/sweep.js';

const keyed = (...keys) => keys.map((id, v) => ({ id, date: '2024-01-05', v }));

test.for([
  [
    ['fr', 'de'],
    ['FR', 'De'],
  ],
  [
    ['AB 12', 'c'],
    ['AB12', ' c '],
  ],
  [
    ['1', '007', '1000'],
    ['1.0', '7', '1e3'],
  ],
  [
    ['2024-01-05', '2024-01-06'],
    ['2024-01-05 00:00:00', '20240106'],
  ],
  [
    ['1_fr', '2_fr'],
    ['1.0_FR', '2.0_FR'],
  ],
  [
    ['a', 'a', 'b'],
    ['A', 'A', 'B'],
  ],
])('%j comes back as %j: a hint, and no change with --loose-keys', async ([was, is]) => {
  const strict = await diff(keyed(...was), keyed(...is), { key: 'id' });
  expect(strict.warnings.join()).toContain('--loose-keys');
  expect((await diff(keyed(...was), keyed(...is), { key: 'id', looseKeys: true })).status).toBe('unchanged');
});

test('--loose-keys merges no two rows, and other keys get no hint', async () => {
  const loose = { key: 'id', looseKeys: true };
  expect(counts(await diff(keyed('a'), keyed('a', 'A'), loose))).toEqual({ ...NO_CHANGES, added: 1 });
  expect((await diff(keyed('a', 'A'), keyed('a ', 'A ').reverse(), loose)).status).toBe('unchanged');
  expect((await diff(keyed('a', 'b', 'c'), keyed('A', 'x', 'y'), { key: 'id' })).warnings).toEqual([]);
});

test('a loosely paired row keeps its stored key, and the option is remembered', async () => {
  const store = newStore();
  await store.snapshot('id,date,v\nfr,2024-01-05,1\nde,2024-02-05,2\n', {
    key: 'id',
    looseKeys: true,
    partition: 'month',
  });
  expect(counts(await store.snapshot('id,date,v,w\nFR,2024-01-05,3,x\nde,2024-02-05,2,y\n'))).toEqual({
    ...NO_CHANGES,
    modified: 1,
  });
  expect(await store.stored()).toContain('fr,2024-01-05,fr,3,x\n');
});

const entry = fc.record({
  date: fc.constantFrom('2024-01-05', '2024-02-05'),
  payee: fc.constantFrom('a', 'b'),
  amount: fc.constantFrom(0.3, 7, 1200.5),
});
const respell = fc.constantFrom(
  String,
  (amount) => `$${amount.toFixed(2)}`,
  (amount) => amount * (1 + 2 ** -51),
);

sweep.runs(5, 80)('with no key, rows are a multiset', async (numRuns) => {
  const entries = fc.array(entry, { minLength: 1, maxLength: 12, size: 'max' });
  const partition = fc.constantFrom('none', 'month');
  const property = fc.asyncProperty(
    entries,
    entries,
    respell,
    partition,
    fc.boolean(),
    async (before, after, spell, partition, widens) => {
      const left = before.map((row) => JSON.stringify(row));
      const unseen = after.filter(
        (row) => !left.includes(JSON.stringify(row)) || !left.splice(left.indexOf(JSON.stringify(row)), 1),
      );
      const store = newStore();
      await store.snapshot(before, { noKey: true, partition });
      const observed = after.map((row) => ({ ...row, amount: spell(row.amount), ...(widens && { note: 'x' }) }));
      const { newRows, added, ...result } = await store.snapshot(observed);
      expect([newRows + added, result]).toMatchObject([
        unseen.length,
        { deleted: left.length, modified: 0, rows: after.length, duplicates: 0, warnings: [] },
      ]);
      expect(await store.snapshot(observed.toReversed())).toMatchObject({ status: 'unchanged', commits: [] });
    },
  );
  await fc.assert(property, { numRuns });
});

test('with no key, thousands of rows of one day still pair within a tolerance, and a rename is found', async () => {
  const many = (name, more) => Array.from({ length: 3000 }, (_, i) => ({ date: '2024-01-05', [name]: i + more }));
  expect((await diff(many('v', 0), many('v', 0.25).reverse(), { noKey: true, tolerance: { v: 0.3 } })).status).toBe(
    'unchanged',
  );
  expect(await diff(many('v', 0), many('w', 1).reverse(), { noKey: true })).toMatchObject({
    columnsRenamed: [{ to: 'w' }],
    added: 1,
    deleted: 1,
  });
});

test('with no key, a rejected row stays rejected when it is respelled', async () => {
  const [store, options] = [newStore(), { noKey: true, alertOnDrift: true, onAlert: 'review' }];
  const data = (...late) => ['date,v', '2024-01-05,10', ...late, ''].join('\n');
  await store.snapshot(data(), options);
  await store.snapshot(data('2024-01-04,25'), options);
  await store.connector.rejectReview('t');
  expect(await store.snapshot(data('2024-01-04,$25.00'), options)).toMatchObject({
    alerts: [],
    review: { state: 'rejected' },
  });
});

test('a table with no date takes every unseen key as an addition, and says which rules that leaves idle', async () => {
  const store = newStore();
  await store.snapshot('sku,price\na,1\n', { key: 'sku', noDate: true });
  expect(await store.snapshot('sku,price\na,1\nb,2\n', { outliers: ['price'] })).toMatchObject({
    ...{ newRows: 0, added: 1 },
    warnings: [expect.stringContaining('outlier handler could not judge 1 added row')],
  });
  expect((await store.snapshot(await store.connector.show('t'))).status).toBe('unchanged');
  expect((await store.connector.explain('t', { column: 'price', period: 'undated' })).last).toBe('3');
  await expect(store.snapshot('sku,price\na,1\n', { since: '2024-01-01' })).rejects.toThrow('--since needs a date');
});

test('errors name --no-key and --no-date, and both flags are remembered', async () => {
  const cwd = scratch({ 'a.csv': 'word\nx\nx\n', 'b.csv': 'word\nx\ny\n' });
  const run = (line) => driftdbInProcess([...line.split(' '), '--table', 't', '--store', './s'], { cwd });
  expect((await run('snapshot a.csv')).stderr).toMatch(/--no-key[^]*--no-date/);
  await run('snapshot a.csv --no-key --no-date');
  expect((await run('snapshot b.csv --json')).json).toMatchObject({ added: 1, deleted: 1, warnings: [] });
  expect((await run('snapshot b.csv --key word')).stderr).toContain('key from none to word');
  expect((await run('snapshot b.csv --key word --reconfigure --json')).json).toMatchObject({ status: 'unchanged' });
  expect((await run('snapshot b.csv --no-key --reconfigure --json')).json).toMatchObject({ status: 'unchanged' });
});

test('diff and blame follow a row to its new key, though another row had that key before', async () => {
  const store = newStore();
  const data = (v) => `id,seq,date,paid,v\n1,2,2024-01-05,2024-02-01,10\n2,1,2024-01-06,2024-02-02,${v}\n`;
  await store.snapshot(data(20), { key: 'id', at: '2024-06-01' });
  await store.snapshot(data(21), { at: '2024-06-02' });
  await store.snapshot(data(21), { key: 'seq', reconfigure: true, at: '2024-06-03' });
  await store.snapshot(data(22), { at: '2024-06-04' });
  const states = (await store.connector.blame('t', '1')).map(
    ({ row, change }) => `${change} ${row.unique_key} ${row.v}`,
  );
  expect(states).toEqual(['new 2 20', 'modified 2 21', 'modified 1 21', 'modified 1 22']);
  await store.snapshot(data(22), { date: 'paid', reconfigure: true, at: '2024-06-05' });
  expect(await store.connector.diff('t', { from: '2024-06-01' })).toMatchObject({
    ...{ ...NO_CHANGES, modified: 1, columnsAdded: [], warnings: [] },
    changes: [{ key: '1', columns: ['v'] }],
  });
});
