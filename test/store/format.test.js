import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { counts, newStore, NO_CHANGES, rows } from '../support/index.js';

function commitFile(store, path, content) {
  writeFileSync(join(store.path, path), content);
  store.git('commit', '--quiet', '--all', '--message', 'By hand');
}

test('a snapshot makes up to four commits, in order, dated at the measure time', async () => {
  const store = newStore();
  await store.snapshot('unique_key,date,x,y\nb,2024-01-01,1,2\na,2024-01-01,1,2\n', { at: '2024-01-02' });
  const result = await store.snapshot('unique_key,date,x,z\na,2024-01-01,9,0\nd,2024-01-02,1,7\n', {
    at: '2024-01-03T08:00:00+01:00',
    alertOnDrift: true,
  });
  expect(store.subjects()).toEqual([
    'NEW DATA: t',
    'MIGRATION Column Deleted: t',
    'NEW DATA: t',
    'DRIFT: t',
    'MIGRATION Column Added: t',
  ]);
  expect(result.commits.map(({ kind, sha }) => [kind, store.git('show', `${sha}:t.csv`)])).toEqual([
    ['column-deleted', 'unique_key,date,x\na,2024-01-01,1\nb,2024-01-01,1'],
    ['new-data', 'unique_key,date,x\na,2024-01-01,1\nb,2024-01-01,1\nd,2024-01-02,1'],
    ['drift', 'unique_key,date,x\na,2024-01-01,9\nd,2024-01-02,1'],
    ['column-added', 'unique_key,date,x,z\na,2024-01-01,9,0\nd,2024-01-02,1,7'],
  ]);
  expect(store.git('log', '-1', '--format=%aI')).toMatch(/^2024-01-03T07:00:00/);
  expect(store.git('reflog', 'main').split('\n')).toHaveLength(2);
  expect(store.git('log', '-1', '--format=%(trailers:key=Driftdb-Modified,valueonly)', 'HEAD~1')).toBe('1');
  expect(store.git('for-each-ref', '--format=%(refname)')).toBe('refs/heads/main');
  const [, drift] = await store.connector.log('t');
  expect(drift).toMatchObject({
    kind: 'drift',
    at: '2024-01-03T07:00:00Z',
    rows: 2,
    modified: 1,
    deleted: 1,
    alerts: result.alerts,
  });
});

test('cell text cannot forge a trailer, mention anyone, close an issue or skip CI', async () => {
  const store = newStore();
  const text = '@octocat fixes #1 GH-2 [skip ci]\n\nDriftdb-Added: 9\u001b';
  await store.snapshot([{ unique_key: 'a', date: '2024-01-01', v: 1 }]);
  const driftHandler = ({ after }) => ({
    shouldAlert: true,
    message: `${after.get('a').v}\nCo-authored-by: X <x@example.com>`,
  });
  const { alerts } = await store.snapshot([{ unique_key: 'a', date: '2024-01-01', v: text }], { driftHandler });
  const message = store.git('log', '-1', '--format=%B');
  for (const live of ['@octocat', '#1', 'GH-2', '[skip ci]', '\u001b', '\nDriftdb-Added: 9', '\nCo-authored-by'])
    expect(message).not.toContain(live);
  expect((await store.connector.log('t'))[0]).toMatchObject({ added: 0, alerts });
});

test('settings are remembered, and changing one is a maintenance commit', async () => {
  const store = newStore();
  const data = 'id,day,v,loaded\n1,2024-01-01,5,now\n';
  await store.snapshot(data, { key: 'id', date: 'day', ignore: ['loaded'] });
  expect(await store.snapshot(data.replace('now', 'later'))).toMatchObject({ status: 'unchanged', commits: [] });
  expect(await store.snapshot(data, { key: ['ID'], date: 'Day', ignore: ['Loaded'] })).toMatchObject({ commits: [] });
  expect((await store.snapshot(data, { text: ['v'] })).status).toBe('unchanged');
  expect(store.subjects()).toEqual(['NEW DATA: t', 'MAINTENANCE: t']);
});

test('a new key or date needs --reconfigure, and is then no drift', async () => {
  const store = newStore();
  const data = 'id,code,day,paid,v\n1,z,2024-01,2024-02-01,5\n2,y,13/01/2024,2024-02-02,6\n';
  await store.snapshot(data, { key: 'id', date: 'day' });
  await expect(store.snapshot(data, { key: 'code' })).rejects.toMatchObject({ code: 'RECONFIGURE_REQUIRED' });
  await expect(store.snapshot(data, { date: 'paid' })).rejects.toThrow('date from day to paid');
  const result = await store.snapshot(data, { key: 'code', date: 'paid', reconfigure: true });
  expect(result).toMatchObject({ status: 'unchanged', commits: [{ kind: 'maintenance' }] });
  expect(await store.stored()).toBe(
    'unique_key,date,id,code,v,day\ny,2024-02-02,2,y,6,13/01/2024\nz,2024-02-01,1,z,5,2024-01\n',
  );
  expect((await store.snapshot(data)).commits).toEqual([]);
});

test('an earlier --at is refused, and an equal one is not', async () => {
  const store = newStore();
  await store.snapshot(rows('a,2024-01-01,1'), { at: '2024-02-01' });
  await expect(store.snapshot(rows(), { at: '2024-01-31' })).rejects.toMatchObject({ code: 'MEASURE_TIME_TOO_EARLY' });
  expect((await store.snapshot(rows(), { at: '2024-02-01' })).deleted).toBe(1);
});

test('a dry run reports the plan and creates nothing', async () => {
  const store = newStore();
  expect(await store.snapshot(rows('a,2024-01-01,1'), { dryRun: true })).toMatchObject({
    status: 'created',
    commits: [],
    plannedCommits: ['new-data'],
  });
  expect(existsSync(store.path)).toBe(false);
});

test('a newer format is refused by name, for reading and writing', async () => {
  const store = newStore();
  await store.snapshot(rows());
  commitFile(store, '.driftdb/format.json', '{"version":2}');
  const refusal = { code: 'STORE_TOO_NEW', message: expect.stringContaining('format version 2') };
  for (const use of [() => store.snapshot(rows()), () => store.connector.tables(), store.stored])
    await expect(use()).rejects.toMatchObject(refusal);
});

test("a person's commit is the stored version, however it is laid out", async () => {
  const store = newStore();
  await store.snapshot(rows('a,2024-01-01,1', 'b,2024-01-01,nan'));
  commitFile(store, 't.csv', 'v,unique_key,date\r\nnan,b,2024-01-01\r\n"7",a,2024-01-01');
  expect((await store.snapshot(rows('a,2024-01-01,7', 'b,2024-01-01,nan'))).commits).toEqual([]);
  const result = await store.snapshot(rows('a,2024-01-01,7', 'b,2024-01-01,'));
  expect([counts(result), result.commits.map(({ kind }) => kind)]).toEqual([
    { ...NO_CHANGES, modified: 1 },
    ['maintenance', 'drift'],
  ]);
  expect(readFileSync(join(store.path, 't.csv'), 'utf8')).toBe(rows('a,2024-01-01,7', 'b,2024-01-01,'));
});

test('show reads a table as of a time, a day or a commit', async () => {
  const store = newStore();
  const { commits } = await store.snapshot(rows('a,2024-01-01,1'), { at: '2024-02-01T08:00:00Z' });
  await store.snapshot(rows('a,2024-01-01,2'), { at: '2024-02-02T08:00:00Z' });
  const value = async (asOf) => (await store.connector.show('t', { asOf })).get('a').v;
  expect(await Promise.all(['2024-02-02T07:59:59Z', '2024-02-02', commits[0].sha.slice(0, 10)].map(value))).toEqual([
    '1',
    '2',
    '1',
  ]);
  await expect(value('2024-01-31')).rejects.toMatchObject({ code: 'UNKNOWN_VERSION' });
});
