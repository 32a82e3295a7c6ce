import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { githubStore } from '../../support/backends.js';
import { startGithub } from '../../support/github/index.js';
import { driftdb, newStore, rows } from '../../support/index.js';
import { SWEEP } from '../../support/sweep.js';

const OWN_BRANCH = { branch: 'driftdb-history', orphan: true };
const ALL = ['contents', 'issues', 'pull-requests', 'refs', 'review-branches', 'rules'];
const WRITE = { contents: 'write', pull_requests: 'write', issues: 'write' };

async function repository(settings = {}, options = OWN_BRANCH) {
  const hub = await startGithub({ files: { '.github/workflows/ci.yml': 'on: push' } });
  Object.assign(hub.settings, settings);
  return githubStore(hub, options);
}

const prove = (store) => store.connector.doctor({ setUp: true });
const checks = (findings) => findings.map(({ check }) => check).sort();
const refsOf = (hub) => hub.git('for-each-ref', 'refs/heads', 'refs/driftdb');
const isWrite = ({ method }) => method !== 'GET';
const everywhere = (...rules) => ({ rulesets: [{ name: 'House rules', include: ['~ALL'], rules }] });
const only = (pattern, ...rules) => ({ rulesets: [{ include: [`refs/heads/${pattern}`], rules }] });

test('a set-up is proved before its first snapshot, and only a closed pull request remains', async () => {
  const store = await repository({ protectedBranch: true });
  const before = refsOf(store.hub);
  const report = await prove(store);
  expect(report).toMatchObject({ ok: true, tables: 0, warnings: [], unproved: [{ check: 'workflow' }] });
  expect(checks(report.passed)).toEqual(ALL);
  expect([refsOf(store.hub), store.hub.issues]).toEqual([before, []]);
  expect(store.hub.pulls).toMatchObject([{ state: 'closed', merged: false }]);
  expect(store.hub.requests.length).toBeLessThanOrEqual(45);
  expect(inspect(store.connector, { depth: 9 })).not.toContain(store.hub.token);
});

// Each case: the settings, the checks that fail, words of the first failure, and the checks that cannot be made.
test.each([
  [
    { permissions: { ...WRITE, contents: 'read' } },
    ['contents'],
    'contents: write',
    ['refs', 'review-branches', 'pull-requests'],
  ],
  [{ permissions: { ...WRITE, pull_requests: 'read' } }, ['pull-requests'], 'pull-requests: write'],
  [{ permissions: { ...WRITE, issues: 'read' } }, ['issues'], 'issues: write'],
  [{ actionsMayOpenPulls: false }, ['pull-requests'], 'Allow GitHub Actions to create and approve pull requests'],
  [everywhere('non_fast_forward'), ['review-branches'], '"Block force pushes" in the ruleset "House rules"'],
  [everywhere('deletion'), ['review-branches'], '"Restrict deletions"', ['pull-requests']],
  [everywhere('creation'), ['review-branches', 'rules'], '"Restrict creations"', ['pull-requests']],
  [everywhere('pull_request'), ['review-branches', 'rules'], '"Require a pull request before merging"'],
  [only('driftdb-history', 'required_status_checks'), ['rules'], '"Require status checks to pass"'],
  [only('driftdb-review/**/*', 'update'), ['review-branches'], '"Restrict updates"'],
])(
  'with %j, %j fails by name, the rest is checked, and nothing is left',
  async (settings, failed, words, untried = []) => {
    const store = await repository(settings);
    const before = refsOf(store.hub);
    const { ok, problems, passed } = await prove(store);
    expect([ok, checks(problems)]).toEqual([false, failed]);
    expect(problems[0].message).toContain(words);
    expect(checks(passed)).toEqual(ALL.filter((check) => ![...failed, ...untried].includes(check)));
    expect(refsOf(store.hub)).toBe(before);
  },
);

test.each([
  [{ protectedBranch: true }, 'may not read'],
  [{ protectedBranch: true, permissions: { ...WRITE, administration: 'read' } }, 'rule with "Require a pull request'],
  [{ protectedBranch: 'ruleset' }, 'in the ruleset "Default branch"'],
])('with %j, the default branch fails without being written to', async (settings, words) => {
  const store = await repository(settings, {});
  expect((await prove(store)).problems).toMatchObject([{ check: 'rules', message: expect.stringContaining(words) }]);
  expect(store.hub.requests.filter(isWrite).map(({ path }) => path)).not.toContainEqual(
    expect.stringMatching(/heads\/main/),
  );
});

test.each([
  [{ issuesEnabled: false }, ['Settings → General → Features']],
  [{ rulesets: [{ include: ['~ALL'], rules: ['update', 'deletion'], bypass: true }] }, ['bypasses "Restrict updates"']],
  [only('driftdb-history', 'deletion', 'non_fast_forward'), []],
])('%j is no problem', async (settings, warnings) => {
  const report = await prove(await repository(settings));
  expect(report).toMatchObject({ ok: true, warnings: warnings.map((words) => expect.stringContaining(words)) });
});

test("an administrator learns of the setting that would stop a workflow's token", async () => {
  const store = await repository({ actionsMayOpenPulls: false, permissions: { ...WRITE, administration: 'read' } });
  expect((await prove(store)).warnings).toEqual([expect.stringMatching(/workflow's own token.*Allow GitHub Actions/)]);
});

test('a plan without rulesets is no obstacle, and a server that refuses refs/driftdb/ is', async () => {
  const store = await repository();
  store.hub.intercept = ({ route, body }) => {
    if (route.startsWith('GET /rules'))
      return { status: 403, message: 'Upgrade to GitHub Pro to enable this feature.' };
    return body?.ref?.startsWith('refs/driftdb/') && { status: 422, message: 'Reference update failed' };
  };
  const { problems, passed } = await prove(store);
  expect(problems).toMatchObject([{ check: 'refs', message: expect.stringContaining('refs/driftdb/') }]);
  expect(checks(passed)).toEqual(ALL.filter((check) => check !== 'refs'));
});

test('an empty repository stays empty, and the report says what that left untried', async () => {
  const store = githubStore(await startGithub(), OWN_BRANCH);
  const { ok, unproved } = await prove(store);
  expect([ok, checks(unproved), store.hub.refs('refs/')]).toEqual([true, ['contents', 'scratch', 'workflow'], []]);
});

test('the next run removes what a run that was cut off left, and no real review', async () => {
  const store = await repository(only('driftdb-doctor/*', 'non_fast_forward'));
  const { hub } = store;
  await store.snapshot(rows('a,2024-01-01,1'));
  await store.snapshot(rows('a,2024-01-01,2'), { alertOnDrift: true });
  const before = refsOf(hub);
  hub.intercept = () => hub.pulls.length > 1 && { status: 401 };
  expect(checks((await prove(store)).problems).filter((check) => check === 'scratch')).toHaveLength(4);

  hub.intercept = undefined;
  expect(await prove(store)).toMatchObject({ ok: true, tables: 1, versions: 2 });
  expect(refsOf(hub)).toBe(before);
  expect(hub.pulls.map(({ state }) => state)).toEqual(['open', 'closed', 'closed']);
});

test('whichever write loses its reply, nothing is left', SWEEP, async () => {
  const clean = await repository();
  await prove(clean);
  for (const [failing, request] of clean.hub.requests.entries()) {
    if (!isWrite(request)) continue;
    const store = await repository();
    store.hub.intercept = ({ index }) => index === failing && { status: 502, after: true };
    expect((await prove(store)).problems, request.route).toEqual([]);
    expect(refsOf(store.hub)).toBe(refsOf(clean.hub));
    expect(store.hub.pulls).toMatchObject([{ state: 'closed' }]);
  }
});

test('unless it is asked to, doctor writes nothing', async () => {
  const store = await repository({}, {});
  const { hub } = store;
  await store.snapshot(rows('a,2024-01-01,1'));
  hub.requests.length = 0;
  const report = await store.connector.doctor();
  expect(report).toMatchObject({ ok: true, versions: 1 });
  const args = ['doctor', '--github', hub.repository, '--github-url', hub.url, '--read-only', '--json'];
  expect((await driftdb(args, { env: { GITHUB_TOKEN: hub.token } })).json).toEqual(report);
  expect(hub.requests.filter(isWrite)).toEqual([]);
  await expect(newStore().connector.doctor({ setUp: true })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
});

test('a long history is read back only in part, and the report says so', SWEEP, async () => {
  const store = await repository();
  for (let v = 0; v < 60; v++)
    for (const tableName of ['t', 'u']) await store.snapshot(rows(`${tableName},2024-01-01,${v}`), { tableName });
  store.hub.requests.length = 0;
  const report = await prove(store);
  expect(report).toMatchObject({ ok: true, tables: 2, unproved: [{ check: 'workflow' }, { check: 'versions' }] });
  expect(store.hub.requests.length).toBeLessThan(200);
  expect(await store.connector.doctor()).toMatchObject({ ok: true, versions: 120 });
});
