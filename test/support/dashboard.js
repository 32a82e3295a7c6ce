import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { COMMAND, newStore } from './index.js';

/** Runs `driftdb start` on a free port. */
export async function startDashboard(store) {
  const child = spawn(process.execPath, [COMMAND, 'start', '--store', store, '--port', '0', '--no-open']);
  const [line] = await once(child.stdout, 'data');
  return { url: /http:\/\/localhost:\d+/.exec(line)[0], stop: () => child.kill() };
}

export const MARKUP = '</script><img src=x onerror="window.ran=1">{{x}}';
export const TABLE = 'kpi/r&d #1 100%';

/** A table whose keys, cells and column names hold markup, restated once after January closed. */
export async function markupStore() {
  const store = newStore();
  const version = (factor) =>
    Array.from({ length: 130 }, (_, i) => ({
      unique_key: `${MARKUP}${i}`,
      date: '2024-01-15',
      [`c${MARKUP}`]: i % 2 ? MARKUP : '=1+1',
      amount: (i + 1) * factor,
    }));
  await store.snapshot(version(1), { tableName: TABLE, at: '2024-02-01' });
  await store.snapshot(version(2), { tableName: TABLE, at: '2024-02-10', alertOnDrift: true });
  await store.snapshot(version(3), { tableName: TABLE, at: '2024-02-11', alertOnDrift: true, onAlert: 'review' });
  return store;
}
