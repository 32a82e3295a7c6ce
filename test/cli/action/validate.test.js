import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { actionProblems, workflowProblems } from '../../support/actions-validator.js';
import { ROOT } from '../../support/index.js';

const read = (file) => readFileSync(join(ROOT, file), 'utf8');
const [action, workflow] = [read('action.yml'), read('.github/workflows/ci.yml')];

test("action.yml and the project's workflow are valid", async () => {
  expect(await actionProblems(action)).toEqual([]);
  expect(await workflowProblems(workflow)).toEqual([]);
});

test.each([
  ['shell: bash', 'shel: bash'],
  ['inputs.file', 'secrets.file'],
])('the validator rejects an action with %s changed to %s', async (good, bad) => {
  expect(await actionProblems(action.replace(good, bad))).not.toEqual([]);
});

test.each([
  ['contents: read', 'content: read'],
  ['matrix.node', 'matrx.node'],
  ['pull_request:', "schedule: [{ cron: '61 * * * *' }]"],
])('the validator rejects a workflow with %s changed to %s', async (good, bad) => {
  expect(await workflowProblems(workflow.replace(good, bad))).not.toEqual([]);
});

test('no script holds an expression or fetches driftdb, and every input and output is used and documented', () => {
  const { inputs, outputs, runs } = parse(action);
  for (const { run } of runs.steps) expect(run).not.toMatch(/\$\{\{|npx|npm (i|install|exec)\b/);
  for (const name of Object.keys(inputs)) expect(action).toContain(`\${{ inputs.${name} }}`);
  for (const name of Object.keys({ ...inputs, ...outputs })) expect(read('docs/ci.md')).toContain(`\`${name}\``);
});
