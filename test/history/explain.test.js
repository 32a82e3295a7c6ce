import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Big from 'big.js';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { BACKENDS } from '../support/backends.js';
import { clonePythonStore, driftdb, needsShared, newStore, rows } from '../support/index.js';
import { sweep } from '../support/sweep.js';

const JANUARY = { column: 'v', period: '2024-01' };
const table = (...lines) => ['unique_key,date,country,v', ...lines, ''].join('\n');
const sum = (values) => values.reduce((total, value) => total.plus(value || 0), Big(0)).toFixed();

async function story(options) {
  const store = newStore();
  await store.snapshot(table('a,2024-01-10,FR,0.1', 'b,2024-01-20,DE,0.2', 'c,2024-01-21,DE,100'), {
    at: '2024-01-25',
    ...options,
  });
  await store.snapshot(table('a,2024-01-10,FR,0.3', 'b,2024-01-20,DE,0.2', 'l,2024-01-05,FR,7', 'n,2024-01-30,FR,5'), {
    at: '2024-02-01',
  });
  await store.snapshot(table('a,2024-01-10,DE,0.3', 'b,2024-02-02,DE,0.2', 'l,2024-01-05,FR,7', 'n,2024-01-30,FR,5'), {
    at: '2024-02-10',
  });
  return store;
}

sweep.for(['none', 'week'])('with %s partitions, each step is split by its cause', async (partition) => {
  const { connector } = await story({ partition });
  expect(await connector.explain('t', { ...JANUARY, by: 'country' })).toMatchObject({
    first: '100.3',
    firstAt: '2024-01-25T00:00:00Z',
    last: '12.3',
    steps: [
      { delta: '-87.8', newData: '5', added: '7', modified: '0.2', deleted: '-100', value: '12.5' },
      { delta: '-0.2', modified: '-0.2', counts: { modified: 1 }, rows: [{ key: 'b', before: '0.2', after: null }] },
    ],
    segments: [
      { values: { country: 'DE' }, delta: '-99.9', drift: '-99.9' },
      { values: { country: 'FR' }, delta: '11.9', drift: '6.9' },
    ],
    rows: [
      { key: 'c', delta: '-100' },
      { key: 'l', delta: '7' },
      { key: 'b', delta: '-0.2' },
      { key: 'a', delta: '0.2' },
    ],
  });
});

test('conditions, counts and ranges', async () => {
  const { connector } = await story();
  const ends = async (options) => {
    const { first, last } = await connector.explain('t', { ...JANUARY, ...options });
    return [first, last];
  };
  expect(await ends({ where: { country: 'FR' } })).toEqual(['0.1', '12']);
  expect(await ends({ where: ['country=FR', 'country=DE', 'v>=5.0'] })).toEqual(['100', '12']);
  expect(await ends({ where: 'country!=FR', column: undefined })).toEqual(['2', '1']);
  expect(await ends({ from: '2024-02-05' })).toEqual(['12.5', '12.3']);
  expect(await ends({ from: 'complete' })).toEqual(['12.5', '12.3']);
  expect(await ends({ to: (await connector.log('t'))[1].sha })).toEqual(['100.3', '12.5']);
  expect(await ends({ period: '2024-W03' })).toEqual(['100.2', '0']);
  expect(await ends({ period: '2024-Q1' })).toEqual(['100.3', '12.5']);
});

test.for([
  [{ period: '2024-13' }, 'is not a period'],
  [{ period: '2023-01' }, 'Its rows run from 2024-01 to 2024-02'],
  [{ column: 'w' }, '--column names the column "w"'],
  [{ column: 'country' }, 'holds no numbers'],
  [{ where: 'contry=FR' }, 'Did you mean "country"?'],
  [{ by: 'x' }, '--by names the column "x"'],
  [{ to: '2024-01-01' }, "before the period's first report"],
])('%j is refused', async ([options, message]) => {
  await expect((await story()).connector.explain('t', { ...JANUARY, ...options })).rejects.toThrow(message);
});

sweep.runs(2, 20)('every value in a waterfall is what the table summed to then', (numRuns) => {
  const row = fc.record({
    unique_key: fc.constantFrom(...'abcde'),
    date: fc.constantFrom('2024-01-01', '2024-01-31T23:59:59Z', '2024-02-01', ''),
    v: fc.constantFrom('', '0.1', '-0.30', '1e3', '99999999999999999999.01'),
    w: fc.constantFrom('x', 'y'),
  });
  const version = fc.record({
    data: fc.array(row, { minLength: 1, maxLength: 6 }),
    lacks: fc.constantFrom(null, null, 'v', 'w'),
    partition: fc.constantFrom('none', 'month'),
  });
  const store = newStore();
  let run = 0;
  return fc.assert(
    fc.asyncProperty(fc.array(version, { minLength: 2, maxLength: 5 }), async (versions) => {
      const tableName = `t${run++}`;
      const totals = [];
      for (const [i, { data, lacks, partition }] of [
        { data: [{ unique_key: 'a', date: '2024-01-01', v: '1' }] },
        ...versions,
      ].entries()) {
        const kept = data.map((cells) => Object.fromEntries(Object.entries(cells).filter(([name]) => name !== lacks)));
        await store.snapshot(kept, { tableName, partition, reconfigure: true, at: `2024-03-0${i + 1}` });
        totals.push(sum(kept.filter(({ date }) => date.startsWith('2024-01')).map(({ v }) => v)));
      }
      const { first, last, delta, steps, segments } = await store.connector.explain(tableName, {
        ...JANUARY,
        by: 'date',
      });
      expect([first, last]).toEqual([totals[0], totals.at(-1)]);
      expect(sum([first, ...steps.map((step) => step.delta)])).toBe(last);
      expect(sum(segments.map((segment) => segment.delta))).toBe(delta);
      for (const step of steps) {
        expect(step.value).toBe(totals[Number(step.at[9]) - 1]);
        expect(sum([step.newData, step.added, step.modified, step.deleted])).toBe(step.delta);
      }
    }),
    { numRuns },
  );
});

test("periods follow the table's time zone", async () => {
  const store = newStore();
  await store.snapshot(rows('a,2024-01-31T23:30:00Z,1', 'b,2024-01-31T22:30:00Z,2'), { timezone: 'Europe/Paris' });
  expect((await store.connector.explain('t', JANUARY)).last).toBe('2');
});

test('two snapshots within one second stay apart', async () => {
  const store = newStore();
  await store.snapshot(rows('z,2023-01-01,1'), { at: '2024-02-01T00:00:00Z' });
  await store.snapshot(rows('z,2023-01-01,1', 'a,2024-01-01,1'), { at: '2024-02-01T00:00:00.1Z' });
  await store.snapshot(rows('z,2023-01-01,1', 'a,2024-01-01,2'), { at: '2024-02-01T00:00:00.2Z' });
  expect(await store.connector.explain('t', JANUARY)).toMatchObject({ first: '1', last: '2' });
});

test('an edit by hand is a step, and a broken one is passed over', async () => {
  const store = newStore();
  await store.snapshot(rows('a,2024-01-01,1.0', 'b,2024-01-01,2'));
  for (const content of ['not a table\n', rows('b,2024-01-01,5', 'a,2024-01-01,1')]) {
    writeFileSync(join(store.path, 't.csv'), content);
    store.git('commit', '--all', '--message', 'By hand');
  }
  const expected = {
    first: '3',
    last: '6',
    steps: [{ author: 'Test', counts: { modified: 1 } }],
    warnings: [expect.stringContaining('passed over')],
  };
  expect(await store.connector.explain('t', JANUARY)).toMatchObject(expected);
  expect(await store.connector.explain('t', JANUARY)).toMatchObject(expected);
});

test('the cache spares reading, extends, and is safe to damage or delete', async () => {
  const store = await story();
  const expected = await store.connector.explain('t', JANUARY);
  const read = vi.spyOn(store.connector.store, 'readBlobs');
  const filesRead = async () => {
    const blobs = await Promise.all(read.mock.results.map(({ value }) => value));
    read.mockClear();
    return blobs.flat().filter((blob) => blob.toString().startsWith('unique_key')).length;
  };
  expect(await store.connector.explain('t', JANUARY)).toEqual(expected);
  expect(await filesRead()).toBe(0);

  const folder = join(store.path, '.git/driftdb/cache/v1');
  for (const name of readdirSync(folder)) writeFileSync(join(folder, name), 'damaged');
  expect(await store.connector.explain('t', JANUARY)).toEqual(expected);
  rmSync(folder, { recursive: true });
  expect(await store.connector.explain('t', JANUARY)).toEqual(expected);

  await store.snapshot(table('a,2024-01-10,DE,1'));
  await filesRead();
  expect((await store.connector.explain('t', JANUARY)).last).toBe('1');
  expect(await filesRead()).toBe(2);
});

sweep.describe(BACKENDS.filter(([name]) => !name.includes('remote')))('on %s', (_, open) => {
  sweep.for(['merge', 'squash', 'rebase'])('a review counts from its %s', async (method) => {
    const store = await open();
    const options = { threshold: '50%', onAlert: 'review', partition: 'month' };
    await store.snapshot(rows('a,2024-01-01,1'), { ...options, at: '2024-02-01' });
    const { review } = await store.snapshot(rows('a,2024-01-01,5', 'n,2024-01-20,2'), { ...options, at: '2024-02-02' });
    await store.merge(review.branch, method, '2024-02-09T00:00:00Z');
    expect(await store.connector.explain('t', JANUARY)).toMatchObject({
      first: '1',
      last: '7',
      steps: [
        { at: '2024-02-02T00:00:00Z', newData: '2', modified: '0' },
        { at: '2024-02-09T00:00:00Z', modified: '4', review: review.branch },
      ],
    });
    expect((await store.connector.blame('t', 'a')).map(({ row }) => row.v)).toEqual(['1', '5']);
  });
});

test('a store written by Python driftdb is explained', async (context) => {
  needsShared(context);
  const { connector } = clonePythonStore();
  expect(await connector.explain('kpi/mrr', { column: 'mrr', period: '2024-01' })).toMatchObject({
    first: '2000.5',
    last: '1100',
    steps: [{ modified: '-100.5' }, { deleted: '-800' }],
  });
  expect(await connector.explain('orders', { period: '2024' })).toMatchObject({ first: '4', steps: [] });
});

test('the command tells the story', async () => {
  const { path } = await story();
  const { stdout } = await driftdb(['explain', 't', '--column', 'v', '--period', '2024-01', '--store', path]);
  expect(stdout).toContain('100.30 → 12.30  (−88.00, −87.7%)');
  expect(stdout).toMatch(/2024-02-01 00:00 +driftdb +\+5.00 \(1\) +\+7.00 \(1\) +\+0.20 \(1\) +−100.00 \(1\) +12.50/);
});

test.each([
  ['1.25', '1.75'],
  ['1.2500000000000002', '1.7499999999999998'],
])('segments that are finer than their total keep their places, but not their noise: %s', async (fr, de) => {
  const store = newStore();
  await store.snapshot(table('a,2024-01-10,FR,1', 'b,2024-01-20,DE,1'), { at: '2024-02-01' });
  await store.snapshot(table(`a,2024-01-10,FR,${fr}`, `b,2024-01-20,DE,${de}`), { at: '2024-02-02' });
  const flags = ['--column', 'v', '--period', '2024-01', '--by', 'country', '--store', store.path];
  const { stdout } = await driftdb(['explain', 't', ...flags]);
  expect(stdout).toContain('2 → 3  (+1, +50.0%)');
  expect(stdout).toMatch(/^DE +\+0\.75\nFR +\+0\.25$/m);
});
