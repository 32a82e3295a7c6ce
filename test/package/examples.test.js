import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { copyProject, run, scratch, write } from './support.js';

const home = scratch();
const env = { HOME: home, TMPDIR: home };
let project;
let demo;

// The copy has no dist/, so the demo also builds it for the other examples.
beforeAll(async () => {
  project = await copyProject();
  demo = await run(project, 'npm', ['run', '--silent', 'demo'], { env: { TMPDIR: home } });
});

test('the demo builds, then shows a first snapshot, a new batch, a drift alert and the log', () => {
  const [build, first, batch, drift, log] = demo.split(/^\d\. /m);
  expect(build).toContain('Building driftdb first.');
  expect(first).toMatch(/created.*4 rows/);
  expect(batch).toContain('new data: 2 rows');
  expect(batch).not.toContain('Alert');
  expect(drift).toContain('Alert');
  expect(drift).toContain('1,200.50 → 1,100.00');
  expect(log).toMatch(/2024-04-02.*drift.*2024-04-01.*new data.*2024-03-01.*new data/is);
});

test('the demo explains a restated month, and ends with how to open the dashboard', () => {
  expect(demo).toMatch(/sum of amount in 2024-01\n[\d,.]+ → [\d,.]+/);
  expect(demo).toMatch(/Open the dashboard:\n.* start --store .*\n$/);
});

test('the commands that the demo suggests work', async () => {
  const outputs = [];
  for (const line of demo.split('Try next:')[1].split('Open the dashboard:')[0].trim().split('\n')) {
    outputs.push(await run(project, 'sh', ['-c', line], { env }));
  }
  expect(outputs).toEqual([
    expect.stringContaining('DRIFT: revenue'),
    expect.stringContaining('FR,1200.50'),
    expect.stringContaining('Usage: driftdb snapshot'),
  ]);
});

test('the pipeline raises an alert from each of its handlers', async () => {
  const output = await run(project, process.execPath, ['examples/pipeline.js'], { env });
  expect(output.match(/^\d{4}-\d\d-\d\d: .*|^\[\w+\]/gm)).toEqual([
    '2024-02-01: created, 4 new, 0 modified',
    '2024-03-01: changed, 3 new, 0 modified',
    '[outlier]',
    '2024-03-02: changed, 0 new, 2 modified',
    '[threshold]',
    '[closedBooks]',
  ]);
  expect(output).toContain('The 2023 books are closed, yet 2023-12-01_DE changed.');
});

test('the config records its table, and alerts once an amount is edited', async () => {
  const folder = join(project, 'examples/config');
  const snapshot = async () =>
    JSON.parse(await run(folder, process.execPath, ['../../dist/cli/main.js', 'snapshot', '--json'], { env }));
  expect(await snapshot()).toMatchObject([{ table: 'kpi/revenue', status: 'created', rows: 4 }]);
  expect(existsSync(join(home, '.datadrift/example/kpi/revenue.csv'))).toBe(true);

  write(folder, { 'revenue.csv': readFileSync(join(folder, 'revenue.csv'), 'utf8').replace('1200.50', '1100.00') });
  expect(await snapshot()).toMatchObject([{ modified: 1, alerts: [{ handler: 'threshold' }] }]);
});

test('the config matches the published types', async () => {
  const options = ['--ignoreConfig', '--noEmit', '--strict', '--module', 'NodeNext', '--types', 'node'];
  const tsc = join(project, 'node_modules/.bin/tsc');
  expect(await run(project, tsc, [...options, 'examples/config/driftdb.config.ts'])).toBe('');
});

test('the model example is quiet on late labels, and calls its webhook for the shifted batch', async () => {
  const output = await run(project, 'node', ['examples/model-monitoring.js'], { env });
  expect(output).toMatch(
    /1000 late labels, 0 alerts.*The webhook was called.*unlike the baseline TRAINING.*channel.*accuracy/s,
  );
});

test('the retraining example finds that a detector beats a schedule', async () => {
  expect(await run(project, 'node', ['examples/retraining.js'], { env })).toMatch(
    /Best on the held-out stretch: (adwin|page-hinkley)/,
  );
});
