import { execFile } from 'node:child_process';
import { readdirSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../src/stats/random.ts';
import { rows } from './index.js';

const random = seededRandom(1);
/** Enough rows for a file, or either of its two months, to be stored with deltas. */
export const LINES = Array.from({ length: 4000 }, (_, i) => `k${10_000 + i},2024-0${1 + (i % 2)}-01,${random()}`);
export const version = (n) => rows(...LINES.with(n * 7, LINES[n * 7].replace(/[^,]+$/, 'changed')));

/** The files in a store's pack folder that end so, oldest first. */
export function packsOf({ path }, ending = '.pack') {
  const folder = join(path, '.git/objects/pack');
  const files = readdirSync(folder).filter((name) => name.endsWith(ending));
  return files.map((name) => join(folder, name)).sort((a, b) => statSync(a).mtimeMs - statSync(b).mtimeMs);
}

export const bytesOf = (files) => files.reduce((sum, file) => sum + statSync(file).size, 0);

/** As if this much time had passed since each pack was replaced. */
export function passGrace({ path }, minutes = 61) {
  const folder = join(path, '.git/driftdb/packs');
  const then = new Date(Date.now() - minutes * 60_000);
  for (const name of readdirSync(folder)) utimesSync(join(folder, name), then, then);
}

export const MAINTENANCE = [
  ['repack', '-adq'],
  ['prune', '--expire=now'],
  ['gc', '--quiet', '--prune=now'],
  ['repack', '-Adq'],
  ['pack-refs', '--all'],
];

/** Runs Git's maintenance over and over. `stop` gives how many commands succeeded. */
export function loopMaintenance(path) {
  let [isStopped, succeeded] = [false, 0];
  const done = (async () => {
    for (let i = 0; !isStopped; i++) {
      const args = ['-C', path, ...MAINTENANCE[i % MAINTENANCE.length]];
      succeeded += await new Promise((resolve) => execFile('git', args, (error) => resolve(Number(!error))));
    }
    return succeeded;
  })();
  return { stop: () => ((isStopped = true), done) };
}
