import { expect, test } from 'vitest';
import {
  alertDriftHandler,
  detectOutlierHandler,
  duplicateKeyHandler,
  schemaChangeHandler,
  thresholdDriftHandler,
} from '../../src/index.ts';
import { diff, newStore, rows, scratch } from '../support/index.js';

const before = rows('a,2024-01-01,1', 'b,2024-01-01,1', 'c,2024-01-02,5');
const after = rows('a,2024-01-01,2', 'b,2024-01-01,2', 'late,2024-01-01,3', 'new,2024-01-03,4');

test('alertDriftHandler gives counts, impact, patterns and a sample, called or not', async () => {
  const message = [
    'Drift detected:',
    '- 🆕 1 addition',
    '- ♻️ 2 modifications',
    '- 🗑️ 1 deletion',
    '',
    'Commonest changes:',
    '- v: 1 → 2 (2 rows)',
    '',
    'Rows:',
    '- 🗑️ c (2024-01-02) deleted (v −5)',
    '- 🆕 late (2024-01-01) added (v +3)',
    '- ♻️ a: v 1 → 2 (+1)',
    '- ♻️ b: v 1 → 2 (+1)',
  ].join('\n');
  for (const driftHandler of [alertDriftHandler, alertDriftHandler()]) {
    expect((await diff(before, after, { driftHandler })).alerts).toEqual([{ handler: 'drift', message }]);
  }
});

test('by default nothing alerts, and new data alone is no drift', async () => {
  expect((await diff(before, after)).alerts).toEqual([]);
  expect((await diff(before, `${before}d,2024-02-01,1\n`, { alertOnDrift: true })).alerts).toEqual([]);
});

test('handlers see the table on each side of their own step', async () => {
  const seen = {};
  await diff(before, after, {
    newDataHandler: (c) => (
      (seen.newData = [c.before.keys(), c.after.keys(), c.addedRows.toRows()]),
      { shouldAlert: false }
    ),
    driftHandler: async (c) => (
      (seen.drift = JSON.parse(JSON.stringify([c.before.keys(), c.after.keys(), c.summary]))),
      { shouldAlert: false }
    ),
  });
  expect(seen.newData).toEqual([
    ['a', 'b', 'c'],
    ['a', 'b', 'c', 'new'],
    [{ unique_key: 'new', date: '2024-01-03', v: '4' }],
  ]);
  expect(seen.drift).toEqual([
    ['a', 'b', 'c', 'new'],
    ['a', 'b', 'late', 'new'],
    {
      addedRows: [{ unique_key: 'late', date: '2024-01-01', v: '3' }],
      deletedRows: [{ unique_key: 'c', date: '2024-01-02', v: '5' }],
      modifiedRowsUniqueKeys: ['a', 'b'],
      modifiedPatterns: [{ column: 'v', oldValue: '1', newValue: '2', keys: ['a', 'b'] }],
    },
  ]);
});

test('a handler that throws becomes an alert, without its secrets, and the snapshot is recorded', async () => {
  const store = newStore();
  await store.snapshot(before);
  const lookUp = () => Promise.reject(new Error('cannot reach postgres://me:hunter2@db/x'));
  const result = await store.snapshot(after, { driftHandler: [lookUp, () => true, alertDriftHandler()] });
  expect(result.alerts.map(({ handler }) => handler)).toEqual(['lookUp', 'custom', 'drift']);
  expect(result.alerts[0].message).toBe(
    'The lookUp handler failed, so this change was not checked: cannot reach postgres://***@db/x',
  );
  expect(await store.stored()).toBe(after);
  expect(store.git('log')).not.toContain('hunter2');
});

test('a column the table never had is an error before any write; a vanished one alerts', async () => {
  const store = newStore();
  await expect(store.snapshot(before, { threshold: { vv: 0.1 } })).rejects.toMatchObject({ code: 'UNKNOWN_COLUMN' });
  expect(await store.connector.tables()).toEqual([]);
  await store.snapshot(before);
  const without = 'unique_key,date\na,2024-01-01\nb,2024-01-01\nc,2024-01-02\n';
  const alert = { handler: 'threshold', message: 'The threshold handler cannot check v: no longer in the table.' };
  expect((await store.snapshot(without, { threshold: { v: 0.1 } })).alerts).toEqual([alert]);
  expect((await store.snapshot(without, { threshold: { v: 0.1 } })).alerts).toEqual([]);
  expect((await store.snapshot(`${without}d,2024-01-01\n`, { threshold: { v: 0.1 } })).alerts).toEqual([alert]);
});

test('schema changes alert by kind', async () => {
  const renamed = before.replace(',v', ',w');
  expect((await diff(before, renamed, { alertOnSchemaChange: true })).alerts).toEqual([
    { handler: 'schema', message: 'Schema changed:\n- Renamed: v → w' },
  ]);
  expect((await diff(before, renamed.replace(/,\d+$/gm, ',x'), { alertOnSchemaChange: true })).alerts).toEqual([
    { handler: 'schema', message: 'Schema changed:\n- Removed: v\n- Added: w' },
  ]);
  expect(
    (await diff('unique_key,date\n', before, { schemaHandler: schemaChangeHandler({ added: false }) })).alerts,
  ).toEqual([]);
});

test('a duplicate alerts once', async () => {
  const store = newStore();
  const snapshot = async () =>
    (await store.snapshot(`${before}a,2024-01-01,1\n`, { duplicateHandler: duplicateKeyHandler() })).alerts;
  await store.snapshot(before);
  expect(await snapshot()).toEqual([{ handler: 'duplicates', message: '1 key with new duplicates:\n- a (2 rows)' }]);
  expect(await snapshot()).toEqual([]);
});

test('misplaced and misspelt handlers are refused', async () => {
  await expect(diff(before, after, { driftHandler: detectOutlierHandler({ numericalCols: ['v'] }) })).rejects.toThrow(
    'goes in newDataHandler',
  );
  await expect(diff(before, after, { driftHandler: thresholdDriftHandler })).rejects.toThrow(
    'call thresholdDriftHandler()',
  );
  await expect(diff(before, after, { driftHandlers: [] })).rejects.toThrow('Did you mean "driftHandler"?');
});

test('failOnAlert rejects after recording', async () => {
  const store = newStore();
  await store.snapshot(before);
  await expect(store.snapshot(after, { alertOnDrift: true, failOnAlert: true })).rejects.toMatchObject({
    code: 'ALERT',
    details: { result: { modified: 2 } },
  });
  expect(await store.stored()).toBe(after);
});

test('templates can be replaced, by handler or by folder', async () => {
  const message = async (options) => (await diff(before, after, options)).alerts[0].message;
  expect(
    await message({ driftHandler: alertDriftHandler({ template: '{{count modified "edit"}} & <{{sample.0.key}}>' }) }),
  ).toBe('2 edits & <c>');
  expect(await message({ alertOnDrift: true, templates: scratch({ 'rows.hbs': 'no rows here' }) })).toMatch(
    /1 deletion\n\nno rows here$/,
  );
  await expect(message({ templates: scratch({ 'rows.hbs': '{{#if' }) })).rejects.toThrow(/rows\.hbs is not a valid/);
  await expect(message({ templates: scratch({ 'row.hbs': '' }) })).rejects.toThrow('Did you mean "rows"?');
});

test('a message stays bounded, and finds the commonest pattern, when every row changes', async () => {
  const table = (shift) =>
    Array.from({ length: 30_000 }, (_, i) => ({
      unique_key: `k${i}`,
      date: '2024-01-01',
      v: i + shift,
      s: i > 29_989 ? `${'x'.repeat(5000)}${shift}` : '',
    }));
  const [{ message }] = (await diff(table(0), table(1), { alertOnDrift: true })).alerts;
  expect(message).toMatch(/- s "…x+0" became "…x+1" in 10 rows/);
  expect(message.length).toBeLessThan(1500);
});
