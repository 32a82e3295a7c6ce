// Scores `driftdb detect` on the half of the Numenta Anomaly Benchmark in ../shared/nab. Build first.
// usage: node bench/nab.js [flags for driftdb detect]
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const [NAB, COMMAND] = [path('../../shared/nab'), path('../dist/cli/main.js')];
const FOLDS = 5;
/** Every third file by name was set aside while shape and fading records were designed. The rest of the design saw all. */
const isSetAside = (name) => Object.keys(windows).sort().indexOf(name) % 3 === 1;
const flags = process.argv.slice(2);

if (!existsSync(NAB)) {
  console.log(`Skipped: ${NAB} is absent.`);
  process.exit(0);
}

const windows = JSON.parse(readFileSync(join(NAB, 'windows.json'), 'utf8'));
const folder = mkdtempSync(join(tmpdir(), 'driftdb-nab-'));
const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8', maxBuffer: 1 << 28 });

function detect(name) {
  const lines = node(COMMAND, 'detect', join(NAB, 'data', name), ...flags)
    .trim()
    .split('\n');
  const rows = lines.slice(1).map((line) => line.split(','));
  return {
    name,
    rows: rows.map(([time, value, score, anomaly]) => ({
      time,
      value: +value,
      score: +score,
      anomaly: anomaly === 'true',
    })),
  };
}

/** Runs score.mjs on some of the files. Given only 0 and 1, it has no threshold to choose but that of no alarms. */
function score(files, scoreOf) {
  for (const { name, rows } of files) {
    const file = join(folder, 'scores', name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, ['anomaly_score', ...rows.map((row) => Number(scoreOf(row)))].join('\n'));
  }
  writeFileSync(
    join(folder, 'windows.json'),
    JSON.stringify(Object.fromEntries(files.map(({ name }) => [name, windows[name]]))),
  );
  return JSON.parse(node(join(NAB, 'score.mjs'), join(folder, 'scores'), folder));
}

/** Each file alarms at the threshold that was best for the other folds, and all are then scored together. */
function crossValidated(files) {
  const judged = Array.from({ length: FOLDS }, (_, fold) => {
    const { threshold } = score(
      files.filter((_, i) => i % FOLDS !== fold),
      (row) => row.score,
    );
    return files
      .filter((_, i) => i % FOLDS === fold)
      .map(({ name, rows }) => ({ name, rows: rows.map((row) => row.score >= (threshold ?? Infinity)) }));
  });
  return score(judged.flat(), (alarm) => alarm).score;
}

async function microsecondsAPoint(files) {
  const { createDetector } = await import('../dist/index.js');
  const start = performance.now();
  for (const { rows } of files) {
    // Five-minute values, as most of the corpus is.
    const detector = createDetector({ type: 'default', season: 288 });
    for (const { value } of rows) detector.update(value);
  }
  return (1000 * (performance.now() - start)) / files.flatMap(({ rows }) => rows).length;
}

try {
  symlinkSync(join(NAB, 'data'), join(folder, 'data'));
  const start = performance.now();
  const files = Object.keys(windows).map(detect);
  const elapsed = performance.now() - start;
  const rows = files.flatMap((file) => file.rows);
  const best = score(files, (row) => row.score);
  const alarms = rows.filter((row) => row.anomaly).length;
  console.log(`${files.length} files, ${rows.length} points, ${best.windows} labelled windows`);
  console.log(`score.mjs: ${best.score}, at threshold ${best.threshold}`);
  console.log(`At the shipped threshold: ${score(files, (row) => row.anomaly).score}, with ${alarms} alarms`);
  for (const [label, aside] of Object.entries({ 'Design files': false, 'Files set aside': true })) {
    const part = files.filter(({ name }) => isSetAside(name) === aside);
    const [atBest, shipped] = [score(part, (row) => row.score), score(part, (row) => row.anomaly)];
    console.log(`${label} (${part.length}): ${atBest.score}, and ${shipped.score} at the shipped threshold`);
  }
  console.log(`Threshold chosen on other files (${FOLDS} folds): ${crossValidated(files)}`);
  console.log(
    `Whole command, with a start-up for each file: ${((1000 * elapsed) / rows.length).toFixed(1)} µs a point`,
  );
  if (flags.length === 0) console.log(`Detector alone: ${(await microsecondsAPoint(files)).toFixed(1)} µs a point`);
} finally {
  rmSync(folder, { recursive: true });
}
