import { Octokit } from '@octokit/rest';
import { expect, test } from 'vitest';
import { GithubConnector } from '../../src/index.ts';

const { DRIFTDB_LIVE_REPOSITORY: repository, DRIFTDB_LIVE_TOKEN: token } = process.env;

test('a review is opened, rebuilt, rejected and accepted on the real GitHub', async ({ skip, onTestFinished }) => {
  skip(!repository || !token, 'DRIFTDB_LIVE_REPOSITORY and DRIFTDB_LIVE_TOKEN are not set');
  const branch = `driftdb-live-${Date.now()}`;
  const connector = new GithubConnector({ repository, token, branch });
  onTestFinished(async () => {
    const { git } = new Octokit({ auth: token });
    const [owner, repo] = repository.split('/');
    const { data: refs } = await git.listMatchingRefs({ owner, repo, ref: 'driftdb' });
    for (const { ref } of [...refs, { ref: `refs/heads/${branch}` }])
      if (ref.includes(branch)) await git.deleteRef({ owner, repo, ref: ref.replace('refs/', '') });
  });
  const snapshot = (...values) =>
    connector.snapshotTable({
      tableName: branch,
      data: values.map((v, i) => ({ unique_key: `k${i}`, date: `2024-01-0${i + 1}`, v })),
      threshold: 0.1,
    });

  expect((await snapshot(100)).status).toBe('created');
  expect((await snapshot(50)).review.state).toBe('opened');
  expect(await snapshot(50, 1)).toMatchObject({ newRows: 1, review: { state: 'pending' } });
  await connector.rejectReview(branch);
  expect((await snapshot(50, 1)).review.state).toBe('rejected');
  expect((await snapshot(20, 1)).review.state).toBe('opened');
  await connector.acceptReview(branch);
  expect((await connector.show(branch)).column('v')).toEqual(['20', '1']);
  expect((await connector.log(branch))[0]).toMatchObject({ kind: 'drift', modified: 1, review: expect.any(String) });
});
