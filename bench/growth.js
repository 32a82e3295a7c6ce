import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { firstSnapshot, folder, snapshot, STORE } from './fixtures.js';

const DAYS = 30;

/** Space on disk, so that many small files count for what they take. */
function sizeOfGit() {
  const top = join(STORE, '.git');
  return readdirSync(top, { recursive: true }).reduce((sum, name) => sum + statSync(join(top, name)).blocks * 512, 0);
}

/** Daily snapshots, each changing the table as the standard workload does. */
export function growth(files, ...flags) {
  firstSnapshot(files, ...flags);
  const start = sizeOfGit();
  const [header, ...first] = readFileSync(files.before, 'utf8').trimEnd().split('\n');
  let lines = first;
  let state = 7;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const dayAfter = (days) => new Date(Date.UTC(2024, 0, 1 + days)).toISOString().slice(0, 10);
  let made = 0;
  const newRow = (day) => {
    const key = (Math.imul(files.rows + made++, 2654435761) >>> 0).toString(16).padStart(8, '0');
    return `bk_${key},${dayAfter(day)},${first[Math.floor(random() * first.length)].slice(23)}`;
  };

  const runs = [];
  for (let day = 0; day < DAYS; day++) {
    const expected = { ...files.expected, modified: 0, deleted: 0 };
    lines = lines.flatMap((line) => {
      const fate = random();
      if (fate >= 0.0012) return line;
      expected[fate < 0.0002 ? 'deleted' : 'modified']++;
      return fate < 0.0002 ? [] : line.replace(/[^,]+$/, (amount) => (Number(amount) + 1 + random() * 200).toFixed(2));
    });
    for (let i = 0; i < expected.added; i++) lines.push(newRow(Math.floor(random() * 730)));
    for (let i = 0; i < expected.newRows; i++) lines.push(newRow(730 + day));
    writeFileSync(join(folder, 'daily.csv'), `${header}\n${lines.join('\n')}\n`);
    runs.push(snapshot(expected, join(folder, 'daily.csv')));
  }
  execFileSync('git', ['-C', STORE, 'fsck', '--strict']);
  const mean = (field) => runs.reduce((sum, measured) => sum + measured[field], 0) / DAYS;
  const bytes = (sizeOfGit() - start) / DAYS;
  return { seconds: mean('seconds'), megabytes: mean('megabytes'), bytes, share: bytes / statSync(files.before).size };
}
