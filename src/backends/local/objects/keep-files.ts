import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { ageOf, readText } from '../files.js';
import { share } from '../sharing.js';
import { HOST, isRunning } from '../store-lock.js';

// Git's maintenance leaves a pack alone while it has a .keep file. Ours say whose they are. Paths have no extension.

const OURS = /^driftdb (\w+) (\d+)\n$/;
/** Of a run on another machine, nothing is known but how long it has taken. */
const LONGEST_RUN_MS = 24 * 3_600_000;

/** By a rename, since half a file would pass for a person's. */
export function keep(pack: string, temporary: string): void {
  writeFileSync(temporary, `driftdb ${HOST} ${process.pid}\n`);
  share(temporary);
  renameSync(temporary, `${pack}.keep`);
}

export function stopKeeping(pack: string): void {
  rmSync(`${pack}.keep`, { force: true });
}

/** Who keeps a pack: a run of driftdb that may still be working, one that was killed, or anyone else. */
export function keeperOf(pack: string): 'running' | 'killed' | 'other' | null {
  const text = readText(`${pack}.keep`);
  if (text === null) return null;
  const [, host, pid] = OURS.exec(text) ?? [];
  if (host === undefined) return 'other';
  return (host === HOST && !isRunning(Number(pid))) || ageOf(`${pack}.keep`) > LONGEST_RUN_MS ? 'killed' : 'running';
}
