import { expect, test } from 'vitest';
import { BACKENDS } from '../support/backends.js';
import { clonePythonStore, csv, needsShared, newStore, rows } from '../support/index.js';
import { SWEEP, sweep } from '../support/sweep.js';

const at = (v, ...more) => rows(`a,2024-01-01,${v}`, ...more);
const REVIEW = { onAlert: 'review', alertOnDrift: true };
const JANUARY = { column: 'v', period: '2024-01' };
const blamed = async ({ connector }, table = 't') =>
  (await connector.blame(table, 'a')).map(({ row }) => row?.v).join();
const shown = async ({ connector }, table, asOf) => (await connector.show(table, { asOf })).toCsv();

sweep.describe(BACKENDS)('%s', (_, open) => {
  test('undo takes back a whole snapshot and its mistyped time, by one new commit', async () => {
    const store = await open();
    await store.snapshot(at(1), { at: '2024-02-01', partition: 'month' });
    const files = store.git('rev-parse', 'main^{tree}');
    const { commits } = await store.snapshot('unique_key,date,v,w\na,2024-01-01,2,x\nb,2024-03-01,1,y\n', {
      at: '2062-01-01',
    });
    await expect(store.snapshot(at(3))).rejects.toThrow('driftdb undo t');
    const result = await store.connector.undo('t');
    expect(result).toMatchObject({
      undoneAt: '2062-01-01T00:00:00Z',
      measuredAt: '2024-02-01T00:00:00Z',
      undone: { length: 3 },
    });
    expect(store.git('rev-parse', 'main^{tree}', 'main~').split('\n')).toEqual([files, commits.at(-1).sha]);
    expect(await store.stored({ asOf: commits.at(-1).sha })).toContain('b,2024-03-01');

    expect(await store.snapshot(at(3), { at: '2024-02-02' })).toMatchObject({ modified: 1, deleted: 0 });
    expect((await store.connector.log('t')).map(({ kind, undoneBy }) => [kind, undoneBy])).toEqual([
      ['drift', undefined],
      ['undo', undefined],
      ...['column-added', 'drift', 'new-data'].map((kind) => [kind, result.commit]),
      ['new-data', undefined],
    ]);
    // It was never the table at any time, so it is no part of the table's past.
    expect(await blamed(store)).toBe('1,3');
    expect(await store.connector.explain('t', JANUARY)).toMatchObject({ first: '1', last: '3', steps: { length: 1 } });
  });

  test('an undone snapshot stays in the past for as long as it stood, and undo again goes further back', async () => {
    const store = await open();
    for (const v of [1, 2, 3]) await store.snapshot(at(v), { at: `2024-0${v + 1}-01` });
    for (const v of [2, 1]) {
      await store.connector.undo('t');
      expect(await store.stored()).toBe(at(v));
    }
    expect(await store.stored({ asOf: '2024-04-15' })).toBe(at(3));
    expect(await blamed(store)).toBe('1,2,3,2,1');
    expect(await store.connector.explain('t', JANUARY)).toMatchObject({ last: '1', delta: '0' });
    expect(await store.connector.undo('t')).toMatchObject({ measuredAt: null });
    expect(await store.connector.tables()).toEqual([]);
  });

  test('undo puts a review back as it was, and the next change is announced', SWEEP, async () => {
    const store = await open();
    await store.snapshot(at(1, 'b,2024-01-01,1'), { at: '2024-02-01' });
    await store.snapshot(at(2, 'b,2024-01-01,1'), { ...REVIEW, at: '2024-02-02' });
    await store.snapshot(at(2, 'b,2024-01-01,9', 'c,2024-03-01,1'), { ...REVIEW, at: '2062-01-01' });
    expect(await store.connector.undo('t')).toMatchObject({ review: 'restored', measuredAt: '2024-02-02T00:00:00Z' });
    expect(await store.connector.reviews()).toMatchObject([{ modified: 1 }]);
    expect((await store.snapshot(at(2, 'b,2024-01-01,5'), { ...REVIEW, at: '2024-02-03' })).review.state).toBe(
      'updated',
    );

    for (const review of ['restored', 'withdrawn'])
      expect(await store.connector.undo('t')).toMatchObject({ commit: null, review });
    expect(await store.connector.reviews({ all: true })).toEqual([]);
    expect((await store.snapshot(at(2, 'b,2024-01-01,1'), { ...REVIEW, at: '2024-02-01' })).review.state).toBe(
      'opened',
    );
  });

  test('rename keeps the past, tags, monitor and rejections', SWEEP, async () => {
    const store = await open();
    await store.snapshot(at(1), { at: '2024-02-01', partition: 'month', tag: 'TRAINING' });
    const { commits } = await store.snapshot(at(2), { at: '2024-03-01' });
    await store.connector.monitor('t', { baseline: 'TRAINING' });
    await store.snapshot(at(9), { ...REVIEW, at: '2024-03-02' });
    await expect(store.connector.rename('t', 'kpi/u')).rejects.toThrow('open review');
    await store.connector.rejectReview('t');

    const monitorTables = ['kpi/u_profile_metrics', 'kpi/u_drift_metrics'];
    expect(await store.connector.rename('t', 'kpi/u')).toMatchObject({
      tags: ['TRAINING'],
      monitorTables,
      warnings: [],
    });
    expect((await store.connector.tables()).map(({ name }) => name)).toEqual(['kpi/u', ...monitorTables.toSorted()]);
    expect(await store.connector.monitor('kpi/u')).toMatchObject({ drift: { status: 'unchanged' } });
    expect(await store.snapshot(at(9), { ...REVIEW, tableName: 'kpi/u', at: '2024-03-03' })).toMatchObject({
      alerts: [],
      review: { state: 'rejected' },
    });
    await store.snapshot(at(3), { tableName: 'kpi/u', at: '2024-04-01', onAlert: 'commit' });
    for (const [asOf, v] of [
      ['2024-02-15', 1],
      ['TRAINING', 1],
      [commits[0].sha, 2],
      ['2024-03-15', 2],
      ['2024-04-15', 3],
    ])
      expect(await shown(store, 'kpi/u', asOf), asOf).toBe(at(v));
    expect(await blamed(store, 'kpi/u')).toBe('1,2,3');
    expect(await store.connector.explain('kpi/u', { ...JANUARY, from: 'TRAINING' })).toMatchObject({
      steps: { length: 2 },
    });
    expect((await store.connector.backtest('kpi/u', { alertOnDrift: true })).alerts).toHaveLength(2);
    expect(await store.connector.log('kpi/u', { limit: 3 })).toMatchObject([
      {},
      { kind: 'rename', renamedFrom: 't' },
      { modified: 1 },
    ]);

    await expect(store.stored()).rejects.toThrow('renamed to kpi/u');
    expect((await store.snapshot(at(7))).warnings).toEqual([expect.stringContaining('renamed to kpi/u')]);
    expect(await blamed(store)).toBe('7');
    await expect(store.stored({ asOf: 'TRAINING' })).rejects.toThrow('no tag');
    expect(await store.connector.doctor()).toMatchObject({ ok: true, tables: 4 });
  });

  test('drop frees the name, and keeps the past readable', async () => {
    const store = await open();
    await store.snapshot(at(1), { at: '2024-02-01', tag: 'TRAINING' });
    await store.snapshot(at(2), { at: '2024-03-01' });
    await store.snapshot(at(9), { ...REVIEW, at: '2024-03-02' });
    await store.connector.drop('t');
    expect([await store.connector.tables(), await store.connector.reviews({ all: true })]).toEqual([[], []]);
    await expect(store.stored()).rejects.toMatchObject({
      code: 'UNKNOWN_TABLE',
      message: expect.stringContaining('dropped'),
    });
    expect([await store.stored({ asOf: 'TRAINING' }), await blamed(store)]).toEqual([at(1), '1,2']);

    const other = 'id,day,n\na,2024-01-01,5\n';
    expect(await store.snapshot(other, { key: 'id', date: 'day', at: '2024-06-01' })).toMatchObject({
      status: 'created',
      warnings: [expect.stringContaining('TRAINING')],
    });
    expect(await store.stored({ asOf: '2024-03-15' })).toBe(at(2));
    expect(await store.connector.blame('t', 'a')).toMatchObject([{ change: 'new', row: { n: '5' } }]);
    expect((await store.connector.log('t')).map(({ kind }) => kind)).toEqual(['new-data', 'drop', 'drift', 'new-data']);
  });
});

test('two tables can swap names, and each keeps its own past', SWEEP, async () => {
  const store = newStore();
  await store.snapshot(at(1), { at: '2024-02-01' });
  await store.snapshot(at(5), { tableName: 'u', at: '2024-02-01', tag: 'EARLY' });
  await store.snapshot(at(6), { tableName: 'u', at: '2024-03-01' });
  await expect(store.connector.rename('t', 'u')).rejects.toThrow('already has');
  await expect(store.connector.rename('t', 'U')).rejects.toThrow('clashes');
  for (const names of [
    ['t', 'x'],
    ['u', 't'],
    ['x', 'u'],
  ])
    await store.connector.rename(...names);
  expect([await blamed(store), await blamed(store, 'u'), await store.stored({ asOf: 'EARLY' })]).toEqual([
    '5,6',
    '1',
    at(5),
  ]);
  await store.connector.undo('t');
  expect([await store.stored(), store.git('status', '--porcelain')]).toEqual([at(5), '']);
});

test('undo takes one of two snapshots with the same --at', async () => {
  const store = newStore();
  await store.snapshot(at(1), { at: '2024-02-01' });
  await store.snapshot(at(1, 'b,2024-02-15,1'), { at: '2024-03-01' });
  await store.snapshot(at(2, 'b,2024-02-15,1'), { at: '2024-03-01' });
  await store.connector.undo('t');
  expect(await store.stored()).toBe(at(1, 'b,2024-02-15,1'));
});

test("a table of Python driftdb's is still read as that after an undo or a rename", SWEEP, async (context) => {
  needsShared(context);
  const store = clonePythonStore();
  for (const { name, measuredAt } of await store.connector.tables()) {
    const before = await shown(store, name);
    await store.snapshot(csv(before.replace(/\n.*\n/, '\n')), { tableName: name });
    await store.connector.undo(name);
    await store.connector.rename(name, `new/${name}`);
    expect(await shown(store, `new/${name}`)).toBe(before);
    expect(await store.connector.tables()).toContainEqual(expect.objectContaining({ name: `new/${name}`, measuredAt }));
    expect(await store.snapshot(csv(before), { tableName: `new/${name}` })).toMatchObject({ status: 'unchanged' });
  }
});

test('a dropped table stays readable when another is renamed to its name', SWEEP, async () => {
  const store = newStore();
  const { commits } = await store.snapshot(at(1), { at: '2024-02-01' });
  await store.snapshot(at(7), { tableName: 'u', at: '2024-03-01' });
  const { commits: later } = await store.snapshot(at(2), { at: '2024-04-01' });
  await store.snapshot(at(7), { tableName: 'u', at: '2024-04-01', tag: 'OWN' });
  await store.connector.drop('t');
  await store.connector.rename('u', 't');
  expect((await store.connector.log('t')).map(({ kind }) => kind)).toEqual([
    'rename',
    'new-data',
    'drop',
    'drift',
    'new-data',
  ]);
  for (const [asOf, v] of [
    [commits[0].sha, 1],
    [later[0].sha, 2],
    ['2024-02-15', 1],
    ['OWN', 7],
  ])
    expect(await store.stored({ asOf }), asOf).toBe(at(v));
  expect(await blamed(store)).toBe('7');
});
