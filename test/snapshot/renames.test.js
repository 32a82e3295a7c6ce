import { afterEach, expect, test, vi } from 'vitest';
import { csv, diff, newStore } from '../support/index.js';
import { SWEEP, sweep } from '../support/sweep.js';

afterEach(() => vi.unstubAllEnvs());

const table = (header, ...values) =>
  [header, ...values.map((cells, i) => `${'abcdef'[i]},2024-0${1 + (i >> 1)}-05,${cells}`), ''].join('\n');
const OLD = table('id,day,amount', 100, 200, 300, 400);
const NEW = table('id,day,net', 100, 20, 300, 400);
const FIRST = { key: 'id', date: 'day', at: '2024-06-01' };
const RENAMED = [{ from: 'amount', to: 'net' }];

async function started(options, data = OLD) {
  const store = newStore();
  await store.snapshot(data, { ...FIRST, ...options });
  return store;
}

sweep.each(['month', 'none'])('history follows a column across a rename (partition: %s)', async (partition) => {
  const store = await started({ partition });
  const { connector } = store;
  expect(await store.snapshot(NEW, { threshold: { amount: '5%' }, at: '2024-06-02' })).toMatchObject({
    ...{ status: 'changed', modified: 1, columnsRenamed: RENAMED, columnsAdded: ['net'], columnsRemoved: ['amount'] },
    alerts: [{ message: expect.stringContaining('net is past its 5% threshold in 1 row') }],
    commits: [{ kind: 'maintenance' }, { kind: 'drift' }],
    warnings: [],
  });
  expect(await store.snapshot(NEW, { threshold: { amount: '5%' }, at: '2024-06-03' })).toMatchObject({
    alerts: [],
    commits: [],
  });
  for (const column of ['net', 'amount'])
    expect(await connector.explain('t', { column, period: '2024-01' })).toMatchObject({
      first: '300',
      last: '120',
      steps: [{}],
    });
  expect((await connector.blame('t', 'b')).map(({ row }) => row.net)).toEqual(['200', '20']);
  expect((await connector.sql(`select net as v from t_history where id = 'b'`)).rows).toEqual([
    { v: '200' },
    { v: '20' },
  ]);
  expect(await connector.diff('t', { from: '2024-06-01' })).toMatchObject({ modified: 1, columnsRenamed: RENAMED });
  expect((await connector.log('t'))[1].columnsRenamed).toEqual(RENAMED);
  expect(await store.stored({ asOf: '2024-06-01' })).toContain(',amount\n');
  const { alerts } = await connector.backtest('t', { threshold: { amount: '5%' }, alertOnSchemaChange: true });
  expect(alerts.map(({ handler }) => handler)).toEqual(['schema', 'threshold']);
  await connector.undo('t');
  expect(await connector.explain('t', { column: 'amount', period: '2024-01' })).toMatchObject({
    first: '300',
    last: '300',
  });
});

test('only columns that agree on more than blanks are taken for one', async () => {
  const renames = async (before, after) => (await diff(table(...before), table(...after), FIRST)).columnsRenamed;
  expect(await renames(['id,day,x,y', '1,5', '2,6', '3,7'], ['id,day,q,p', '5,$1', '6,$2', '7,$9'])).toEqual([
    { from: 'x', to: 'p' },
    { from: 'y', to: 'q' },
  ]);
  expect(await renames(['id,day,refund', 0, 0, 0, 5], ['id,day,tax', 0, 0, 7, 0])).toEqual([]);
  expect(await renames(['id,day,refund', 0, 0, 0, 5], ['id,day,returned', 0, 0, 0, 7])).toHaveLength(1);
  expect(await renames(['id,day,gross', '$1', '$2'], ['id,day,sales', '$1', '$2', '€3'])).toHaveLength(1);
  expect(await renames(['id,day,paid', 1, 1, 1, 0], ['id,day,sent', 1, 1, 0, 1])).toEqual([]);
  expect((await diff(OLD, table('id,day,hundreds', 1, 2, 3, 4), FIRST)).warnings).toEqual([
    expect.stringContaining('--rename amount=hundreds'),
  ]);
});

test('--rename covers the key and the date, and may stay in the job with the old names', async () => {
  const store = await started({ tolerance: { amount: 1 } });
  const after = table('no,booked,net', 100.5, 2, 3, 4);
  await expect(store.snapshot(after)).rejects.toThrow('pass --rename day=NEW');
  const options = {
    key: 'id',
    date: 'day',
    tolerance: { amount: 1 },
    rename: { id: 'no', day: 'booked', amount: 'net' },
  };
  expect(await store.snapshot(after, options)).toMatchObject({ modified: 3, added: 0, deleted: 0, warnings: [] });
  expect(await store.snapshot(after, options)).toMatchObject({ status: 'unchanged', commits: [] });
  expect(await store.snapshot(after)).toMatchObject({ status: 'unchanged', commits: [] });
  expect(await store.connector.blame('t', 'b')).toHaveLength(2);
});

test('a rename is found among respelled keys and reordered duplicates', async () => {
  const shouted = NEW.replace(/^[a-d]/gm, (id) => id.toUpperCase());
  expect(await diff(OLD, shouted, { ...FIRST, looseKeys: true })).toMatchObject({
    columnsRenamed: RENAMED,
    modified: 1,
  });
  const copies = (name, ...values) => values.map((value) => ({ id: 'a', day: '2024-01-05', [name]: value }));
  expect(await diff(copies('amount', 1, 2, 3), copies('net', 3, 1, 9), FIRST)).toMatchObject({
    columnsRenamed: RENAMED,
    modified: 1,
  });
});

test('--rename takes a chain in any order, and says when it comes too late', async () => {
  const chain = await diff(table('id,day,net,rev', '1,2'), table('id,day,rev,gross', '1,2'), {
    ...FIRST,
    rename: { net: 'rev', rev: 'gross' },
  });
  expect(chain).toMatchObject({ modified: 0, columnsRenamed: [{ to: 'gross' }, { to: 'rev' }] });
  const [store, scaled] = [await started(), table('id,day,net', 1, 2, 3, 4)];
  await store.snapshot(scaled);
  expect((await store.snapshot(scaled, { rename: { amount: 'net' } })).warnings).toEqual([
    expect.stringContaining('first undo'),
  ]);
});

test('a mistaken --rename is refused', async () => {
  const store = await started();
  await expect(store.snapshot(NEW, { rename: { amont: 'net' } })).rejects.toThrow('Did you mean');
  await expect(store.snapshot(NEW, { rename: { amount: 'nett' } })).rejects.toThrow('Did you mean');
  await expect(store.snapshot(NEW, { rename: { amount: 'id' } })).rejects.toThrow('has that column already');
  expect(store.subjects()).toHaveLength(1);
});

test('a custom handler keeps the names that it declares', async () => {
  const seen = ({ after, summary }) => ({
    shouldAlert: true,
    message: `${after.get('b').amount} ${summary.modifiedPatterns[0].column}`,
  });
  const { alerts } = await diff(OLD, NEW, { ...FIRST, driftHandler: Object.assign(seen, { columns: ['amount'] }) });
  expect(alerts).toEqual([{ handler: 'seen', message: '20 amount' }]);
});

test('a held or rejected change stays so when its column is renamed', async () => {
  const store = await started();
  const options = { threshold: '5%', onAlert: 'review' };
  await store.snapshot(NEW.replace('net', 'amount'), options);
  expect(await store.snapshot(NEW, options)).toMatchObject({ alerts: [], review: { state: 'pending', held: 1 } });
  await store.connector.rejectReview('t');
  expect(await store.snapshot(NEW.replace('net', 'total'), options)).toMatchObject({
    alerts: [],
    review: { state: 'rejected' },
  });
  await store.connector.acceptReview('t');
  expect(await store.stored()).toContain('b,2024-01-05,b,20\n');
});

test('a baseline and a monitor follow a rename', SWEEP, async () => {
  const store = await started({ tag: 'TRAINING' });
  await store.connector.monitor('t', { prediction: 'amount', baseline: 'TRAINING' });
  await store.snapshot(NEW);
  expect((await store.connector.monitor('t')).warnings).toEqual([]);
  expect(
    (await store.snapshot(`${NEW}e,2024-07-01,250\n`, { shifts: ['amount'], baseline: 'TRAINING' })).warnings,
  ).toEqual([]);
});

test('a masked column stays masked under its new name', async () => {
  vi.stubEnv('DRIFTDB_MASK_KEY', 'a-key-that-is-long-enough');
  const store = await started({ mask: ['amount'] });
  await expect(store.snapshot(NEW)).rejects.toThrow('--rename amount=net');
  for (const modified of [1, 0])
    expect(await store.snapshot(NEW, { mask: ['amount'], rename: { amount: 'net' } })).toMatchObject({ modified });
  expect(await store.stored()).not.toMatch(/,(100|20)$/m);
});

test('erasing a column erases it under its former name too', SWEEP, async () => {
  const emails = ['ann@example.com', 'bob@example.com'];
  const store = await started({}, table('id,day,email', ...emails));
  await store.snapshot(table('id,day,contact', ...emails));
  await store.connector.erase('t', { column: 'contact', yes: true });
  expect(store.git('log', '--all', '-p')).not.toContain('ann@example.com');
  expect((await store.snapshot(table('id,day,contact', ...emails))).status).toBe('unchanged');
});

test('a field that sparse objects no longer have is emptied, and one that dense objects lose is removed', async () => {
  const [a, b] = ['a', 'b'].map((id) => ({ id, day: '2024-01-05', amount: 1 }));
  const sparse = await started({}, [{ ...a, refund: 500 }, b]);
  expect(await sparse.snapshot([a, b], { threshold: '5%' })).toMatchObject({
    modified: 1,
    columnsRemoved: [],
    alerts: [{}],
  });
  expect(await sparse.snapshot([a, b])).toMatchObject({ status: 'unchanged', warnings: [] });
  expect(await sparse.snapshot([a, { ...b, refund: 5 }])).toMatchObject({ modified: 1, columnsAdded: [] });
  const json = (data) => csv(JSON.stringify(data), { name: 'rows.json' });
  expect(await diff(json([a, { ...b, refund: 5 }]), json([a, b]), FIRST)).toMatchObject({
    modified: 1,
    columnsRemoved: [],
  });
  expect((await diff([a, b], [a, { ...b, refund: 5 }], FIRST)).warnings).toEqual([
    expect.stringContaining('1 stored row'),
  ]);
  const dense = [
    { ...a, refund: 500 },
    { ...b, refund: null },
  ];
  expect(await diff(dense, [a, b], FIRST)).toMatchObject({ modified: 0, columnsRemoved: ['refund'] });
});
