import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { runAction } from '../../support/action.js';
import { git, ROOT, rows, scratch } from '../../support/index.js';
import { SWEEP, sweep } from '../../support/sweep.js';

const local = (workspace, inputs) => runAction(ROOT, workspace, { store: './store', ...inputs });

test('a first snapshot, then an alert that fails the step and still has outputs and a summary', async () => {
  const workspace = scratch({ 'data/r.csv': 'id,day,v\na,2024-01-01,1\n' });
  const inputs = { 'working-directory': 'data', file: 'r.csv', table: 'kpi/r', key: 'id', date: 'day' };
  const first = await local(workspace, inputs);
  expect(first).toMatchObject({ code: 0, commands: [], outputs: { status: 'created', alerts: '0', 'review-url': '' } });

  writeFileSync(join(workspace, 'data/r.csv'), 'id,day,v\na,2024-01-01,2\n');
  const second = await local(workspace, { ...inputs, 'fail-on-alert': 'true', args: '--threshold "v=10%"' });
  expect(second).toMatchObject({ code: 1, outputs: { status: 'changed', alerts: '1', 'exit-code': '1' } });
  expect(JSON.parse(second.outputs.result)).toMatchObject([{ table: 'kpi/r', modified: 1 }]);
  expect(second.summary).toContain('| kpi/r | ⚠️ changed | 1 | 1 modification | 1 |');
  expect(second.summary).toContain('### kpi/r: alert from threshold');
  expect(second.commands).toEqual([expect.stringMatching(/^::warning title=driftdb::kpi\/r: alert .*%0A.*10%25/)]);
  expect(git(join(workspace, 'data/store'), 'log', '--format=%s')).toBe('DRIFT: kpi/r\nNEW DATA: kpi/r');
});

test('every table of the config is reported, though one fails and the config prints', SWEEP, async () => {
  const config = `console.log(JSON.stringify({ a: 1 }, null, 2));
    process.on('exit', () => console.log('::error::bye'));
    export default { tables: [{ name: 'good', file: 'a.csv' }, { name: 'bad', file: 'absent.csv' }] };`;
  const run = await local(scratch({ 'driftdb.config.js': config, 'a.csv': rows('a,2024-01-01,1') }));
  expect(run).toMatchObject({ code: 2, outputs: { status: 'failed' } });
  expect(JSON.parse(run.outputs.result).map(({ status }) => status)).toEqual(['created', 'failed']);
  expect(run.summary).toMatch(/\| bad \| ❌ failed[^]*\| good \| ✅ created[^]*absent\.csv/);
  expect(run.stdout).toContain('"a": 1');
  expect(run.commands).toEqual([expect.stringMatching(/^::error title=driftdb::bad: /)]);
});

test.each([
  [{ file: 'absent.csv' }, 'absent.csv'],
  [{ args: '--nonsense' }, "unknown option '--nonsense'"],
  [{ args: '--key "a' }, 'never closed'],
  [{ 'fail-on-alert': 'yes' }, 'must be true or false'],
])('%j fails with 2 and says why', async (inputs, reason) => {
  const run = await local(scratch(), inputs);
  expect(run).toMatchObject({ code: 2, outputs: { status: 'failed', result: '[]' } });
  expect(run.commands).toEqual([expect.stringContaining(reason)]);
  expect(run.summary).toContain(reason);
});

sweep.each([0, 1])('a process that ends with %i and no result is a failure', async (code) => {
  const run = await local(scratch({ 'driftdb.config.js': `process.exit(${code});` }));
  expect(run).toMatchObject({ code: 3, outputs: { status: 'failed' } });
});

test('inputs are not shell code or flags', async () => {
  const file = '--$(touch made) `touch made`; a.csv';
  const workspace = scratch({ [file]: rows('a,2024-01-01,1') });
  const run = await local(workspace, { file, table: "$(touch made)'s", args: '--null-values "$(touch made)"' });
  expect(JSON.parse(run.outputs.result)).toMatchObject([{ table: "$(touch made)'s", status: 'created' }]);
  expect(existsSync(join(workspace, 'made'))).toBe(false);
});

test('text from data is no command, output or markup, and secrets are not shown', SWEEP, async () => {
  const text = 'x\n::add-mask::a\r::error::b ##[error]c\nEOF\nstatus=ok\n<img src=x> [a](https://a.example)\n# big';
  const config = `export default { tables: [{ name: 't', file: 'a.csv', driftHandler() {
    console.error(${JSON.stringify(text)});
    throw new Error(${JSON.stringify(text)} + process.env.GITHUB_TOKEN + process.env.DRIFTDB_WEBHOOK_SECRET);
  } }] };`;
  const workspace = scratch({ 'driftdb.config.js': config, 'a.csv': rows('a,2024-01-01,1') });
  await local(workspace);
  writeFileSync(join(workspace, 'a.csv'), rows('a,2024-01-01,2'));
  const run = await local(workspace, { token: 'private-token', 'webhook-secret': 'private-secret' });
  expect(run).toMatchObject({ code: 0, stderr: '', outputs: { status: 'changed', alerts: '1' } });
  expect(run.stdout).toContain('\n::add-mask::a');
  expect(run.commands).toEqual([expect.stringMatching(/^::warning title=driftdb::t: /)]);
  expect(marked.parse(run.summary)).not.toMatch(/<(img|a|h1)\b/);
  expect(JSON.stringify(run)).not.toContain('private-');
});
