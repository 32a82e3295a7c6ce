import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { redact } from '../../text/redact.js';
import { EXIT } from '../exit.js';
import type { Invocation } from './inputs.js';
import { type Report, separateResults } from './report.js';

const COMMAND = fileURLToPath(new URL('../main.js', import.meta.url));
const KEPT_STDERR = 20_000;

function lastError(stderr: string): string | undefined {
  return [...stderr.matchAll(/^error: ([^]*?)(?=^error: |^Add --help|(?![^]))/gm)].at(-1)?.[1].trim();
}

/** Runs driftdb in a process of its own, so that even a crash leaves the action able to report. */
export async function runCommand({ args, env }: Invocation): Promise<Report> {
  const child = spawn(process.execPath, [COMMAND, ...args], {
    env: { ...env, NO_COLOR: '1' },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let [stdout, stderr] = ['', ''];
  child.stdout.setEncoding('utf8').on('data', (text: string) => (stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(-KEPT_STDERR);
    // The runner reads the two streams apart, so only standard output is sure to follow stop-commands.
    process.stdout.write(text);
  });
  const [code, signal] = (await once(child, 'close')) as [number | null, string | null];

  const { results, rest } = separateResults(stdout);
  process.stdout.write(rest);
  if (results.length > 0) return { exitCode: code ?? EXIT.failure, results };
  const error = lastError(stderr) ?? `driftdb ended with ${signal ?? `exit code ${code}`} and no result; see the log.`;
  // Node's own 1 for a crash must not pass for an alert, nor an early 0 for success.
  return { exitCode: code === EXIT.usage ? code : EXIT.failure, results, error: redact(error) };
}
