import { join } from 'node:path';
import { expect, test } from 'vitest';
import { driftdb, git, rows, scratch } from '../../support/index.js';
import { SWEEP } from '../../support/sweep.js';

const filler = Array.from({ length: 2000 }, (_, i) => `k${i},2024-01-01,1`);

test.each([
  ['one table', () => 't'],
  ['a table each', (i) => `t${i}`],
])('eight processes at once on %s record every observation once', SWEEP, async (_, tableOf) => {
  const store = join(scratch(), 'store');
  const observe = (i, round) =>
    driftdb(['snapshot', '-', '--table', tableOf(i), '--store', store, '--json'], {
      input: rows(`a,2024-01-01,seen-${round}-${i}`, ...filler),
    });
  for (const round of [1, 2]) {
    const runs = await Promise.all(Array.from({ length: 8 }, (_, i) => observe(i, round)));
    const [onBase, anywhere] = ['main', '--all'].map((start) => git(store, 'log', start, '--patch', '--unified=0'));
    runs.forEach(({ code, stderr, json }, i) => {
      expect(code, stderr).toBe(0);
      const times = (log) => log.split(`\n+a,2024-01-01,seen-${round}-${i}`).length - 1;
      expect([times(onBase), times(anywhere)]).toEqual([json.status === 'superseded' ? 0 : 1, 1]);
    });
  }
  expect(git(store, 'status', '--porcelain')).toBe('');
  git(store, 'fsck', '--strict', '--full');
});
