import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { newStore, ROOT, scratch } from '../support/index.js';
import { packsOf, passGrace } from '../support/packs.js';
import { driftdbInProcess } from '../support/in-process.js';

// Written by the first release, with the SHA-256 of what each show printed then, and that release's flags.
const { shown, flags } = JSON.parse(readFileSync(join(ROOT, 'test/fixtures/format-1.json'), 'utf8'));

function releasedStore() {
  const folder = scratch();
  execFileSync('tar', ['-xzf', join(ROOT, 'test/fixtures/format-1.tar.gz'), '--no-same-owner', '-C', folder]);
  return newStore(join(folder, 'store'));
}

async function expectAnswers({ connector }, renamed = {}) {
  for (const [command, digest] of Object.entries(shown)) {
    const [, table, , asOf] = command.split(' ');
    const csv = (await connector.show(renamed[table] ?? table, { asOf })).toCsv();
    expect(createHash('sha256').update(csv).digest('hex'), command).toBe(digest);
  }
}

test('a store of format 1 opens whole, and its packs take the names that Git would give them', async () => {
  const store = releasedStore();
  await expectAnswers(store);
  expect(await store.connector.reviews({ all: true })).toHaveLength(2);
  expect(await store.connector.doctor()).toMatchObject({ ok: true, tables: 6, problems: [] });

  const names = () => packsOf(store).map((file) => basename(file).split('-')[0]);
  const changed = (await store.connector.show('monthly')).toRows().map((row, i) => (i ? row : { ...row, amount: '1' }));
  await store.snapshot(changed, { tableName: 'monthly' });
  expect(names()).toContain('driftdb');
  passGrace(store);
  await store.connector.doctor({ fix: true });
  expect(new Set(names())).toEqual(new Set(['pack']));
  store.git('fsck', '--strict', '--full');
  await expectAnswers(store);
  // Its index entries had no sizes or times.
  expect(store.git('diff-files', '--name-only', '--', 'monthly')).toBe('');
});

test('its tables can be renamed and undone', async () => {
  const store = releasedStore();
  await store.connector.rename('kpi/orders', 'orders');
  await expectAnswers(store, { 'kpi/orders': 'orders', 'kpi/orders_profile_metrics': 'orders_profile_metrics' });
  await store.connector.undo('monthly');
  expect((await store.connector.show('monthly')).toCsv()).toBe(
    (await store.connector.show('monthly', { asOf: '2024-04-05' })).toCsv(),
  );
});

test('its flags are all still there', async () => {
  for (const [command, names] of Object.entries(flags)) {
    const { stdout } = await driftdbInProcess([...command.split(' '), '--help']);
    expect(
      names.filter((name) => !stdout.includes(name)),
      command,
    ).toEqual([]);
  }
});
