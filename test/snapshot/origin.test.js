import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { githubStore } from '../support/backends.js';
import { startGithub } from '../support/github/index.js';
import { driftdb, newStore, rows } from '../support/index.js';

const [OLD, NEW] = ['a'.repeat(40), 'b'.repeat(40)];
const version = (value, other = 100) => rows(`a,2024-01-01,${value}`, `b,2024-01-02,${other}`);
const inEnvironment = (variables) => Object.entries(variables).forEach(([name, value]) => vi.stubEnv(name, value));

afterEach(() => vi.unstubAllEnvs());

test.for([
  [
    { GITHUB_SHA: OLD, GITHUB_REPOSITORY: 'acme/dbt', GITHUB_RUN_ID: '7' },
    'https://github.com/acme/dbt/actions/runs/7',
  ],
  [{ CI_COMMIT_SHA: OLD, CI_JOB_URL: 'https://gitlab.example.com/j/7' }, 'https://gitlab.example.com/j/7'],
  [{ GIT_COMMIT: OLD, BUILD_URL: 'https://ada:hunter22@ci.example.com/7' }, 'https://***@ci.example.com/7'],
  [{ GITHUB_SHA: NEW, DRIFTDB_PIPELINE_COMMIT: OLD, DRIFTDB_PIPELINE_RUN: 'nightly' }, 'nightly'],
])('the commit and run come from %j', async ([variables, run]) => {
  inEnvironment(variables);
  const store = newStore();
  expect((await store.snapshot(version(1))).pipeline).toEqual({ commit: OLD, run });
  expect((await store.connector.log('t'))[0].pipeline).toEqual({ commit: OLD, run });
  expect((await store.snapshot(version(2), { pipeline: false })).pipeline).toBeUndefined();
});

test('log and explain show the note, and say when the code changed', async () => {
  const store = newStore();
  const note = 'Backfill\nDriftdb-Rows: 9 fixes #1 @ada';
  await store.snapshot(version(1), { pipeline: { commit: OLD } });
  await store.snapshot(version(2));
  await store.snapshot(version(3), { pipeline: { commit: NEW }, note });
  await store.snapshot(version(4), { pipeline: { commit: NEW } });
  const { steps } = await store.connector.explain('t', { column: 'v', period: '2024-01' });
  expect(steps.map((step) => [step.note, step.pipeline])).toEqual([
    [undefined, undefined],
    [note, { commit: NEW, changedFrom: OLD }],
    [undefined, { commit: NEW }],
  ]);
  expect((await store.connector.log('t'))[1]).toMatchObject({ note, rows: 2 });
  expect(store.git('log', '--format=%B')).not.toMatch(/#1|@ada/);
  expect((await driftdb(['log', 't', '--store', store.path])).stdout).toContain(
    'code changed, aaaaaaa → bbbbbbb  Backfill',
  );
  expect((await store.snapshot(version(4), { pipeline: { commit: OLD }, note })).commits).toEqual([]);
});

test("in the pipeline's own repository, snapshots are no change to its code", async () => {
  const store = newStore();
  const commitCode = (text) => {
    writeFileSync(join(store.path, 'model.sql'), text);
    store.git('add', 'model.sql');
    store.git('commit', '-m', 'Change the model');
    return store.git('rev-parse', 'HEAD');
  };
  const nightly = async (value) =>
    (await store.snapshot(version(value), { pipeline: { commit: store.git('rev-parse', 'HEAD') } })).pipeline;
  await store.snapshot(version(1));
  const first = commitCode('select 1');
  expect([await nightly(2), await nightly(3)]).toEqual([{ commit: first }, { commit: first }]);
  const second = commitCode('select 2');
  expect([await nightly(4), await nightly(5)]).toEqual([{ commit: second, changedFrom: first }, { commit: second }]);
});

test('a pull request says what is held and what landed, and later runs leave it as it is', async () => {
  const store = githubStore(await startGithub());
  await store.snapshot(version(1000), { at: '2024-02-01', pipeline: { commit: OLD } });
  const run = (at, note) =>
    store.snapshot(version(400, 104), { threshold: '10%', at, note, pipeline: { commit: NEW } });
  const { alerts } = await run('2024-02-02T06:00Z', 'Refunds');
  const { title, body } = store.hub.pulls[0];
  expect(alerts[0].message).toMatch(
    /^2024-01 v: 1,100 → 504, −54.2%\n\nHeld for review: 1 row, v −600.\nLanded: 1 row, v \+4.\n/,
  );
  expect(title).toBe('t: 2024-01 v 1,104 → 504, −54.3% (1 row held, 1 landed): a');
  for (const text of [
    'measured 2024-02-02 06:00 UTC',
    'landed on **main**: v +4.',
    'Note: Refunds',
    'aaaaaaa → bbbbbbb',
    'together, 2024-01 v: 1,100 → 504',
  ])
    expect(body).toContain(text);

  await run('2024-02-03', 'Another');
  expect(store.hub.pulls[0]).toMatchObject({ title, body });
  await store.connector.acceptReview('t');
  expect((await store.connector.log('t'))[0]).toMatchObject({ note: 'Refunds', pipeline: { changedFrom: OLD } });
});

test('erasing a row takes it out of notes and effects', async () => {
  const store = newStore();
  const table = (value, other) => rows(`ada-lovelace,2024-01-01,${value}`, `b,2024-02-02,${other}`);
  await store.snapshot(table(100_000, 10));
  await store.snapshot(table(104_321, 20), { note: 'Refund for ada-lovelace', threshold: '10%', onAlert: 'review' });
  await store.connector.erase('t', { key: 'ada-lovelace', yes: true });
  expect(store.git('log', '--all', '--format=%B')).not.toMatch(/lovelace|4,3[234]1/);
});

test('an alert that adds to a review says what was held before, and the earlier one no longer does', async () => {
  const store = newStore();
  const table = (...values) => rows(...values.map((value, i) => `k${i},2024-01-01,${value}`));
  const run = (...values) => store.snapshot(table(...values), { threshold: '10%', onAlert: 'review' });
  await run(1000, 100, 100);
  await run(400, 104, 100);
  expect((await run(400, 104, 150)).alerts[0].message).toContain(
    'Held for review: 1 row, v +50.\nHeld from earlier snapshots: 1 row, v −600.\n\n',
  );
  const { alerts } = await store.connector.showReview('t');
  expect(alerts.map(({ message }) => message.includes('Held for review'))).toEqual([true, false]);
});
