import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { githubStore } from '../../support/backends.js';
import { startGithub } from '../../support/github/index.js';
import { rows, scratch } from '../../support/index.js';
import { receiver } from '../../support/receiver.js';
import { SWEEP, sweep } from '../../support/sweep.js';

const WORKFLOW = '.github/workflows/ci.yml';
const batches = (count) => Array.from({ length: count }, (_, i) => `n${i},2024-02-0${i + 1},1`);
/** The one old value, and a batch for each night so far. */
const table = (value, nights = 0) => rows(`a,2024-01-01,${value}`, ...batches(nights));
const onAll = (...rules) => ({ rulesets: [{ include: ['~ALL'], rules }] });
const allow = (more) => ({ permissions: { contents: 'write', pull_requests: 'write', issues: 'write', ...more } });

/** Each run is on a new machine, as in CI, unless `sameMachine`. */
async function team({ sameMachine = false } = {}) {
  const store = githubStore(await startGithub({ files: { [WORKFLOW]: 'on: push' } }), { second: 0 });
  const [hook, slack] = [await receiver(), await receiver()];
  onTestFinished(() => vi.unstubAllEnvs());
  const run = (data, more) => {
    if (!sameMachine) vi.stubEnv('XDG_CACHE_HOME', scratch());
    return store.snapshot(data, { threshold: 0.1, webhook: hook.url, slack: slack.url, ...more });
  };
  await run(table(100));
  const working = structuredClone(store.hub.settings);
  return {
    ...store,
    run,
    slack,
    told: () => hook.requests.map(({ json }) => json),
    set: (settings) => Object.assign(store.hub.settings, working, settings),
  };
}

describe('when GitHub refuses', () => {
  sweep.each([
    ['Actions may not open pull requests', { actionsMayOpenPulls: false }, 'Allow GitHub Actions to create'],
    ['pull requests are read-only', allow({ pull_requests: 'read' }), 'pull-requests: write'],
    ['pull requests cannot be read', allow({ pull_requests: 'none' }), 'pull-requests: write'],
    ['branches cannot be created', onAll('creation'), 'Restrict creations'],
  ])('because %s, batches land and people are told once', async (_, settings, advice) => {
    const { run, set, told, slack, stored, hub } = await team();
    set(settings);
    for (const night of [1, 2]) {
      const message = expect.stringMatching(new RegExp(`${advice}[^]*except for 1 change[^]*100 → 50`));
      await expect(run(table(50, night))).rejects.toMatchObject({ code: 'ACCESS_DENIED', message });
      expect(await stored()).toBe(table(100, night));
    }
    set({});
    expect((await run(table(50, 2))).review).toMatchObject({ state: 'opened', url: expect.stringContaining('/pull/') });
    expect(told()).toMatchObject([
      { result: { alerts: [{ handler: 'threshold' }] }, failures: [{ message: expect.stringContaining(advice) }] },
    ]);
    expect(slack.requests.map(({ json }) => json.blocks[0].text.text)).toEqual(['t: 1 alert, and a failure']);
    expect(slack.requests[0].body).toContain(advice);
    expect(hub.refs('refs/driftdb/reviews/')).toEqual([expect.stringMatching(/held$/)]);
  });

  test('a force push, that is told once, and so is each alert that follows', async () => {
    const { run, set, told, hub } = await team();
    set(onAll('non_fast_forward'));
    await run(table(50));
    for (const source of [table(50, 1), table(50, 2), table(20, 2), table(20, 3)])
      await expect(run(source)).rejects.toThrow('"Block force pushes"');
    set({});
    await run(table(20, 3));
    expect(told().map(({ event }) => event)).toEqual(['review.opened', 'failure', 'review.updated']);
    expect(hub.pulls).toMatchObject([{ title: expect.stringContaining('100 → 20'), comments: [{}] }]);
  });

  test('the base branch, the alert is told with the news that nothing is recorded', async () => {
    const { run, set, told } = await team({ sameMachine: true });
    set({ protectedBranch: 'ruleset' });
    const alerting = (night) => run(table(50, night), { onAlert: 'commit' });
    for (const night of [1, 2]) await expect(alerting(night)).rejects.toThrow(/cannot bypass it[^]*not recorded/);
    set({});
    await alerting(3);
    expect(told()).toMatchObject([{ event: 'alert', result: { status: 'failed', commits: [] } }]);
  });

  test('every write, this machine remembers what was told, until a run succeeds', SWEEP, async () => {
    const { run, set, told } = await team({ sameMachine: true });
    for (const night of [1, 2]) {
      set(allow({ contents: 'read' }));
      for (let i = 0; i < 2; i++) await expect(run(table(100, night))).rejects.toThrow('contents: write');
      set({});
      await run(table(100, night));
    }
    expect(told().map(({ event }) => event)).toEqual(['failure', 'failure']);
  });

  test('the token, one message speaks for all tables, and a dry run sends none', async () => {
    const hook = await receiver();
    const { connector } = githubStore(await startGithub(), { token: 'an-expired-token' });
    const run = (tableName, dryRun) => connector.snapshotTable({ tableName, data: [], slack: hook.url, dryRun });
    for (const args of [['s', true], ['t'], ['u']]) await expect(run(...args)).rejects.toThrow('expired');
    expect(hook.requests.map(({ json }) => json.text)).toEqual(['t: run failed']);
    expect(hook.requests[0].body).not.toContain('an-expired-token');
  });

  test('an issue, the pull request is still opened, and the issue once it can be', SWEEP, async () => {
    const { run, set, told, hub } = await team();
    const source = 'unique_key,date,v,more\na,2024-01-01,50,x\n';
    set(allow({ issues: 'read' }));
    for (let i = 0; i < 2; i++)
      await expect(run(source, { alertOnSchemaChange: true })).rejects.toThrow('issues: write');
    expect(hub.pulls).toHaveLength(1);
    set({});
    await run(source);
    expect(hub.issues).toHaveLength(1);
    expect(told()).toMatchObject([{ result: { alerts: [{}, {}] } }]);
  });

  test('an issue night after night, each review is still announced, under a number of its own', SWEEP, async () => {
    const { run, set, told, hub } = await team();
    set(allow({ issues: 'read' }));
    for (const value of [100, 50, 100, 50]) {
      const source = `unique_key,date,v,more\na,2024-01-01,${value},x\n`;
      await expect(run(source, { alertOnSchemaChange: true })).rejects.toThrow('issues: write');
    }
    expect(hub.pulls.map(({ head }) => head.slice(-3))).toEqual(['t.1', 't.2']);
    expect(told().map(({ event }) => event)).toEqual(['alert', 'review.opened', 'review.opened']);
  });

  test('and a channel is down, the next run tells that channel alone', SWEEP, async () => {
    const { run, set, told } = await team();
    const slack = await receiver(400, 200);
    set({ actionsMayOpenPulls: false });
    for (let i = 0; i < 3; i++) await expect(run(table(50), { slack: slack.url })).rejects.toThrow('pull requests');
    expect([told().length, slack.requests.length]).toEqual([1, 2]);
  });

  test('to delete a finished branch, that is a warning', async () => {
    const { run, set } = await team();
    set(onAll('deletion'));
    await run(table(50));
    expect((await run(table(100))).warnings).toEqual([expect.stringContaining('"Restrict deletions"')]);
    expect(await run(table(100))).toMatchObject({ review: null, warnings: [] });
  });
});

test('issues being off is a warning, in that run alone', async () => {
  const { run, set, told } = await team();
  set({ issuesEnabled: false });
  const off = expect.stringContaining('Issues are off');
  expect(await run(table(50), { onAlert: 'issue' })).toMatchObject({ warnings: [off], alerts: [{}] });
  expect(await run(table(50, 1), { onAlert: 'issue' })).toMatchObject({ warnings: [], alerts: [] });
  expect(told()).toMatchObject([{ event: 'alert', failures: [{ message: off }] }]);
});

test('another 410 is not taken for that', async () => {
  const { run, hub, told } = await team();
  hub.intercept = ({ route }) => (route === 'POST /issues' ? { status: 410, message: 'Gone' } : undefined);
  await expect(run(table(50), { onAlert: 'issue' })).rejects.toThrow('POST /issues is gone');
  expect(told()).toHaveLength(1);
});

describe('a pull request that is closed', () => {
  test.each([
    ['stale[bot]', (hub) => hub.closePull(1, { by: 'stale[bot]' })],
    ['grace', (hub) => hub.deleteBranch(hub.pulls[0].head, { by: 'grace' })],
  ])('by %s is told of once, and warned of for as long as the source differs', async (by, close) => {
    const { run, hub, told, slack, connector, set } = await team();
    set({ issuesEnabled: false });
    await run(table(50));
    close(hub);
    const { url } = told()[0].result.review;
    expect(await run(table(50, 1))).toMatchObject({ alerts: [], closedReview: { url, by, rejected: 1 } });
    const later = await run(table(50, 2));
    expect(later.warnings).toEqual([expect.stringMatching(/differs from its source by 1 rejected.*review accept t$/)]);
    expect(later.closedReview).toBeUndefined();
    expect(told().map(({ event }) => event)).toEqual(['review.opened', 'review.rejected']);
    expect(slack.requests[1].body).toMatch(
      new RegExp(`${by.slice(0, 5)}.* closed .*reopen it.*driftdb review accept t`),
    );
    await connector.acceptReview('t');
    expect(await run(table(50, 2))).toMatchObject({ status: 'unchanged', warnings: [] });
  });

  test('is no news if its changes have left the source, or it was rejected by command', SWEEP, async () => {
    const { run, hub, told, connector } = await team();
    await run(table(50));
    hub.closePull(1);
    await run(table(100));
    await run(table(60));
    await connector.rejectReview('t');
    expect((await run(table(60))).warnings).toHaveLength(1);
    expect(told().map(({ event }) => event)).toEqual(['review.opened', 'review.opened']);
  });
});

describe('after a workflow is edited', () => {
  const edit = (hub) => hub.commit('main', { [WORKFLOW]: `on: push # ${hub.requests.length}` });

  test('a rejection stands, and batches land', async () => {
    const { run, hub, stored } = await team();
    await run(table(50));
    hub.closePull(1, { deleteBranch: true });
    for (const night of [1, 2]) {
      edit(hub);
      expect((await run(table(50, night))).review).toMatchObject({ state: 'rejected', rejected: 1 });
      expect(await stored()).toBe(table(100, night));
    }
  });

  sweep.each(['acceptReview', 'rejectReview'])('%s works', async (decide) => {
    const { run, hub, connector } = await team();
    await run(table(50));
    edit(hub);
    await connector[decide]('t');
    expect(await connector.reviews()).toEqual([]);
  });

  test('during a run, the run starts again from the edit', SWEEP, async () => {
    const { run, hub } = await team();
    hub.intercept = ({ route }) => {
      if (route === 'POST /git/refs') hub.intercept = void edit(hub);
    };
    expect((await run(table(50, 1))).review.state).toBe('opened');
  });

  test('a ref at an older commit names the permission that it needs', async () => {
    const { run, hub, connector } = await team();
    const [{ sha }] = (await run(table(100, 1))).commits;
    edit(hub);
    await expect(connector.tag('t', 'close', { asOf: sha })).rejects.toThrow('"workflows: write"');
  });
});

const refuseOwnRefs = ({ route, body }) =>
  route === 'POST /git/refs' && body.ref.startsWith('refs/driftdb/')
    ? { status: 403, message: 'Resource not accessible by integration' }
    : undefined;

test('refused bookkeeping does not block a batch', async () => {
  const { run, hub, stored, told } = await team();
  hub.intercept = refuseOwnRefs;
  await expect(run(table(50, 1))).rejects.toThrow('"workflows: write"');
  expect(await stored()).toBe(table(100, 1));
  expect(told()).toHaveLength(1);
  expect(await run(table(50, 2), { onAlert: 'issue' })).toMatchObject({ issue: {}, warnings: [expect.any(String)] });
});

test('but a batch whose own row cannot be held waits, or that row would land unjudged', async () => {
  const { run, hub, stored } = await team();
  const newDataHandler = ({ addedRows }) => ({
    shouldAlert: addedRows.keys().includes('n0'),
    message: 'Odd',
    keys: ['n0'],
  });
  hub.intercept = refuseOwnRefs;
  for (let i = 0; i < 2; i++) await expect(run(table(100, 2), { newDataHandler })).rejects.toThrow('not recorded');
  expect(await stored()).toBe(table(100));
  hub.intercept = undefined;
  expect((await run(table(100, 2), { newDataHandler })).review).toMatchObject({ state: 'opened', held: 1 });
});
