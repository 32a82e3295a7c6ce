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

interface Ended {
  code: number | null;
  signal: string | null;
  stdout: string;
  stderr: string;
}

/** Runs driftdb in a process of its own, so that even a crash leaves the action able to report. */
export async function spawnCommand({ args, env }: Invocation): Promise<Ended> {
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
  return { code, signal, stdout, stderr };
}

/** For a command that printed no result. */
export function failureOf({ code, signal, stderr }: Ended): { exitCode: number; error: string } {
  const error = lastError(stderr) ?? `driftdb ended with ${signal ?? `exit code ${code}`} and no result; see the log.`;
  // Node's own 1 for a crash must not pass for an alert, nor an early 0 for success.
  return { exitCode: code === EXIT.usage ? code : EXIT.failure, error: redact(error) };
}

export async function runCommand(invocation: Invocation): Promise<Report> {
  const ended = await spawnCommand(invocation);
  const { results, rest } = separateResults(ended.stdout);
  process.stdout.write(rest);
  return results.length > 0 ? { exitCode: ended.code ?? EXIT.failure, results } : { ...failureOf(ended), results };
}
