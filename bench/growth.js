import { execFileSync } from 'node:child_process';
import { readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dailyVersions } from './daily.js';
import { firstSnapshot, folder, snapshot, STORE } from './fixtures.js';

const DAYS = 30;

/** Space on disk, so that many small files count for what they take. */
function sizeOfGit() {
  const top = join(STORE, '.git');
  return readdirSync(top, { recursive: true }).reduce((sum, name) => sum + statSync(join(top, name)).blocks * 512, 0);
}

const marksOf = (store) => join(store, '.git/driftdb/packs');

/** The space of the packs that are kept for backups. */
function heldBytes() {
  const names = readdirSync(marksOf(STORE)).flatMap((mark) => /^(.*)\.replaced$/.exec(mark)?.[1] ?? []);
  const files = names.flatMap((name) =>
    ['pack', 'idx'].map((kind) => join(STORE, `.git/objects/pack/${name}.${kind}`)),
  );
  return files.reduce((sum, file) => sum + statSync(file).blocks * 512, 0);
}

/** Makes it a day since each pack was replaced. */
export function passOneDay(store) {
  const then = new Date(Date.now() - 86_400_000);
  for (const mark of readdirSync(marksOf(store))) utimesSync(join(marksOf(store), mark), then, then);
}

/** Daily snapshots. */
export function growth(files, ...flags) {
  firstSnapshot(files, ...flags);
  const start = sizeOfGit();
  const runs = [];
  for (const { expected, csv } of dailyVersions(files, DAYS)) {
    writeFileSync(join(folder, 'daily.csv'), csv);
    passOneDay(STORE);
    runs.push(snapshot(expected, join(folder, 'daily.csv')));
  }
  execFileSync('git', ['-C', STORE, 'fsck', '--strict']);
  const mean = (field) => runs.reduce((sum, measured) => sum + measured[field], 0) / DAYS;
  const [held, { size }] = [heldBytes(), statSync(files.before)];
  const bytes = (sizeOfGit() - held - start) / DAYS;
  return {
    seconds: mean('seconds'),
    megabytes: mean('megabytes'),
    bytes,
    share: bytes / size,
    held,
    heldShare: held / size,
  };
}
