// Scores the default detector on the real daily series in ../shared/daily, apart for the publishers that played no part
// in its design: every third by name. Build first.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const DAILY = join(ROOT, '../shared/daily');

if (!existsSync(DAILY)) {
  console.log(`Skipped: ${DAILY} is absent.`);
  process.exit(0);
}

const series = Object.entries(JSON.parse(readFileSync(join(DAILY, 'series/index.json'), 'utf8')));
const sourceOf = ([name]) => name.split('--')[0];
const sources = [...new Set(series.map(sourceOf))].sort();
const isAside = (entry) => sources.indexOf(sourceOf(entry)) % 3 === 1;

for (const [title, chosen] of [
  ['Set aside', series.filter(isAside)],
  ['Tuned on', series.filter((entry) => !isAside(entry))],
  ['All', series],
]) {
  const folder = mkdtempSync(join(tmpdir(), 'driftdb-daily-'));
  try {
    writeFileSync(join(folder, 'index.json'), JSON.stringify(Object.fromEntries(chosen)));
    for (const [name] of chosen) copyFileSync(join(DAILY, 'series', `${name}.csv`), join(folder, `${name}.csv`));
    for (const flags of [['--no-calendar'], []]) {
      const output = execFileSync(process.execPath, [join(DAILY, 'score.mjs'), ...flags, folder], {
        cwd: ROOT,
        encoding: 'utf8',
      });
      console.log(
        `${title} (${chosen.length} series), ${flags.length > 0 ? 'dates alone' : 'with holidays'}:\n${output}`,
      );
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
