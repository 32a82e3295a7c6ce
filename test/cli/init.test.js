import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseOrigin } from '../../src/cli/checkout/origin.ts';
import { loadConfig } from '../../src/cli/load-config.ts';
import { workflowProblems } from '../support/actions-validator.js';
import { driftdbInProcess } from '../support/in-process.js';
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

function checkout(files, origin = 'git@github.com:acme/metrics.git') {
  const cwd = scratch({ 'r.csv': REVENUE, ...files });
  git(cwd, 'init');
  if (origin) git(cwd, 'remote', 'add', 'origin', origin);
  return cwd;
}

/** Runs init, and reads back where the config and the workflow put the history. */
async function homeAfter(cwd, ...args) {
  const run = await driftdbInProcess(['init', '--json', ...args], { cwd });
  // A copy is loaded, since this process may have the old config cached under its name.
  const { github, githubUrl, branch, orphan } = run.json.files.includes('driftdb.config.ts')
    ? await loadConfig(join(scratch({ 'copy.ts': read(cwd, 'driftdb.config.ts') }), 'copy.ts'))
    : {};
  const inputs = Object.entries((await workflowIn(cwd)).steps.at(-1).with);
  const named = inputs.filter(([name]) => /^(repository|branch|orphan|store|token)$/.test(name));
  return { ...run, config: { github, githubUrl, branch, orphan }, inputs: Object.fromEntries(named) };
}

const OURS = { github: 'acme/metrics' };
const OWN_BRANCH = { branch: 'driftdb-history', orphan: true };
const oldConfig = (settings) => `export default ${JSON.stringify({ ...settings, tables: [] })}`;
const oldWorkflow = (inputs = '') =>
  `jobs:\n  snapshot:\n    steps:\n      - uses: ./node_modules/driftdb-ts\n        with: { ${inputs} }\n`;

test.each([
  ['https://github.com/acme/metrics', OURS],
  ['https://ann:secret@GitHub.com/acme/metrics.git/', OURS],
  ['git@github.com:acme/metrics.js.git', { github: 'acme/metrics.js' }],
  ['ssh://git@ssh.github.com:443/acme/metrics.git', OURS],
  ['git@github.com-work:acme/metrics.git', OURS],
  ['octo@octo.ghe.com:acme/metrics.git', { ...OURS, githubUrl: 'https://api.octo.ghe.com' }],
  ['https://github.acme.example:8443/acme/metrics', { ...OURS, githubUrl: 'https://github.acme.example:8443/api/v3' }],
  ['ssh://git@github.acme.example:2222/acme/metrics', { ...OURS, githubUrl: 'https://github.acme.example/api/v3' }],
  ['https://oauth2:secret@gitlab.com/acme/metrics.git', {}],
  ['https://github.com.other.example/acme/metrics', {}],
  ['https://secret/secret@github.com/acme/metrics', {}],
  ['/srv/git/metrics.git', {}],
  ['C:/git/metrics', {}],
])('the origin %s is %j', (address, expected) => {
  const { host, ...repository } = parseOrigin(address);
  expect(repository).toEqual(expected);
  expect(host).not.toContain('secret');
});

test("a new history gets a branch of its own in origin's repository, and no password is repeated", async () => {
  const cwd = checkout({}, 'https://ann:secret@octo.ghe.com/acme/metrics.git');
  const { config, inputs, stdout, stderr, json } = await homeAfter(cwd);
  expect(config).toEqual({ ...OURS, githubUrl: 'https://api.octo.ghe.com', ...OWN_BRANCH });
  expect(inputs).toEqual({});
  expect(json.nextSteps.join()).toMatch(/gh auth token --hostname octo.ghe.com\).*--dry-run.*doctor --github/);
  expect([stdout, stderr, read(cwd, 'driftdb.config.ts'), read(cwd, WORKFLOW)].join()).not.toMatch(/ann|secret@/);
});

test.each([
  [null, 'no remote called origin'],
  ['https://gitlab.com/acme/metrics.git', 'on gitlab.com'],
])('with the origin %s, the workflow names the branch, and init says what is read here', async (origin, why) => {
  const { config, inputs, json } = await homeAfter(checkout({}, origin));
  expect([config, inputs]).toEqual([{}, { branch: 'driftdb-history', orphan: 'true' }]);
  expect(json.nextSteps.at(-1)).toMatch(new RegExp(`${why}.*read ~/.datadrift/default.*github: "OWNER/REPO"`));
});

test.each([
  ['a store in the working tree', { '.driftdb/format.json': '{}' }, [], OURS, {}],
  ['a kept config', { 'driftdb.config.ts': oldConfig(OURS) }, ['--workflow-only'], {}, {}],
  ['a replaced config', { 'driftdb.config.ts': oldConfig({}) }, ['--force'], OURS, {}],
  ['a replaced workflow', { [WORKFLOW]: oldWorkflow() }, ['--force'], OURS, {}],
  [
    "a config's branch",
    { 'driftdb.config.ts': oldConfig({ branch: 'kpi' }) },
    ['--force'],
    { ...OURS, branch: 'kpi' },
    {},
  ],
  ['a flag in args', { [WORKFLOW]: oldWorkflow('args: --branch kpi') }, ['--force'], { ...OURS, branch: 'kpi' }, {}],
  [
    "a workflow's branch",
    { [WORKFLOW]: oldWorkflow('branch: kpi') },
    ['--force', '--workflow-only'],
    {},
    { branch: 'kpi' },
  ],
  [
    "a workflow's repository",
    { [WORKFLOW]: oldWorkflow('repository: acme/other, token: "${{ secrets.PAT }}"') },
    ['--force'],
    { github: 'acme/other' },
    { repository: 'acme/other', token: '${{ secrets.PAT }}' },
  ],
  [
    "a config's repository",
    { 'driftdb.config.ts': oldConfig({ github: 'acme/other' }) },
    ['--workflow-only'],
    {},
    { repository: 'acme/other' },
  ],
])('with %s, the history stays where it is', async (_, files, args, config, inputs) => {
  const home = await homeAfter(checkout(files), ...args);
  expect([home.config, home.inputs]).toEqual([config, inputs]);
  expect(home.stderr.includes('stays on the default branch')).toBe(!config.branch && !inputs.branch);
});

test('a store that was fetched but never checked out counts too', async () => {
  const cwd = checkout({ '.driftdb/format.json': '{}' });
  git(cwd, 'add', '.driftdb');
  git(cwd, 'commit', '--message', 'Start');
  git(cwd, 'update-ref', 'refs/remotes/origin/main', 'HEAD');
  git(cwd, 'rm', '-r', '.driftdb');
  expect((await homeAfter(cwd)).config).toEqual(OURS);
});

test('--force over what init wrote changes nothing', async () => {
  const cwd = checkout();
  const written = async (...args) => {
    await driftdb(['init', ...args], { cwd });
    return ['driftdb.config.ts', WORKFLOW, '.gitignore'].map((file) => read(cwd, file));
  };
  expect(await written()).toEqual(await written('--force'));
});

test("a local store that a flag names does not take the config's branch on GitHub", async () => {
  const cwd = checkout();
  await homeAfter(cwd);
  await snapshot(cwd);
  expect(git(join(cwd, 'store'), 'branch', '--format=%(refname:short)')).toBe('main');
});

test.each([
  ['data/', [], ['r.csv'], 'Left out data/s.csv: ignored by Git'],
  ['*.csv', [], ['r.csv', 'data/s.csv'], 'r.csv is ignored by Git, so the workflow will not see it'],
  ['data/', ['data/s.csv'], ['data/s.csv'], 'data/s.csv is ignored by Git'],
])('with %s ignored, init %j takes %j and warns', async (pattern, args, files, warning) => {
  const { json } = await homeAfter(checkout({ 'data/s.csv': REVENUE, '.gitignore': pattern }), ...args);
  expect(json.tables.map(({ file }) => file)).toEqual(files);
  expect(json.warnings[0]).toContain(warning);
});

test.each([
  [undefined, 'node_modules/\n'],
  ['.env', '.env\nnode_modules/\n'],
  ['a\r\nb\r\n', 'a\r\nb\r\nnode_modules/\r\n'],
  ['node_*\n', 'node_*\n'],
  ['!node_modules\n', '!node_modules\n'],
])('a .gitignore of %j becomes %j', async (before, after) => {
  const cwd = checkout(before && { '.gitignore': before });
  expect((await homeAfter(cwd)).json.gitignore).toBe(before === after ? null : '.gitignore');
  expect(read(cwd, '.gitignore')).toBe(after);
});
