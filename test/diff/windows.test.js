import { describe, expect, test, vi } from 'vitest';
import { counts, diff, newStore, NO_CHANGES, rows } from '../support/index.js';

describe('the horizon', () => {
  const before = rows('a,2024-01-04,1', 'b,2024-01-05,1');
  const after = rows('a,2024-01-04,1', 'b,2024-01-05,1', 'c,2024-01-05,1');

  test('leaves out a day still in progress at the previous snapshot', async () => {
    const store = newStore();
    await store.snapshot(before, { at: '2024-01-05T10:00:00Z' });
    expect(await store.snapshot(after, { at: '2024-01-09' })).toMatchObject({ newRows: 1, added: 0 });
    expect(await store.snapshot(`${after}d,2024-01-05,1\n`, { at: '2024-01-10' })).toMatchObject({
      newRows: 0,
      added: 1,
    });
  });

  test("ends a day at midnight in the table's zone", async () => {
    const at = '2024-01-06T02:00:00Z';
    expect((await diff(before, after, { at })).added).toBe(1);
    expect((await diff(before, after, { at, timezone: 'America/Los_Angeles' })).newRows).toBe(1);
  });

  test('is an instant in a table of instants', async () => {
    const old = rows('a,2024-01-05T09:00:00Z,1');
    const result = await diff(old, `${old}b,2024-01-05T08:59:59.9Z,1\nc,2024-01-05T09:00:00.5Z,1\n`, {
      at: '2024-01-05T10:00:00Z',
    });
    expect(result).toMatchObject({ newRows: 1, added: 1 });
  });

  test('never moves back, even in a shallow clone', async () => {
    const store = newStore();
    await store.snapshot(before);
    await store.snapshot(rows());
    const clone = newStore();
    store.git('clone', '--quiet', '--depth=1', `file://${store.path}`, clone.path);
    expect(await clone.snapshot(before)).toMatchObject({ newRows: 0, added: 2 });
  });
});

describe('--since', () => {
  const stored = rows('old,2024-01-01,1', 'gone,2024-02-01,1', 'moved,2024-01-15,1', 'undated,,1');

  test('keeps older rows, matches keys everywhere, and skips unknown older rows', async () => {
    const store = newStore();
    await store.snapshot(stored);
    const result = await store.snapshot(rows('moved,2024-02-02,1', 'stray,2024-01-02,1', 'new,2024-02-03,1'), {
      since: '2024-02-01',
    });
    expect(result).toMatchObject({
      newRows: 1,
      added: 0,
      modified: 1,
      deleted: 1,
      rows: 4,
      warnings: [expect.stringContaining('Skipped 1 unknown row')],
    });
    expect(await store.stored()).toBe(rows('moved,2024-02-02,1', 'new,2024-02-03,1', 'old,2024-01-01,1', 'undated,,1'));
  });

  test('refuses a missing column', async () => {
    await expect(diff(stored, 'unique_key,date\n', { since: '2024-02-01' })).rejects.toThrow('lacks v');
  });

  test('takes a Date at local midnight as that day', async () => {
    vi.stubEnv('TZ', 'America/New_York');
    expect((await diff(stored, rows(), { since: new Date(2024, 1, 1) })).deleted).toBe(1);
    vi.unstubAllEnvs();
  });

  test('takes an age', async () => {
    expect((await diff(stored, rows(), { since: '20d', at: '2024-02-04T08:00:00Z' })).deleted).toBe(2);
  });

  test('does not take midnight UTC for a local day in a table of instants', async () => {
    const hourly = rows('a,2024-01-05T00:00:00Z,1', 'b,2024-01-05T08:00:00Z,1');
    const result = await diff(hourly, rows('b,2024-01-05T08:00:00Z,1'), {
      since: '2024-01-05',
      timezone: 'America/Los_Angeles',
    });
    expect(counts(result)).toEqual(NO_CHANGES);
  });
});

describe('--settle', () => {
  const before = rows('old,2024-02-20,1', 'month,2024-03-01,1', 'young,2024-03-09,1');
  const after = before.replaceAll(',1\n', ',2\n');
  const at = '2024-03-10T08:00:00Z';

  test.for([
    [undefined, ['month', 'old', 'young']],
    ['3d', ['month', 'old']],
    ['day', ['month', 'old', 'young']],
    ['week', ['month', 'old']],
    ['month', ['old']],
  ])('%s shows handlers %j, and records everything', async ([settle, shown]) => {
    const driftHandler = ({ summary, before: old, after: fresh }) => {
      const differing = fresh.keys().filter((key) => fresh.get(key).v !== old.get(key).v);
      return { shouldAlert: true, message: JSON.stringify([summary.modifiedRowsUniqueKeys, differing]) };
    };
    const result = await diff(before, after, { at, settle, driftHandler });
    expect([result.modified, JSON.parse(result.alerts[0].message)]).toEqual([3, [shown, shown]]);
  });

  test('rows that settle while the table is unchanged alert afterwards', async () => {
    const store = newStore();
    const snapshot = (v, day) =>
      store.snapshot(rows(`a,2024-01-14,${v}`), { at: day, settle: '3d', alertOnDrift: true });
    for (const day of ['2024-01-15', '2024-01-16', '2024-01-20', '2024-06-01']) await snapshot(100, day);
    expect(store.subjects()).toEqual(['NEW DATA: t', 'MAINTENANCE: t']);
    expect((await snapshot(5, '2024-06-02')).alerts).toHaveLength(1);
  });

  test("periods are the table's zone's, also at midnight UTC", async () => {
    const options = {
      at: '2024-02-10',
      timezone: 'America/New_York',
      settle: 'month',
      threshold: 0.1,
      thresholdPeriod: 'month',
    };
    const table = (v) => rows(`a,2024-01-31 19:00:00,${v}`, 'b,2024-02-01 10:00:00,9999');
    expect((await diff(table(100), table(10), options)).alerts[0].message).toMatch(/^2024-01 v: 100 → 10,/);
  });

  test('a row moved out of history is not settling', async () => {
    const result = await diff(rows('a,2024-01-01,1'), rows('a,2024-03-10,1'), { at, settle: '3d', alertOnDrift: true });
    expect(result.alerts).toHaveLength(1);
  });

  test('an alert on a month-to-date row suggests it', async () => {
    const message = async (date) =>
      (await diff(rows(`a,${date},1`), rows(`a,${date},2`), { at, threshold: 0.1 })).alerts[0].message;
    expect(await message('2024-03')).toContain('--settle month');
    expect(await message('2024-02')).not.toContain('--settle');
  });
});
