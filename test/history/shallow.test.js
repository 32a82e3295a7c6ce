import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { startDashboard } from '../support/dashboard.js';
import { git, newStore, rows, scratch } from '../support/index.js';
import { driftdbInProcess } from '../support/in-process.js';

const SAYS = /shallow clone.*missing.*fetch --unshallow/;
let origin;
let store;

function cloneOfDepth(depth) {
  const clone = newStore();
  git(scratch(), 'clone', '--quiet', `--depth=${depth}`, `file://${origin.path}`, clone.path);
  return clone;
}

beforeAll(async () => {
  origin = newStore();
  for (const v of [1, 2, 3]) await origin.snapshot(rows(`a,2024-01-01,${v}`), { at: `2024-0${v + 1}-01` });
  await origin.snapshot(rows('a,2024-01-01,1'), { tableName: 'recent', at: '2024-05-01' });
  store = cloneOfDepth(2);
});

test.concurrent.for([
  [0, 'log t'],
  [0, 'log t --limit 5 --json'],
  [0, 'blame t a'],
  [2, 'blame t gone'],
  [0, 'explain t --column v --period 2024-01'],
  [0, 'revisions t --column v'],
  [0, 'show t --as-of 2024-04-15'],
  [2, 'show t --as-of 2024-02-15'],
  [2, 'show t --as-of abcdef12'],
  [0, 'diff t --from 2024-04-15'],
  [2, 'diff t --from 2024-02-15'],
  [0, 'sql FROM"t_history"'],
  [0, 'backtest t --alert-on-drift'],
  [2, 'undo t'],
  [2, 'log dropped'],
  [1, 'doctor'],
])('exit %i, saying that history is missing: %s', async ([code, command]) => {
  const result = await driftdbInProcess([...command.split(' '), '--store', store.path]);
  expect([result.code, result.stderr + result.stdout]).toEqual([code, expect.stringMatching(SAYS)]);
});

test('a row is not called new where history starts', async () => {
  expect(await store.connector.blame('t', 'a')).toMatchObject([
    { change: 'present', warnings: [expect.stringMatching(SAYS)] },
  ]);
});

test('so does every page about the past, and a report', async () => {
  const dashboard = await startDashboard(store.path);
  onTestFinished(dashboard.stop);
  const [{ sha }] = await store.connector.log('t');
  for (const page of ['', '/t', '/t/explain?period=2024-01', '/t/row?key=a', `/t/commits/${sha}`])
    expect(await (await fetch(`${dashboard.url}/tables${page}`)).text(), page).toMatch(SAYS);
  const out = join(scratch(), 'report.html');
  await driftdbInProcess(['report', 't', '--output', out, '--store', store.path]);
  expect(readFileSync(out, 'utf8')).toMatch(SAYS);
});

test('nothing is said where nothing is missing', async () => {
  const warningsOf = async ({ connector }, table) => (await connector.explain(table, { period: '2024-01' })).warnings;
  expect(await warningsOf(store, 'recent')).toEqual([]);
  expect(await warningsOf(cloneOfDepth(4), 't')).toEqual([]);
  const deepened = cloneOfDepth(1);
  expect(await warningsOf(deepened, 't')).toHaveLength(1);
  deepened.git('fetch', '--quiet', '--unshallow');
  expect(await warningsOf(deepened, 't')).toEqual([]);
  expect(await deepened.connector.blame('t', 'a')).toHaveLength(3);
});
