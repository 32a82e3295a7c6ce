// npm run bench [-- SUITE...]. docs/performance.md has the method.
import { ok } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { baseline, firstSnapshot, folder, onStoreOf, snapshot, STORE, update, workload } from './fixtures.js';
import { growth } from './growth.js';
import { history } from './history.js';
import { monitor } from './monitor.js';
import { checked, COMMAND, inTurn, report, run, script } from './measure.js';

const ROUNDS = Number(process.env.ROUNDS ?? 5);
const MONTHLY = ['--partition', 'month'];

const SUITES = {
  million() {
    const [files, recent] = [workload(1e6), workload(1e6, '--recent')];
    const { D, ...times } = inTurn(ROUNDS, {
      D: baseline(files),
      diff: () => checked(files.expected, COMMAND, 'diff', files.before, files.after, '--json'),
      update: update(files),
      monthly: update(recent, ...MONTHLY),
      first: () => firstSnapshot(files),
    });
    report('D: DuckDB counts the differences, 1M rows', D);
    report('`driftdb diff`', times.diff, D, 'D', 0.7);
    report('Update snapshot, one file', times.update, D, 'D', 2.5, 400);
    report('Update snapshot, monthly partitions, `--recent`', times.monthly, D, 'D', 1);
    report('First snapshot', times.first, D, 'D', 2.5);
  },

  small() {
    const files = workload(1e4);
    const times = inTurn(ROUNDS * 3, { D: baseline(files), update: update(files) });
    report('D, 10,000 rows', times.D);
    report('Update snapshot, 10,000 rows', times.update, times.D, 'D', 0.8);
  },

  rewritten() {
    const files = workload(1e6);
    const after = join(folder, 'rewritten.csv');
    writeFileSync(
      after,
      readFileSync(files.before, 'utf8').replace(/[\d.]+$/gm, (amount) => (amount * 2).toFixed(2)),
    );
    const rewrite = onStoreOf(files, [], () => {
      const measured = snapshot({ modified: files.rows }, after, '--threshold', 'amount=10%');
      ok(execFileSync('git', ['-C', STORE, 'log', '-1', '--format=%B']).length < 10_000, 'The message is bounded');
      return measured;
    });
    const times = inTurn(ROUNDS, { D: baseline(files), rewrite });
    report('Every row modified, with a threshold alert', times.rewrite, times.D, 'D', 6, 1000);
  },

  objects() {
    const files = workload(1e6);
    const from = (form) =>
      onStoreOf(files, [], () => {
        const measured = checked(files.expected, '--expose-gc', script('row-objects.js'), STORE, files.after, form);
        return { ...measured, seconds: measured.json.seconds };
      });
    const times = inTurn(ROUNDS, { file: from('file'), objects: from('objects') });
    report('`snapshotTable` on 1M row objects', times.objects, times.file, 'a file', 1.5);
  },

  large() {
    for (const flags of [['--recent'], []]) {
      const times = inTurn(Math.min(ROUNDS, 3), {
        one: update(workload(1e6, ...flags), ...MONTHLY),
        ten: update(workload(1e7, ...flags), ...MONTHLY),
      });
      report(
        `10M rows, monthly, ${flags.length > 0 ? '`--recent`' : 'every month changed'}`,
        times.ten,
        times.one,
        '1M',
        12,
        1000,
      );
    }
    report(
      '10M rows, monthly, first snapshot, one run',
      firstSnapshot(workload(1e7), ...MONTHLY),
      null,
      '',
      undefined,
      1000,
    );
  },

  growth() {
    const files = workload(1e6);
    for (const [layout, flags] of Object.entries({ 'one file': [], 'monthly, every month changed': MONTHLY })) {
      const { bytes, share, held, heldShare, ...mean } = growth(files, ...flags);
      const [time, size] = [
        `${mean.seconds.toFixed(2)} s`,
        `${(bytes / 1000).toFixed(0)} KB, ${(share * 100).toFixed(2)}% of the CSV; holds ${(held / 1e6).toFixed(1)} MB, ${(heldShare * 100).toFixed(0)}%`,
      ];
      const target = `≤ 1%${share > 0.01 ? ' **missed**' : ''}`;
      console.log(
        `| Mean of 30 daily snapshots, ${layout} | ${time} | ${mean.megabytes.toFixed(0)} MB | Grows ${size} | ${target} |`,
      );
    }
  },

  history: () => history(ROUNDS),

  warehouse: async () => (await import('./warehouse.js')).warehouse(Math.min(ROUNDS, 3)),

  monitor: () => monitor(ROUNDS),

  daff() {
    const files = workload(1e6);
    const args = [createRequire(import.meta.url).resolve('daff/bin/daff.js'), '--id', 'unique_key', '--context', '0'];
    const daff = () => {
      const measured = run('--max-old-space-size=8192', ...args, files.before, files.after);
      ok(measured.stdout.match(/^->,/gm).length === files.expected.modified, 'daff finds every modification');
      return measured;
    };
    const times = inTurn(1, { D: baseline(files), daff });
    report('daff, one run', times.daff, times.D, 'D');
  },
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
ok(
  names.every((name) => name in SUITES),
  `The suites are: ${Object.keys(SUITES).join(', ')}`,
);
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, ${execFileSync('git', ['--version'])}`);
console.log('| Work | Time | Peak memory | Result | Target |\n| --- | ---: | ---: | --- | --- |');
for (const name of names) await SUITES[name]();
