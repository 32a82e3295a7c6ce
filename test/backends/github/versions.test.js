import { expect, onTestFinished, test, vi } from 'vitest';
import { GithubConnector } from '../../../src/index.ts';
import { openGithub, ownOctokit } from '../../support/github/runner.js';
import { csv, rows } from '../../support/index.js';

const [OLD, NEW] = ['2022-11-28', '2026-03-10'];
const [BEFORE, AFTER] = [rows('a,2024-01-01,100'), rows('a,2024-01-01,50')];

test.each([
  [[OLD, NEW], [OLD], 0],
  [[OLD], [OLD], 0],
  [[NEW], [OLD, NEW], 1],
])("a server with %j is asked in %j, also through the user's Octokit", async (apiVersions, expected, refusals) => {
  const { hub, connector } = await openGithub({ apiVersions });
  const own = new GithubConnector({ octokit: ownOctokit(hub), repository: hub.repository });
  for (const [tableName, client] of Object.entries({ a: connector, b: own })) {
    const sent = new Set();
    hub.intercept = ({ route, headers }) =>
      void (route === 'POST /graphql' || sent.add(headers['x-github-api-version']));
    hub.requests.length = 0;
    for (const source of [BEFORE, AFTER])
      await client.snapshotTable({ tableName, data: csv(source), alertOnDrift: true });
    await client.acceptReview(tableName);
    expect((await client.show(tableName)).toCsv()).toBe(AFTER);
    expect([...sent]).toEqual(expected);
    expect(hub.requests.filter(({ status }) => status === 410)).toHaveLength(refusals);
  }
});

test('a running process follows a server that no longer knows its version', async () => {
  const { hub, connector, snapshot } = await openGithub({ apiVersions: [NEW] });
  await snapshot(BEFORE);
  await connector.tables();
  hub.settings.apiVersions = [OLD];
  expect(await connector.tables()).toMatchObject([{ name: 't' }]);
  expect(hub.requests.filter(({ status }) => status === 400)).toHaveLength(1);
  hub.settings.apiVersions = [NEW];
  expect(await connector.tables()).toMatchObject([{ name: 't' }]);
});

test('with both versions retired, the advice is to upgrade', async () => {
  const { snapshot } = await openGithub({ apiVersions: ['2030-01-01'] });
  await expect(snapshot(BEFORE)).rejects.toThrow('upgrade driftdb');
});

test('the newer version lacks the fields that it removed', async () => {
  const { hub, snapshot } = await openGithub();
  for (const source of [BEFORE, AFTER]) await snapshot(source, { alertOnDrift: true });
  const fields = async (version) => {
    const headers = { 'x-github-api-version': version };
    const { data } = await ownOctokit(hub).request(`GET /repos/${hub.repository}/pulls/1`, { headers });
    return ['merge_commit_sha' in data, 'assignee' in data, 'has_downloads' in data.base.repo];
  };
  expect([await fields(OLD), await fields(NEW)]).toEqual([
    [true, true, true],
    [false, false, false],
  ]);
});

test('a version that is due to be retired prints nothing', async () => {
  const { hub, connector } = await openGithub();
  const warn = vi.spyOn(console, 'warn');
  onTestFinished(() => warn.mockRestore());
  hub.intercept = () => ({ status: 409, headers: { deprecation: 'Tue, 10 Mar 2026 00:00:00 GMT' } });
  expect(await connector.tables()).toEqual([]);
  expect(warn).not.toHaveBeenCalled();
});
