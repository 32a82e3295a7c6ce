import { deepStrictEqual } from 'node:assert';
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const script = (path) => fileURLToPath(new URL(path, import.meta.url));
export const COMMAND = script('../dist/cli/main.js');

// Extra certificates add the same delay to every Node process, which would flatter the slower one.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

/** Runs a whole Node process. */
export function run(...args) {
  const started = performance.now();
  const { status, output } = spawnSync(process.execPath, ['--require', script('report-memory.cjs'), ...args], {
    env,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    encoding: 'utf8',
    maxBuffer: 1 << 30,
  });
  const seconds = (performance.now() - started) / 1000;
  if (status !== 0 && !(status === 1 && output[1])) throw new Error(`${args.join(' ')} failed:\n${output[2]}`);
  return { seconds, megabytes: Number(output[3]) / 1e6, stdout: output[1], stderr: output[2] };
}

/** Runs it, and fails unless its JSON has the expected values. */
export function checked(expected, ...args) {
  const measured = run(...args);
  const json = JSON.parse(measured.stdout);
  deepStrictEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, json[name]])), expected);
  return { ...measured, json };
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs the cases in turn, so that a slow spell of the machine falls on all alike. Gives each one's medians. */
export function inTurn(rounds, cases) {
  const runs = Object.fromEntries(Object.keys(cases).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) for (const name in cases) runs[name].push(cases[name]());
  const medians = (list) => ({
    seconds: median(list.map(({ seconds }) => seconds)),
    megabytes: median(list.map(({ megabytes }) => megabytes)),
  });
  return Object.fromEntries(Object.entries(runs).map(([name, list]) => [name, medians(list)]));
}

/** One line of the table. `target` is the most that the time may be, as a multiple of `base`'s. */
export function report(work, { seconds, megabytes }, base, unit, target, memoryTarget) {
  const ratio = base ? seconds / base.seconds : 0;
  const missed = ratio > target || megabytes > memoryTarget;
  const targets = [target && `≤ ${target} × ${unit}`, memoryTarget && `≤ ${memoryTarget} MB`]
    .filter(Boolean)
    .join(', ');
  const cells = [
    work,
    `${seconds.toFixed(2)} s`,
    megabytes ? `${megabytes.toFixed(0)} MB` : '',
    base ? `${ratio.toFixed(ratio < 0.1 ? 3 : 2)} × ${unit}` : '',
  ];
  console.log(`| ${[...cells, targets + (missed ? ' **missed**' : '')].join(' | ')} |`);
}
