import { execFileSync } from 'node:child_process';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dailyVersions } from './daily.js';
import { firstSnapshot, folder, snapshot, STORE } from './fixtures.js';

const DAYS = 30;

/** Space on disk, so that many small files count for what they take. */
function sizeOfGit() {
  const top = join(STORE, '.git');
  return readdirSync(top, { recursive: true }).reduce((sum, name) => sum + statSync(join(top, name)).blocks * 512, 0);
}

/** Daily snapshots. */
export function growth(files, ...flags) {
  firstSnapshot(files, ...flags);
  const start = sizeOfGit();
  const runs = [];
  for (const { expected, csv } of dailyVersions(files, DAYS)) {
    writeFileSync(join(folder, 'daily.csv'), csv);
    runs.push(snapshot(expected, join(folder, 'daily.csv')));
  }
  execFileSync('git', ['-C', STORE, 'fsck', '--strict']);
  const mean = (field) => runs.reduce((sum, measured) => sum + measured[field], 0) / DAYS;
  const bytes = (sizeOfGit() - start) / DAYS;
  return { seconds: mean('seconds'), megabytes: mean('megabytes'), bytes, share: bytes / statSync(files.before).size };
}
