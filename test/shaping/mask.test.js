import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { duckdb } from '../support/engines.js';
import { counts, diff, newStore, NO_CHANGES } from '../support/index.js';
import { everythingIn } from '../support/leaks.js';
import { SWEEP, sweep } from '../support/sweep.js';

const KEY = '0123456789abcdef0123456789abcdef';
const people = (...lines) => ['id,day,email,amount', ...lines, ''].join('\n');
const [ONE, TWO] = ['p1,2024-01-05,one@example.org,100', 'p2,2024-02-17,two_2@example.org,300'];
const SETTINGS = { key: 'id', date: 'day' };

beforeEach(() => void vi.stubEnv('DRIFTDB_MASK_KEY', KEY));
afterEach(() => void vi.unstubAllEnvs());

sweep.each([
  [{ key: 'id' }, { modified: 1 }],
  [{ key: 'id', partition: 'month' }, { modified: 1 }],
  [{ key: ['email', 'day'] }, { added: 1, deleted: 1 }],
  [
    { key: 'email', ignore: ['email'] },
    { added: 1, deleted: 1 },
  ],
])('with %j a change is seen, and no value is stored or shown', async (options, expected) => {
  const store = newStore();
  const seen = [];
  const driftHandler = ({ after }) => ({ shouldAlert: true, message: after.toCsv() });
  seen.push(await store.snapshot(people(ONE, TWO), { ...SETTINGS, ...options, mask: ['Email'] }));
  expect(await store.snapshot(people(TWO, ONE))).toMatchObject({ status: 'unchanged', commits: [] });
  expect(await store.snapshot(people(ONE, TWO), { mask: ['email'] })).toMatchObject({ commits: [] });
  seen.push(await store.snapshot(people(ONE.replace('one', 'uno'), TWO), { driftHandler, onAlert: 'review' }));
  expect(counts(seen[1])).toEqual({ ...NO_CHANGES, ...expected });
  await store.connector.monitor('t');
  for (const secret of ['example.org', KEY]) expect(JSON.stringify(seen) + everythingIn(store)).not.toContain(secret);
});

test('spellings of one value get one hash, unless the column is text', async () => {
  const table = (...cells) => people(...cells.map((cell, i) => `p${i},2024-01-05,${cell},1`));
  const [before, after] = [
    table('1.50', 'TRUE', 'é', '2024-01-01T10:00Z', 'NA'),
    table('1.5', 'true', 'e\u0301', '2024-01-01T11:00+01:00', ''),
  ];
  const options = { ...SETTINGS, mask: ['email'], nullValues: ['NA'] };
  expect(await diff(before, after, options)).toMatchObject({ status: 'unchanged' });
  expect(await diff(before, after, { ...options, text: ['email'] })).toMatchObject({ modified: 3 });
});

test('a missing or different key is refused, and the rows of show can be given back', async () => {
  const store = newStore();
  await store.snapshot(people(ONE), { date: 'day', key: ['email', 'day'], mask: ['email'] });
  expect(await store.snapshot(await store.connector.show('t'))).toMatchObject({ status: 'unchanged' });
  expect(await store.connector.blame('t', 'one@example.org_2024-01-05')).toHaveLength(1);
  for (const key of ['', `${KEY}0`]) {
    vi.stubEnv('DRIFTDB_MASK_KEY', key);
    await expect(store.snapshot(people(ONE))).rejects.toMatchObject({
      code: 'MASK_KEY',
      message: expect.stringContaining('DRIFTDB_MASK_KEY'),
    });
    expect(await store.stored()).toContain('masked-');
  }
  expect(store.subjects()).toHaveLength(1);
});

test.each([
  [{ key: 'id' }],
  [{ key: 'id', partition: 'month' }],
  [{ key: ['day', 'email'] }],
  [{ key: ['email', 'day'], ignore: ['email'] }],
])('masking a stored column (%j) is no drift, and does not hide a change made with it', async (options) => {
  const store = newStore();
  const twin = TWO.replace('300', '301');
  await store.snapshot(people(ONE, TWO, twin), { ...SETTINGS, ...options });
  const result = await store.snapshot(people(ONE.replace('100', '150'), twin, TWO), { mask: ['email'] });
  expect(counts(result)).toEqual({ ...NO_CHANGES, modified: 1 });
  expect(result.warnings).toContainEqual(expect.stringContaining('driftdb erase t --column email'));
  expect(store.git('grep', '--count', '-e', 'example', '-e', 'unique_key', 'HEAD', '--', '*.csv')).not.toMatch(
    /:[^1]$/m,
  );
  expect(await store.connector.explain('t', { column: 'amount', period: '2024' })).toMatchObject({
    delta: '50',
    steps: { length: 1 },
  });
});

test.each([
  [people(ONE), { mask: ['emial'] }, 'Did you mean'],
  [people(ONE), { mask: [] }, 'no longer names it'],
  [people(ONE), { mask: ['email', 'day'] }, 'cannot hide the date'],
  [people(ONE), { text: ['email'] }, 'hashes would change'],
  [people(ONE), { mask: ['email', 'amount'], threshold: { amount: 0.1 } }, 'no rule can measure'],
  [people(ONE).replace('email', 'contact'), {}, 'may only have moved'],
])('what would leak or mislead is refused: %#', async (data, options, message) => {
  const store = newStore();
  await store.snapshot(people(ONE), { ...SETTINGS, mask: ['email'] });
  await expect(store.snapshot(data, options)).rejects.toThrow(message);
  expect(store.subjects()).toHaveLength(1);
});

test('a table whose key is lost goes on without the column, and then with a new key', async () => {
  const store = newStore();
  await store.snapshot(people(ONE), { ...SETTINGS, mask: ['email'] });
  vi.stubEnv('DRIFTDB_MASK_KEY', 'another key, which is long enough');
  expect(await store.snapshot(people(ONE), { mask: [], ignore: ['email'] })).toMatchObject({
    columnsRemoved: ['email'],
  });
  expect(await store.snapshot(people(ONE), { mask: ['email'], ignore: [] })).toMatchObject({
    columnsAdded: ['email'],
    modified: 0,
  });
  expect(everythingIn(store)).not.toContain('example.org');
});

test('a message about numbers does not quote a masked one', async () => {
  const table = (...cells) => ['id;day;pay', ...cells.map((cell, i) => `p${i};2024-01-05;${cell}`)].join('\n');
  for (const cells of [['7777,5', '8888.25'], ['7.777']]) {
    const outcome = await newStore()
      .snapshot(table(...cells), { ...SETTINGS, mask: ['pay'] })
      .catch((error) => error);
    expect(outcome.message ?? outcome.warnings[0]).toMatch(/^(?!.*(777|888)).*a masked value/);
  }
});

test('--ignore on a part of the key says that it is still stored', async () => {
  const { warnings } = await newStore().snapshot(people(ONE), {
    date: 'day',
    key: ['email', 'day'],
    ignore: ['email'],
  });
  expect(warnings).toEqual([expect.stringContaining('--mask email')]);
});

test("a database's rows are masked too, and its checksums keyed", SWEEP, async () => {
  const [database, masked, plain] = [duckdb(), newStore(), newStore()];
  await database.run(
    "CREATE TABLE m AS SELECT range::VARCHAR unique_key, DATE '2024-01-01' + range::INT * 31 date, range || '@example.org' email FROM range(3)",
  );
  const source = { from: database.from, relation: 'm', partition: 'month' };
  await plain.snapshot(undefined, source);
  await masked.snapshot(undefined, { ...source, mask: ['email'] });
  expect(await masked.snapshot(undefined, source)).toMatchObject({ commits: [] });
  await database.run("UPDATE m SET email = 'x@example.org' WHERE unique_key = '1'");
  expect(await masked.snapshot(undefined, source)).toMatchObject({ modified: 1 });
  const [checksum] = /"1:\w+"/.exec(plain.git('show', 'HEAD:.driftdb/tables/t.json'));
  for (const secret of ['example.org', checksum]) expect(everythingIn(masked)).not.toContain(secret);
});

test('a key that the source has made of a masked column is refused until it is masked too', async () => {
  const store = newStore();
  const data = 'unique_key,date,email\n2024_one@example.org,2024-01-01,one@example.org\n';
  await expect(store.snapshot(data, { mask: ['email'] })).rejects.toThrow('Add unique_key to --mask');
  await store.snapshot(data, { mask: ['email', 'unique_key'] });
  expect(everythingIn(store)).not.toContain('example.org');
});

test('masking is no change against an earlier version or a baseline', SWEEP, async () => {
  const store = newStore();
  const batch = (month) => Array.from({ length: 300 }, (_, i) => `p${month}x${i},2024-0${month}-05,town${i % 3},${i}`);
  await store.snapshot(people(...batch(1)), { ...SETTINGS, at: '2024-02-01', tag: 'BASE' });
  const options = { mask: ['email', 'amount'], shifts: ['email'], baseline: 'BASE', at: '2024-03-01' };
  expect(await store.snapshot(people(...batch(1), ...batch(2)), options)).toMatchObject({ newRows: 300, alerts: [] });
  expect(await store.connector.monitor('t', { baseline: 'BASE', windows: ['1 month'] })).toMatchObject({ shifts: [] });
  expect((await store.connector.show('t_profile_metrics')).toCsv()).not.toContain('town');
  expect(counts(await store.connector.diff('t', { from: 'BASE' }))).toEqual({ ...NO_CHANGES, newRows: 300 });
  await expect(store.connector.explain('t', { column: 'amount', period: '2024' })).rejects.toThrow('is masked');
  expect((await store.connector.drop('t')).warnings).toEqual([expect.stringContaining('--mask')]);
});

test('a masked column stays masked under another spelling of its name', async () => {
  const store = newStore();
  await store.snapshot(people(ONE), { ...SETTINGS, mask: ['email'] });
  const before = await store.stored();
  for (const options of [{}, { mask: ['E-Mail'] }])
    await store.snapshot(people(ONE).replace('email', 'E-Mail'), options);
  expect(await store.stored()).toBe(before);
});
