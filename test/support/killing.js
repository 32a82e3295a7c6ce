import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { COMMAND, newStore, ROOT } from './index.js';

/** Runs the command, and kills it and its Git processes at a step. With none, it counts the steps. */
export async function runUntil(step, args) {
  const env = { ...process.env, KILL_AT: step };
  const preload = ['--require', join(ROOT, 'test/support/kill-at.cjs')];
  const options = { env, detached: true, stdio: ['ignore', 'ignore', 'pipe'] };
  const child = spawn(process.execPath, [...preload, COMMAND, ...args], options);
  const [[code, signal], stderr] = await Promise.all([once(child, 'exit'), text(child.stderr)]);
  return { code, killed: signal === 'SIGKILL', steps: Number(/\d*$/.exec(stderr)[0]) };
}

/** So many steps from the first to the last. */
export const spread = (points, steps) =>
  Array.from({ length: points }, (_, point) => 1 + Math.round((point * (steps - 1)) / (points - 1)));

export function copyOf({ path }) {
  const store = newStore();
  cpSync(path, store.path, { recursive: true });
  return store;
}
