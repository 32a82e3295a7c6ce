import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { deltaBetween } from '../../../src/backends/local/objects/delta.ts';
import { packEntry } from '../../../src/backends/local/objects/pack-entry.ts';
import { encodePack } from '../../../src/backends/local/objects/pack-file.ts';
import { blobId } from '../../../src/store/blob-id.ts';
import { git, newStore, rows, scratch } from '../../support/index.js';
import { bytesOf, LINES, packsOf, passGrace, version } from '../../support/packs.js';
import { SWEEP, sweep } from '../../support/sweep.js';

test('Git itself turns any delta back into its target', SWEEP, async () => {
  const line = fc.oneof(
    fc.constantFrom('a,1234567\n', 'b,"x\ny",123\n', 'c\n', '\n', `d,${'z'.repeat(70_000)}\n`),
    fc.string(),
  );
  const file = fc.array(line, { maxLength: 12 }).map((lines) => Buffer.from(lines.join('')));
  const long = Buffer.from(`k,${'x'.repeat(17_000_000)}\n`);
  const pairs = [...fc.sample(fc.tuple(file, file), 200), [long, Buffer.concat([long, long])]];
  const objects = [];
  for (const [i, pair] of pairs.entries()) {
    const [base, target] = pair.map((content, side) => Buffer.concat([content, Buffer.from(`\n${i}-${side}`)]));
    const [baseId, id] = [base, target].map((content) => blobId(content, 'sha1'));
    objects.push(
      { id: baseId, bytes: await packEntry(base, null) },
      { id, bytes: await packEntry(deltaBetween(base, target, Infinity), baseId) },
    );
  }
  // verify-pack rebuilds each object, and checks it against its id and the index.
  const { pack, index } = encodePack(objects, 'sha1');
  const folder = scratch({ 'a.pack': Buffer.concat(pack), 'a.idx': Buffer.concat(index) });
  const output = git(folder, 'verify-pack', '--stat-only', 'a.idx');
  expect(output).toContain(`chain length = 1: ${pairs.length} objects`);
});

test.each([
  ['cells of several lines', (i) => `${10_000 + i},2024-01-01,"note ${i}\nthanks, ""${i}"""`],
  ['quoted keys', (i) => `"Paris, ""FR""_${10_000 + i}",2024-01-01,${i}`],
  ['some quoted keys', (i) => `${i % 2 ? `"${10_000 + i},x"` : 10_000 + i},2024-01-01,${i}`],
])('a delta holds only the rows that differ, with %s', (_, line) => {
  const file = (...absent) => Buffer.from(rows(...LINES.flatMap((_, i) => (absent.includes(i) ? [] : [line(i)]))));
  const [a, b] = [file(10, 2001), file(501, 3000)];
  for (const delta of [deltaBetween(a, b, Infinity), deltaBetween(b, a, Infinity)])
    expect(delta.length).toBeLessThan(150);
});

test.each(['none', 'month'])(
  'versions cost only their differences, and all stay readable (partition: %s)',
  SWEEP,
  async (partition) => {
    const store = newStore();
    await store.snapshot(version(0), { partition });
    const start = bytesOf(packsOf(store));
    const seen = [];
    for (const n of [1, 2, 1, 3, 0, 0, 4]) seen.push([(await store.snapshot(version(n))).commits.at(-1)?.sha, n]);
    await store.snapshot(version(5), { onAlert: 'review', alertOnDrift: true });
    store.git('merge', '--ff-only', (await store.connector.reviews())[0].branch);
    await store.snapshot(version(6));
    passGrace(store);
    await store.connector.doctor({ fix: true });
    expect(bytesOf(packsOf(store)) - start).toBeLessThan(start / 4);
    expect(packsOf(store).length).toBeLessThanOrEqual(2);

    store.git('fsck', '--strict', '--full');
    const clone = newStore();
    git(scratch(), 'clone', '--quiet', '--no-local', store.path, clone.path);
    for (const [asOf, n] of seen.filter(([sha]) => sha))
      for (const copy of [store, clone]) expect(await copy.stored({ asOf })).toBe(version(n));
  },
);

test('a chain of deltas has an end', SWEEP, async () => {
  const store = newStore();
  for (let n = 0; n < 103; n++) await store.snapshot(version(n));
  const lengths = store.git('verify-pack', '--stat-only', ...packsOf(store).slice(-3)).match(/(?<=length = )\d+/g);
  expect(Math.max(...lengths)).toBe(100);
  store.git('fsck', '--strict', '--full');
});

sweep.each([
  ['gc', '--quiet', '--prune=now'],
  ['multi-pack-index', 'write'],
])('snapshots carry on after git %s', async (...command) => {
  const store = newStore();
  for (const n of [0, 1]) await store.snapshot(version(n), { at: `2024-03-0${n + 1}` });
  store.git(...command);
  for (const n of [2, 3]) await store.snapshot(version(n), { at: `2024-03-0${n + 1}` });
  store.git('fsck', '--strict', '--full');
  for (const n of [0, 1, 2, 3]) expect(await store.stored({ asOf: `2024-03-0${n + 1}` })).toBe(version(n));
});

test('two tables with the same content, and a SHA-256 repository', async () => {
  const store = newStore(scratch());
  execFileSync('git', ['init', '--quiet', '--object-format=sha256', store.path]);
  for (const [tableName, n] of [
    ['t', 0],
    ['u', 0],
    ['t', 1],
    ['u', 2],
    ['t', 2],
    ['u', 3],
  ])
    await store.snapshot(version(n), { tableName });
  store.git('fsck', '--strict', '--full');
  expect([await store.stored(), (await store.connector.show('u')).toCsv()]).toEqual([version(2), version(3)]);
});

test('a hand edit of a large file that keeps its size is still noticed', async () => {
  const store = newStore();
  const large = (v) => rows(`a,2024-01-01,${v}${'x'.repeat(300_000)}`);
  await store.snapshot(large(1));
  const file = join(store.path, 't.csv');
  writeFileSync(file, large(7));
  expect((await store.snapshot(large(2))).warnings).toEqual([expect.stringContaining('edited by hand')]);
  expect(readFileSync(file, 'utf8')).toBe(large(7));
});
