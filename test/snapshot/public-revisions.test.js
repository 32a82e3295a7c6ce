import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readTable } from '../../src/index.ts';
import { githubStore } from '../support/backends.js';
import { startGithub } from '../support/github/index.js';
import { driftdb, git, needsShared, scratch, SHARED } from '../support/index.js';
import { loopMaintenance } from '../support/packs.js';
import { SWEEP } from '../support/sweep.js';

const DATASETS = ['co2-monthly', 'global-temp', 'covid-countries'];

function dataset(name, context) {
  needsShared(context);
  const folder = join(SHARED, 'revisions', name);
  return { folder, ...JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8')) };
}

test.for(DATASETS)(
  'replaying %s through GitHub, merging each pull request, gives the published counts',
  SWEEP,
  async (name, context) => {
    const { folder, key, date, steps } = dataset(name, context);
    const store = githubStore(await startGithub());
    for (const { file, ...expected } of steps) {
      const result = await store.snapshot(readTable(join(folder, file)), { key, date, alertOnDrift: true });
      expect(result, file).toMatchObject(expected);
      expect(result.review?.held ?? 0).toBe(result.added + result.modified + result.deleted);
      if (result.review)
        await store.merge(result.review.branch, ['merge', 'squash', 'rebase'][store.hub.pulls.length % 3]);
    }
    expect((await store.snapshot(readTable(join(folder, steps.at(-1).file)))).status).toBe('unchanged');
  },
);

test.concurrent.for(DATASETS)('replaying %s beside git gc gives the published counts', SWEEP, async (name, context) => {
  const { folder, key, date, steps } = dataset(name, context);
  const store = scratch();
  git(store, 'init', '--quiet');
  const maintenance = loopMaintenance(store);
  context.onTestFinished(maintenance.stop);
  for (const [i, { file, ...expected }] of steps.entries()) {
    const settings = i === 0 ? ['--key', key.join(','), '--date', date] : [];
    const { json, stderr } = await driftdb([
      'snapshot',
      join(folder, file),
      '--table',
      name,
      '--store',
      store,
      '--json',
      ...settings,
    ]);
    expect(json, `${file} ${stderr}`).toMatchObject(expected);
  }
  expect(await maintenance.stop()).toBeGreaterThan(1);
  const shown = await driftdb(['show', name, '--store', store]);
  expect(shown.stdout).toBe(readFileSync(join(store, `${name}.csv`), 'utf8'));
  expect(git(store, 'status', '--porcelain')).toBe('');
  git(store, 'fsck', '--strict');
});
