import { expect, test } from 'vitest';
import { BACKENDS } from '../support/backends.js';
import { rows } from '../support/index.js';
import { sweep } from '../support/sweep.js';

sweep.describe(BACKENDS)('%s', (_, open) => {
  test('records each kind of change, and reads its history back', async () => {
    const store = await open();
    expect(await store.connector.tables()).toEqual([]);
    const first = 'unique_key,date,v,old\na,2024-01-01,1,x\nb,2024-01-02,"é, ""q""",y\n';
    expect(await store.snapshot(first, { at: '2024-02-01' })).toMatchObject({ status: 'created', review: null });
    expect(await store.snapshot(first, { at: '2024-02-02' })).toMatchObject({ status: 'unchanged', commits: [] });

    const second = 'unique_key,date,v,new\na,2024-01-01,2,x\nc,2024-02-05,3,z\n';
    const result = await store.snapshot(second, { at: '2024-03-01' });
    expect(result).toMatchObject({ newRows: 1, modified: 1, deleted: 1 });
    expect(store.git('show', 'main:t.csv')).toBe(second.trimEnd());
    expect(await store.stored({ asOf: '2024-02-15' })).toBe(first);
    expect(await store.stored({ asOf: result.commits[0].sha.slice(0, 8) })).not.toContain('old');

    const log = await store.connector.log('t');
    expect(log.map(({ kind }) => kind)).toEqual(['column-added', 'drift', 'new-data', 'column-deleted', 'new-data']);
    expect(log.slice(0, 4).map(({ sha }) => sha)).toEqual(result.commits.map(({ sha }) => sha).reverse());
    expect(await store.connector.log('t', { limit: 2 })).toEqual(log.slice(0, 2));
    expect(await store.connector.tables()).toMatchObject([{ name: 't', rows: 2, measuredAt: '2024-03-01T00:00:00Z' }]);
    store.git('fsck', '--strict');
  });

  test('keeps a partitioned table apart from one below it', async () => {
    const store = await open();
    await store.snapshot(rows('a,2024-01-01,1', 'b,2024-02-01,2'), { partition: 'month' });
    await store.snapshot(rows('z,2024-01-01,9'), { tableName: 't/below' });
    expect(await store.snapshot(rows('a,2024-02-02,1', 'b,2024-02-01,2'))).toMatchObject({ modified: 1, deleted: 0 });
    expect(store.git('ls-tree', '--name-only', 'main:t').split('\n')).toEqual(['2024-02-29.csv', 'below.csv']);
    expect(await store.connector.log('t')).toHaveLength(2);
  });

  test('runs at the same time all land', async () => {
    const store = await open();
    await store.snapshot(rows('a,2024-01-01,1'));
    await Promise.all(['x', 'y', 'z'].map((tableName) => store.snapshot(rows('a,2024-01-01,1'), { tableName })));
    expect(
      store
        .git('log', '--format=%s', 'main')
        .match(/NEW DATA: ./g)
        .sort(),
    ).toEqual(['t', 'x', 'y', 'z'].map((name) => `NEW DATA: ${name}`));
  });
});
