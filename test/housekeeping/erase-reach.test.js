import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { newStore } from '../support/index.js';
import { everythingIn } from '../support/leaks.js';
import { SWEEP, sweep } from '../support/sweep.js';

beforeEach(() => void vi.stubEnv('DRIFTDB_MASK_KEY', 'a key that is long enough'));
afterEach(() => void vi.unstubAllEnvs());

const REVIEW = { onAlert: 'review', alertOnDrift: true };
const table = (header, ...lines) => [`date,${header}`, ...lines.map((line) => `2024-01-01,${line}`), ''].join('\n');
const namesIn = (store) => ['Alice', 'Bobby', 'Carol'].filter((name) => everythingIn(store).includes(name)).join();
const erase = ({ connector }, target) => connector.erase('t', { ...target, yes: true });

describe('a row whose key has changed', () => {
  const CROSSED = table('id,ref,name', '1,2,Alice', '2,3,Bobby', '3,1,Carol');

  test('is not confused with the row that had its key, even when the command is repeated', SWEEP, async () => {
    const store = newStore();
    await store.snapshot(CROSSED, { key: 'id' });
    await store.snapshot(CROSSED, { key: 'ref', reconfigure: true });
    for (const files of [2, 0]) expect(await erase(store, { key: '2' })).toMatchObject({ files });
    expect(namesIn(store)).toBe('Bobby,Carol');
  });

  test('is not looked for in a dropped table with another key, and that is said', SWEEP, async () => {
    const store = newStore();
    await store.snapshot(CROSSED, { key: 'id' });
    await store.connector.drop('t');
    await store.snapshot(CROSSED, { key: 'ref' });
    expect((await erase(store, { key: '2' })).warnings).toContainEqual(expect.stringContaining('whose key was id'));
    expect((await store.connector.show('t')).column('name')).toEqual(['Carol', 'Bobby']);
  });

  sweep.each(['new@x.org', '1'])('is followed both ways from the key %s', async (key) => {
    const store = newStore();
    const people = (email) => table('id,email,name', `1,${email},Alice`, '2,b@x.org,Bobby');
    await store.snapshot(people('old@x.org'), { key: 'id' });
    await store.snapshot(people('new@x.org'));
    await store.snapshot(people('new@x.org'), { key: 'email', reconfigure: true });
    await erase(store, { key });
    expect(namesIn(store)).toBe('Bobby');
  });

  sweep.each(['plain', 'stored'])('is followed through each masking, from the %s key', async (form) => {
    const store = newStore();
    const people = table('a,b,name', 'aaaa,bbbb,Alice', 'cccc,dddd,Bobby');
    for (const mask of [[], ['a'], ['a', 'b']]) await store.snapshot(people, { key: ['a', 'b'], mask });
    const stored = (await store.connector.show('t')).toRows().find(({ name }) => name === 'Alice').unique_key;
    const key = form === 'plain' ? 'aaaa_bbbb' : stored;
    vi.stubEnv('DRIFTDB_MASK_KEY', '');
    await expect(erase(store, { key })).rejects.toMatchObject({ code: 'MASK_KEY' });
    vi.stubEnv('DRIFTDB_MASK_KEY', 'a key that is long enough');
    await erase(store, { key });
    expect(namesIn(store)).toBe('Bobby');
  });
});

test('an erased column stays out under an --ignore that lacks it, and its slice is forgotten', SWEEP, async () => {
  const store = newStore();
  const people = table('unique_key,name,tmp,v', '1,Alice,x,1');
  await store.snapshot(people, { ignore: ['tmp'] });
  await store.connector.monitor('t', { slices: ['name'] });
  await erase(store, { column: 'name' });
  expect(await store.snapshot(people, { ignore: ['tmp'] })).toMatchObject({ status: 'unchanged', commits: [] });
  await store.connector.monitor('t');
  expect(namesIn(store)).toBe('');
});

test('a column with a similar name, or the same values, keeps its messages and metrics', SWEEP, async () => {
  const store = newStore();
  const people = (v) => `${table('unique_key,ok,ok_too', `1,true,${v}`)}2024-01-02,2,false,true\n`;
  await store.snapshot(people('false'));
  await store.snapshot(people('true'), { alertOnDrift: true });
  await store.connector.monitor('t');
  const metrics = async (name) =>
    (await store.connector.show(name))
      .toRows()
      .flatMap((row) => (row.column_name === 'ok' ? [] : { ...row, fingerprint: '' }));
  const state = async () => [
    await metrics('t_profile_metrics'),
    await metrics('t_drift_metrics'),
    (await store.connector.log('t'))[0].alerts,
  ];
  const before = await state();
  await erase(store, { column: 'ok' });
  expect(await state()).toEqual(before);
});

test("short values go from a monitor, totals and counts from messages, and other rows' lines stay", SWEEP, async () => {
  const store = newStore();
  const people = (v, note) => table('unique_key,code,v,note', `aaaa,ZQ,${v},x`, `bbbb,FR,${v},${note}`);
  await store.snapshot(people(10, 'x'));
  await store.snapshot(people(20, 'y'.repeat(200)));
  await store.connector.monitor('t', { slices: ['code'] });
  await erase(store, { key: 'aaaa' });
  expect(store.git('log', '--all', '--patch', '--format=%B')).not.toContain('ZQ');
  const message = store.git('log', '--format=%B', '--', 't.csv');
  for (const kept of ['1 modification\n', 'bbbb: v 10 → 20; note x → yyy', '1 new row,'])
    expect(message).toContain(kept);
  expect(message).not.toContain('20 → 40');
});

test('a review can still be undone afterwards, and one that is emptied is named', SWEEP, async () => {
  const store = newStore();
  const people = (a, b) => table('unique_key,v', `a,${a}`, `b,${b}`, 'c,1');
  await store.snapshot(people(1, 1), { at: '2024-02-01' });
  await store.snapshot(people(2, 1), { ...REVIEW, at: '2024-02-02' });
  await store.snapshot(people(2, 2), { ...REVIEW, at: '2024-02-03' });
  await erase(store, { key: 'c' });
  expect(await store.connector.undo('t')).toMatchObject({ review: 'restored' });
  expect((await erase(store, { key: 'a' })).warnings).toContainEqual(expect.stringContaining('no longer open'));
});

test("a key that only resembles a duplicate's is another row", async () => {
  const store = newStore();
  await store.snapshot(table('unique_key,name', 'a,Alice', 'a-duplicate-0,Bobby', 'a-duplicate-01,Carol'));
  await erase(store, { key: 'a' });
  expect(namesIn(store)).toBe('Bobby,Carol');
});
