import { homedir } from 'node:os';
import { vi } from 'vitest';
import { run } from '../../src/cli/program.ts';
import { driftdb } from './index.js';

let previous = Promise.resolve();

function capture(stream) {
  const chunks = [];
  const spy = vi.spyOn(stream, 'write').mockImplementation((chunk) => chunks.push(Buffer.from(chunk)) > 0);
  return () => {
    spy.mockRestore();
    return Buffer.concat(chunks).toString();
  };
}

async function runNow(args, cwd) {
  const [before, out, errors] = [process.cwd(), capture(process.stdout), capture(process.stderr)];
  process.chdir(cwd);
  await run([process.execPath, 'driftdb', ...args]);
  const [code, stdout, stderr] = [process.exitCode ?? 0, out(), errors()];
  process.exitCode = undefined;
  process.chdir(before);
  return { code, stdout, stderr, json: args.includes('--json') && stdout ? JSON.parse(stdout) : undefined };
}

/**
 * `driftdb` without the cost of starting Node, unless it is given standard input or an environment. Runs take turns,
 * since they share this process's folder and output.
 */
export function driftdbInProcess(args, { cwd = homedir(), input, env } = {}) {
  if (input !== undefined || env !== undefined) return driftdb(args, { cwd, input, env });
  return (previous = previous.catch(() => {}).then(() => runNow(args, cwd)));
}
