import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COMMAND, newStore, rows, scratch } from '../../support/index.js';
import { copyOf, runUntil, spread } from '../../support/killing.js';
import { SWEEP } from '../../support/sweep.js';

const POINTS = 50;
// Large enough for each month to be packed.
const lines = Array.from({ length: 3000 }, (_, i) => `k${10_000 + i},2024-0${1 + (i % 3)}-01,${i}`);
const OLD = rows(...lines);
const NEW = rows(...lines.map((line, i) => (i % 100 === 0 ? `${line}5`.replace(',05', ',5') : line)), 'z,2024-04-01,1');

const run = (store, file, step) => runUntil(step, ['snapshot', file, '--table', 't', '--store', store]);

test.skipIf(process.platform === 'win32').each([
  ['an update', POINTS, OLD],
  ['a first snapshot', 10, null],
])('SIGKILL during %s, at %i points, leaves it wholly old or wholly new', SWEEP, async (_, points, old) => {
  const file = join(scratch({ 'new.csv': NEW }), 'new.csv');
  const start = newStore(scratch());
  if (old) await start.snapshot(old, { partition: 'month' });
  const { steps } = await run(copyOf(start).path, file);
  expect(steps).toBeGreaterThanOrEqual(points);

  const outcomes = new Set();
  for (const step of spread(points, steps)) {
    const store = copyOf(start);
    await run(store.path, file, step);
    const found = (await store.connector.tables()).length > 0 ? await store.stored() : null;
    expect([old, NEW], `step ${step}`).toContain(found);
    outcomes.add(found);
    if (old) store.git('fsck', '--strict', '--full');

    const rerun = await store.snapshot(NEW);
    expect(rerun, `step ${step}`).toMatchObject({ warnings: [], commits: { length: found === NEW ? 0 : old ? 2 : 1 } });
    expect(store.git('status', '--porcelain'), `step ${step}`).toBe('');
    store.git('fsck', '--strict', '--full');
  }
  expect(outcomes.size).toBe(2);
});

test.skipIf(process.platform === 'win32')("a run on another branch clears a killed run's Git lock", async () => {
  const store = newStore();
  await store.snapshot(OLD);
  // Stands for a Git that is killed, along with the run, while it holds the branch's lock.
  const bin = scratch();
  const script = `case "$*" in *update-ref*) : > "$STORE/.git/refs/heads/main.lock"; kill -9 $PPID; exit 1;; esac`;
  writeFileSync(join(bin, 'git'), `#!/bin/sh\n${script}\nPATH="\${PATH#*:}" exec git "$@"\n`, { mode: 0o755 });
  const env = { ...process.env, STORE: store.path, PATH: `${bin}:${process.env.PATH}` };
  const args = [COMMAND, 'snapshot', '-', '--table', 't', '--store', store.path];
  expect(spawnSync(process.execPath, args, { env, input: NEW }).signal).toBe('SIGKILL');

  await newStore(store.path, { branch: 'other' }).snapshot(NEW);
  expect(await store.snapshot(NEW)).toMatchObject({ status: 'changed', warnings: [] });
});
