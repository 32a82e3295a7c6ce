import { expect, test } from 'vitest';
import { invocationFrom } from '../../../src/cli/action/inputs.ts';
import { outputsOf } from '../../../src/cli/action/outputs.ts';
import { splitWords } from '../../../src/cli/action/split-words.ts';
import { summaryOf } from '../../../src/cli/action/summary.ts';
import { notice, review } from '../../notify/support.js';

test('by default the history goes to the repository, and secrets stay out of the arguments', () => {
  const { args, env } = invocationFrom({
    INPUT_REPOSITORY: 'acme/metrics',
    INPUT_ON_ALERT: 'issue',
    INPUT_ASSIGNEES: 'ann\nbob\n',
    INPUT_TOKEN: 'token',
    INPUT_WEBHOOK: 'hook',
    INPUT_SLACK: '',
    DRIFTDB_SLACK_WEBHOOK_URL: "the job's",
  });
  expect(args).toEqual(['snapshot', '--json', '--github=acme/metrics', '--on-alert=issue', '--assignees=ann,bob']);
  expect(env).toEqual({ GITHUB_TOKEN: 'token', DRIFTDB_WEBHOOK_URL: 'hook', DRIFTDB_SLACK_WEBHOOK_URL: "the job's" });
});

test.each([{ INPUT_STORE: '.' }, { INPUT_ARGS: '--store .' }])('%j replaces the repository', (inputs) => {
  expect(invocationFrom({ INPUT_REPOSITORY: 'acme/metrics', ...inputs }).args.join()).not.toContain('--github');
});

test('doctor gets the flags that name the store, and no others', () => {
  const inputs = { INPUT_REPOSITORY: 'acme/metrics', INPUT_DOCTOR: 'true', INPUT_ORPHAN: 'true', INPUT_FILE: 'r.csv' };
  const { args } = invocationFrom({ ...inputs, INPUT_ARGS: '--key id --branch kpi --config=c.json --unusual v' });
  expect(args.join(' ')).toBe('doctor --json --github=acme/metrics --orphan --branch kpi --config=c.json');
});

test('extra arguments split at white space outside quotes', () => {
  expect(splitWords(` --a="b c"\n--d 'e "f"' '' g\\,h`)).toEqual(['--a=b c', '--d', 'e "f"', '', 'g\\,h']);
});

test('reviews and issues reach the outputs and the summary', () => {
  const results = [
    notice({ table: 'a', alerts: [], review: review('withdrawn', { url: 'https://github.example/1', held: 0 }) }),
    notice({ table: 'b', alerts: [], review: review('pending', { url: 'https://github.example/2' }) }),
    notice({ table: 'c', issue: { url: 'https://github.example/3' }, warnings: ['Nobody was assigned.'] }),
  ];
  expect(outputsOf({ exitCode: 0, results })).toMatchObject({
    alerts: '1',
    'review-url': 'https://github.example/2',
    'issue-url': 'https://github.example/3',
  });
  const summary = summaryOf({ exitCode: 0, results });
  expect(summary).toContain('[Review pending, 2 changes held](https://github.example/2)');
  expect(summary).toContain('[Issue](https://github.example/3)');
  expect(summary).toContain('### c: warnings\n\n> - Nobody was assigned.');
});

test("the summary stays under GitHub's limit, and keeps a failure", () => {
  const loud = notice({ table: '&'.repeat(600), alerts: [{ handler: 'h', message: '<→'.repeat(5000) }] });
  const failed = { table: 'last', status: 'failed', error: { code: 'STORE_FAILED', message: 'It broke.' } };
  const summary = summaryOf({ exitCode: 3, results: [...Array(400).fill(loud), failed] });
  expect(Buffer.byteLength(summary)).toBeLessThan(1 << 20);
  expect(summary).toMatch(/more tables[^]*It broke[^]*more messages/);
});
