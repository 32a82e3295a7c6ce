import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder, onStoreOf, snapshot, STORE, workload } from './fixtures.js';
import { checked, COMMAND, inTurn, report, script } from './measure.js';

export function monitor(rounds) {
  const files = workload(1e6);
  const day = readFileSync(files.after, 'utf8')
    .split('\n')
    .filter((line) => line.startsWith('2025-12-31', 12));
  writeFileSync(join(folder, 'next-day.csv'), `${readFileSync(files.before, 'utf8')}${day.join('\n')}\n`);
  const run = (recomputed) =>
    checked({ windows: 24, recomputed }, COMMAND, 'monitor', 't', '--window', 'month', '--store', STORE, '--json');

  const first = onStoreOf(files, [], () => run(24));
  first();
  snapshot({ newRows: day.length }, join(folder, 'next-day.csv'));
  const copy = join(folder, 'monitored');
  cpSync(STORE, copy, { recursive: true });
  const next = () => {
    rmSync(STORE, { recursive: true });
    cpSync(copy, STORE, { recursive: true });
    return run(1);
  };
  const times = inTurn(rounds, {
    summarize: () => checked({ columns: 6 }, script('duckdb-summarize.js'), files.before),
    first,
    next,
  });
  report("S: DuckDB's `SUMMARIZE`, 1M rows", times.summarize);
  report('`driftdb monitor` by month, first run', times.first, times.summarize, 'S', 5);
  report('The same after one new day', times.next, times.first, 'the first', 0.33);
}
