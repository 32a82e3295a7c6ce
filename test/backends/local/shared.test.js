import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COMMAND, git, rows, scratch } from '../../support/index.js';

const LARGE = rows(`a,2024-01-01,${'x'.repeat(300_000)}`);

test.skipIf(process.platform === 'win32').each([
  ['0660', ['2770', '440', '660']],
  ['0640', ['2750', '440', '640']],
  ['false', ['400', '600', '700']],
])('under a strict umask, what is written to a repository with --shared=%s has the modes %j', (shared, modes) => {
  const [store, cwd] = [scratch(), scratch({ 't.csv': LARGE })];
  const run = (...command) => execFileSync('/bin/sh', ['-c', 'umask 077; exec "$@"', 'sh', ...command], { cwd });
  run('git', 'init', '--quiet', `--shared=${shared}`, store);
  run(process.execPath, COMMAND, 'snapshot', 't.csv', '--store', store);
  const written = ['.git/objects', '.git/driftdb'].flatMap((folder) =>
    ['', ...readdirSync(join(store, folder), { recursive: true })].map((name) => join(store, folder, name)),
  );
  expect([...new Set(written.map((path) => (statSync(path).mode & 0o7777).toString(8)))].sort()).toEqual(modes);
  git(store, 'fsck', '--strict');
});
