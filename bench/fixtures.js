import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checked, COMMAND, script } from './measure.js';

export const folder = mkdtempSync(join(tmpdir(), 'driftdb-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
export const STORE = join(folder, 'store');

const workloads = new Map();

export function workload(rows, ...flags) {
  const out = join(folder, [rows, ...flags].join(''));
  if (!workloads.has(out)) {
    execFileSync(process.execPath, [script('workload.js'), rows, out, ...flags]);
    const expected = JSON.parse(readFileSync(join(out, 'expected.json'), 'utf8'));
    workloads.set(out, { rows, before: join(out, 'before.csv'), after: join(out, 'after.csv'), expected });
  }
  return workloads.get(out);
}

export const snapshot = (expected, file, ...flags) =>
  checked(expected, COMMAND, 'snapshot', file, '--table', 't', '--store', STORE, '--json', ...flags);

export function firstSnapshot({ rows, before }, ...flags) {
  rmSync(STORE, { recursive: true, force: true });
  return snapshot({ newRows: rows }, before, ...flags);
}

let copies = 0;

/** Records `before` once, and returns a function that puts that store back before each run of `work`. */
export function onStoreOf(files, flags, work) {
  const copy = join(folder, `store-${copies++}`);
  firstSnapshot(files, ...flags);
  cpSync(STORE, copy, { recursive: true });
  return () => {
    rmSync(STORE, { recursive: true });
    cpSync(copy, STORE, { recursive: true });
    return work();
  };
}

export const update = (files, ...flags) => onStoreOf(files, flags, () => snapshot(files.expected, files.after));

export function baseline({ before, after, expected: { newRows, added, modified, deleted } }) {
  return () => checked({ unseen: newRows + added, modified, deleted }, script('duckdb-baseline.js'), before, after);
}
