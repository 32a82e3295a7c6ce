import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { runAction } from '../support/action.js';
import { startGithub } from '../support/github/index.js';
import { driftdb, git, ROOT, rows, scratch } from '../support/index.js';
import { SWEEP } from '../support/sweep.js';

/** A project that has run init, in a repository whose default branch is protected. */
async function newcomer(origin) {
  const hub = await startGithub({ files: { '.github/workflows/ci.yml': 'on: push' } });
  onTestFinished(() => hub.close());
  hub.settings.protectedBranch = true;
  const cwd = scratch({ 'r.csv': rows('a,2024-01-01,1') });
  git(cwd, 'init');
  if (origin) git(cwd, 'remote', 'add', 'origin', origin);
  const env = { GITHUB_API_URL: hub.url };
  const laptop = (...args) => driftdb(args, { cwd, env: { ...env, GITHUB_TOKEN: hub.token } });
  const { nextSteps } = (await laptop('init', '--json')).json;
  const step = parse(readFileSync(join(cwd, '.github/workflows/driftdb.yml'), 'utf8')).jobs.snapshot.steps.at(-1);
  const workflow = (doctor = '') => {
    const value = (text) => (text === '${{ inputs.doctor }}' ? doctor : text.replace(/\$\{\{.*/, ''));
    const inputs = Object.fromEntries(Object.entries(step.with).map(([name, text]) => [name, value(text)]));
    return runAction(ROOT, cwd, inputs, { github: hub, env: { ...env, GITHUB_ACTIONS: 'true' } });
  };
  return { hub, cwd, laptop, workflow, nextSteps };
}

test('the printed steps work, the workflow records beside a protected branch, and a laptop sees its review', async () => {
  const { hub, cwd, laptop, workflow, nextSteps } = await newcomer('https://github.com/acme/metrics.git');
  const main = hub.history('refs/heads/main');
  const commands = nextSteps.flatMap((step) => /: driftdb (.*)$/.exec(step)?.[1] ?? []);
  expect(commands).toEqual(['snapshot --dry-run', 'doctor --github']);
  for (const command of commands) expect(await laptop(...command.split(' '))).toMatchObject({ code: 0, stderr: '' });

  expect(await workflow()).toMatchObject({ code: 0, outputs: { status: 'created' } });
  expect(hub.git('ls-tree', '--name-only', 'driftdb-history').split('\n')).toEqual(['.driftdb', 'snapshots']);
  const config = join(cwd, 'driftdb.config.ts');
  writeFileSync(config, readFileSync(config, 'utf8').replace('unusual: true', 'alertOnDrift: true'));
  writeFileSync(join(cwd, 'r.csv'), rows('a,2024-01-01,2'));
  expect(await workflow('false')).toMatchObject({ code: 0, outputs: { alerts: '1' } });

  expect(hub.pulls.at(-1)).toMatchObject({ state: 'open', base: 'driftdb-history' });
  expect((await laptop('review', 'list', '--json')).json).toMatchObject([{ table: 'snapshots/r', state: 'open' }]);
  expect(hub.history('refs/heads/main')).toEqual(main);
});

test('with no origin at first, the workflow still starts a branch with no parent', SWEEP, async () => {
  const { hub, workflow } = await newcomer(null);
  expect(await workflow()).toMatchObject({ code: 0, outputs: { status: 'created' } });
  expect(hub.git('ls-tree', '--name-only', 'driftdb-history')).not.toContain('.github');
});

test("the doctor input tries the workflow's own token, and takes no snapshot", async () => {
  const { hub, workflow } = await newcomer('git@github.com:acme/metrics.git');
  const sound = await workflow('true');
  expect(sound).toMatchObject({ code: 0, commands: [], outputs: { 'exit-code': '0' } });
  expect(sound.summary).toContain('creating driftdb-history');

  hub.settings.actionsMayOpenPulls = false;
  const refused = await workflow('true');
  expect(refused).toMatchObject({ code: 1, commands: [expect.stringMatching(/^::error .*Allow GitHub Actions/)] });
  expect(hub.refs('refs/heads/')).toEqual(['refs/heads/main']);

  hub.intercept = () => ({ status: 401 });
  expect(await workflow('true')).toMatchObject({ code: 3, summary: expect.stringContaining('expired or revoked') });
});
