import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { git, newStore, rows } from '../../support/index.js';

test.each([
  ['version 2', ['update-index', '--index-version=2']],
  ['version 4', ['update-index', '--index-version=4']],
  ['split', ['update-index', '--split-index']],
  ['with an intent to add', ['add', '--intent-to-add', 'notes.txt']],
  ['with packed refs and objects', ['gc', '--quiet']],
])('working files and the index follow a snapshot: %s', async (_, command) => {
  const store = newStore();
  await store.snapshot(rows('a,2024-01-01,1'), { tableName: 'kpi/t' });
  writeFileSync(join(store.path, 'notes.txt'), 'mine');
  git(store.path, ...command);
  const before = git(store.path, 'status', '--porcelain');

  const result = await store.snapshot(rows('a,2024-01-01,2'), { tableName: 'kpi/t' });

  expect(result).toMatchObject({ modified: 1, warnings: [] });
  expect(git(store.path, 'status', '--porcelain')).toBe(before);
});
