import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { workflowProblems } from '../support/actions-validator.js';
import { driftdb, git, scratch } from '../support/index.js';
import { SWEEP, sweep } from '../support/sweep.js';

const WORKFLOW = '.github/workflows/driftdb.yml';
const REVENUE = 'month,country,amount\n2024-01,FR,1\n2024-01,US,2\n2024-02,FR,3\n';

const read = (...path) => readFileSync(join(...path), 'utf8');
const listing = (folder) => readdirSync(folder, { recursive: true }).sort();
const init = (cwd, ...args) => driftdb(['init', '--json', ...args], { cwd });
const snapshot = async (cwd) => (await driftdb(['snapshot', '--store', './store', '--json'], { cwd })).json;

async function workflowIn(root) {
  expect(await workflowProblems(read(root, WORKFLOW))).toEqual([]);
  const workflow = parse(read(root, WORKFLOW));
  return { ...workflow, steps: workflow.jobs.snapshot.steps };
}

test('an empty folder gets a working config, a valid workflow and the next steps', async () => {
  const cwd = scratch();
  const { code, stdout } = await driftdb(['init'], { cwd });
  expect(code).toBe(0);
  expect(stdout).toMatch(/example table[^]*npm install[^]*Allow GitHub Actions to create and approve pull requests/);
  expect(await snapshot(cwd)).toMatchObject([{ table: 'snapshots/example', status: 'created' }]);
  expect(read(cwd, 'driftdb.config.ts')).toMatch(/^ +unusual: true,$/m);

  const { on, permissions, concurrency, steps } = await workflowIn(cwd);
  expect(Object.keys(on)).toEqual(['schedule', 'workflow_dispatch']);
  expect(permissions).toEqual({ contents: 'write', 'pull-requests': 'write', issues: 'write' });
  expect(concurrency).toEqual({ group: 'driftdb', 'cancel-in-progress': false });
  expect(steps.slice(-2)).toMatchObject([
    { run: 'npm ci' },
    { uses: './node_modules/driftdb-ts', with: { slack: '${{ secrets.DRIFTDB_SLACK_WEBHOOK_URL }}' } },
  ]);
});

test('CSV files are found, and stored apart from their sources', SWEEP, async () => {
  const cwd = scratch({ 'revenue.csv': REVENUE, 'data/revenue.csv': REVENUE, 'data/names.csv': 'name\nAnn\n' });
  const { json } = await init(cwd);
  expect(json.tables).toEqual([
    { name: 'snapshots/revenue', file: 'revenue.csv', key: ['month', 'country'], date: 'month' },
  ]);
  expect(json.warnings).toEqual([expect.stringContaining('names.csv'), expect.stringContaining('already gives')]);
  expect(await snapshot(cwd)).toMatchObject([{ status: 'created', rows: 3, duplicates: 0 }]);
});

test('names stay text in the config', SWEEP, async () => {
  const cwd = scratch({ "it's `a`.csv": '"i""d\\\n${x}",{{day}}\na,01/02/2024\n' });
  expect((await init(cwd, "it's `a`.csv")).stderr).toContain('--date-format');
  expect((await init(cwd, "it's `a`.csv", '--date-format', 'DD/MM/YYYY')).code).toBe(0);
  expect(await snapshot(cwd)).toMatchObject([{ table: "snapshots/it's `a`", status: 'created' }]);
});

test('--action needs no installed package', SWEEP, async () => {
  const cwd = scratch({ 'r.csv': REVENUE });
  const { json } = await init(cwd, '--action', 'acme/driftdb@v1', '--schedule', '0 6 * * MON-FRI');
  const { on, steps } = await workflowIn(cwd);
  expect(on.schedule).toEqual([{ cron: '0 6 * * MON-FRI' }]);
  expect(steps.at(-1).uses).toBe('acme/driftdb@v1');
  expect(JSON.stringify([steps, json.nextSteps])).not.toContain('npm');
  expect(await snapshot(cwd)).toMatchObject([{ status: 'created' }]);
});

test('from a subfolder, the workflow goes to the top of the repository', async () => {
  const root = scratch({ 'a: b/package-lock.json': '{}', 'a: b/kpi/r.csv': REVENUE });
  git(root, 'init');
  await init(join(root, 'a: b/kpi'));
  expect((await workflowIn(root)).steps.slice(-2)).toMatchObject([
    { run: 'npm ci', 'working-directory': 'a: b' },
    { uses: './a: b/node_modules/driftdb-ts', with: { 'working-directory': 'a: b/kpi' } },
  ]);
});

sweep.each(
  [
    [{ [WORKFLOW]: 'mine' }, [], '--force'],
    [{ 'driftdb.config.ts': 'mine' }, [], '--workflow-only'],
    [{ 'driftdb.config.json': 'mine' }, ['--force'], 'remove it'],
    [{ '.github': 'mine' }, ['--force'], 'not a folder'],
    [{}, ['absent.csv'], 'absent.csv'],
    [{ 'r.csv': REVENUE }, ['r.csv', '--key', 'contry'], 'Did you mean'],
    [{}, ['--action', 'driftdb'], 'OWNER/REPO@REF'],
    [{}, ['--schedule', 'daily'], 'five cron fields'],
    [{}, ['--schedule', '0 25 * * *'], 'five cron fields'],
  ],
  2,
)('with %j, init %j refuses and writes nothing', async (files, args, advice) => {
  const cwd = scratch(files);
  const before = listing(cwd);
  expect(await init(cwd, ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(advice) });
  expect(listing(cwd)).toEqual(before);
  for (const [name, content] of Object.entries(files)) expect(read(cwd, name)).toBe(content);
});

test('--workflow-only keeps the config, and --force replaces it', async () => {
  const cwd = scratch({ 'driftdb.config.ts': 'mine' });
  expect((await init(cwd, '--workflow-only')).json.files).toEqual([WORKFLOW]);
  expect(read(cwd, 'driftdb.config.ts')).toBe('mine');
  expect((await init(cwd, '--force')).json.files).toEqual(['driftdb.config.ts', WORKFLOW]);
  expect(read(cwd, 'driftdb.config.ts')).toContain('defineConfig');
});
