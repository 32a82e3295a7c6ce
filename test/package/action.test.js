import { readFileSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { runAction } from '../support/action.js';
import { copyProject, npm, pack, run, scratch } from './support.js';

const REVENUE = 'id,day,amount\na,2024-01-01,1\n';
const CREATED = { code: 0, outputs: { status: 'created' } };

test('the workflow that init writes finds the action in the installed package', async () => {
  const project = scratch({ 'package.json': { private: true }, 'revenue.csv': REVENUE });
  await npm(project, 'install', await pack());
  await run(project, 'git', ['init']);
  await run(project, join(project, 'node_modules/.bin/driftdb'), ['init']);
  const step = parse(readFileSync(join(project, '.github/workflows/driftdb.yml'), 'utf8')).jobs.snapshot.steps.at(-1);
  const unset = Object.fromEntries(Object.keys(step.with).map((name) => [name, '']));
  expect(await runAction(join(project, step.uses), project, { ...unset, store: './store' })).toMatchObject(CREATED);
});

test('a bare checkout of the action builds itself, even in a production job', async () => {
  const checkout = await copyProject();
  unlinkSync(join(checkout, 'node_modules'));
  const inputs = { file: 'revenue.csv', key: 'id', date: 'day', store: './store' };
  const env = { NODE_ENV: 'production', npm_config_prefer_offline: 'true' };
  expect(await runAction(checkout, scratch({ 'revenue.csv': REVENUE }), inputs, { env })).toMatchObject(CREATED);
});
