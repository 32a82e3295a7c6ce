import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { filterLookup } from '../../../src/store/attributes.ts';
import { githubStore } from '../../support/backends.js';
import { startGithub } from '../../support/github/index.js';
import { git, newStore, rows, scratch } from '../../support/index.js';
import { SWEEP, sweep } from '../../support/sweep.js';

const at = (v) => rows(`a,2024-01-01,${v}`);

function repository(files = {}, options = {}) {
  const store = newStore(scratch({ 'README.md': 'Mine\n', ...files }), options);
  store.git('init', '--quiet', '--initial-branch=main');
  store.git('add', '.');
  store.git('commit', '--message', 'Mine');
  return store;
}

describe('a filter', () => {
  const refusal = { code: 'PATH_FILTERED', message: expect.stringContaining('the filter "crypt"') };

  test.each([
    ['.gitattributes', '*.csv filter=crypt', 'kpi/t', undefined],
    ['.gitattributes', '* filter=crypt', 'my [kpi]/t 1', 'month'],
    ['kpi/.gitattributes', '** filter=crypt', 'kpi/t', 'month'],
    ['.git/info/attributes', '[attr]secret filter=crypt\n*.csv secret', 't', undefined],
  ])(
    'in %s (%j) is refused before anything is written, and the advice works',
    async (file, line, tableName, partition) => {
      const store = repository({ [file]: `${line}\n` });
      const objects = store.git('count-objects', '-v');
      for (const dryRun of [true, false])
        await expect(store.snapshot(at(1), { tableName, partition, dryRun })).rejects.toMatchObject(refusal);
      expect([store.git('count-objects', '-v'), store.git('status', '--porcelain')]).toEqual([objects, '']);

      const { message } = await store.snapshot(at(1), { tableName, partition }).catch((error) => error);
      appendFileSync(join(store.path, file), `${message.match(/(?<=^ {2}).* -filter$/gm).join('\n')}\n`);
      await store.snapshot(at(1), { tableName, partition });
      await store.snapshot(rows('a,2024-02-01,1'), { tableName });
      const written = store.git('diff', '--name-only', '-z', 'HEAD~2', 'HEAD').split('\0').filter(Boolean);
      expect(store.git('check-attr', 'filter', '--', ...written)).not.toContain('crypt');
    },
  );

  test('is found on a branch that is not checked out, in the personal file, and on GitHub', SWEEP, async () => {
    const store = repository({ '.gitattributes': 't.csv filter=crypt\n' }, { branch: 'history' });
    store.git('branch', 'history');
    store.git('rm', '--quiet', '.gitattributes');
    await expect(store.snapshot(at(1))).rejects.toMatchObject(refusal);

    const onGithub = githubStore(await startGithub());
    onGithub.commitTo('main', { '.gitattributes': 't.csv filter=crypt\n' });
    await expect(onGithub.snapshot(at(1))).rejects.toMatchObject(refusal);
    await onGithub.snapshot(at(1), { tableName: 'u' });
    await expect(onGithub.connector.rename('u', 't')).rejects.toMatchObject(refusal);

    vi.stubEnv('XDG_CONFIG_HOME', scratch({ 'git/attributes': '*.csv filter=crypt\n' }));
    onTestFinished(() => vi.unstubAllEnvs());
    await expect(newStore().snapshot(at(1))).rejects.toMatchObject(refusal);
  });

  test('is found in any letter case under core.ignoreCase', async () => {
    const store = repository({ '.gitattributes': '*.CSV filter=crypt\n' });
    store.git('config', 'core.ignoreCase', 'true');
    await expect(store.snapshot(at(1))).rejects.toMatchObject(refusal);
  });

  sweep.runs(20, 300)('is found wherever git check-attr finds it', (numRuns) => {
    const paths = [
      't.csv',
      'a/t.csv',
      'a/b/t.csv',
      'a/b/2024-01-31.csv',
      'a/r&d (1).csv',
      'a/é+{x}.csv',
      '.driftdb/tables/a/t.json',
      'b/a/t.csv',
    ];
    const piece = fc.constantFrom(
      '*',
      '**',
      '*.csv',
      't.*',
      'a',
      'b',
      '?',
      '[a-c]',
      '[!a]*',
      '[[:digit:]]*',
      '*(1)*',
      'é+{x}.csv',
      '.driftdb',
      '**.csv',
      't.{csv,json}',
      'r&d?\\(1\\).csv',
    );
    const pattern = fc
      .tuple(
        fc.constantFrom('', '', '', '/', '!'),
        fc.array(piece, { minLength: 1, maxLength: 3 }),
        fc.constantFrom('', '', '', '/'),
      )
      .map(([start, pieces, end]) => start + pieces.join('/') + end);
    const word = fc.constantFrom('filter=x', 'filter=y', '-filter', '!filter', 'filter', 'm', '-m', 'text');
    const line = fc.oneof(
      {
        weight: 6,
        arbitrary: fc
          .tuple(pattern, fc.array(word, { minLength: 1, maxLength: 2 }))
          .map(([glob, words]) => `${glob} ${words.join(' ')}`),
      },
      fc.constantFrom('[attr]m filter=z', '# * filter=x', '"a/r&d (1).csv" filter=y', '"\\303\\251*"\tfilter=x\r'),
    );
    const text = fc.array(line, { maxLength: 4 }).map((lines) => lines.join('\n'));
    const folder = scratch();
    git(folder, 'init', '--quiet');
    mkdirSync(join(folder, 'a'));
    fc.assert(
      fc.property(text, text, (top, inner) => {
        const files = [
          { folder: '', text: top },
          { folder: 'a/', text: inner },
        ];
        for (const file of files) writeFileSync(join(folder, file.folder, '.gitattributes'), file.text);
        const answers = git(folder, 'check-attr', '-z', 'filter', '--', ...paths).split('\0');
        const expected = paths.map((_, i) => (answers[i * 3 + 2].length === 1 ? answers[i * 3 + 2] : null));
        expect(paths.map(filterLookup(files)).map((filter) => filter?.name ?? null)).toEqual(expected);
      }),
      { numRuns },
    );
  });
});

describe('commit.gpgsign', () => {
  test('signs every commit, and keeps its measure time', async ({ skip }) => {
    const key = join(scratch(), 'key');
    skip(spawnSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]).status !== 0, 'ssh-keygen is absent');
    writeFileSync(`${key}.allowed`, `* ${readFileSync(`${key}.pub`, 'utf8')}`);
    const store = newStore(scratch());
    store.git('init', '--quiet');
    const settings = {
      'commit.gpgsign': 'true',
      'gpg.format': 'ssh',
      'user.signingKey': key,
      'gpg.ssh.allowedSignersFile': `${key}.allowed`,
    };
    for (const setting of Object.entries(settings)) store.git('config', ...setting);
    await store.snapshot(at(1), { at: '2024-02-01' });
    expect(await store.snapshot(rows('a,2024-01-01,2', 'b,2024-02-02,1'), { at: '2024-03-01' })).toMatchObject({
      warnings: [],
    });
    expect(store.git('log', '--format=%G? %as').split('\n')).toEqual(['G 2024-03-01', 'G 2024-03-01', 'G 2024-02-01']);
    expect(await store.connector.log('t')).toMatchObject([{ modified: 1 }, { newRows: 1 }, { newRows: 1 }]);
    store.git('fsck', '--strict');
  });

  test('that cannot be honoured is a warning, and the snapshot is recorded', async () => {
    const store = repository();
    store.git('config', 'commit.gpgsign', 'true');
    store.git('config', 'gpg.program', 'false');
    expect(await store.snapshot(at(1))).toMatchObject({
      status: 'created',
      warnings: [expect.stringContaining('unsigned')],
    });
  });
});

test.each([2, 4])('git reset --keep works after a snapshot, with an index of version %i', async (format) => {
  const store = newStore();
  await store.snapshot(at(1));
  store.git('update-index', `--index-version=${format}`);
  await store.snapshot(at(2));
  expect(store.git('diff-files', '--name-only')).toBe('');
  store.git('reset', '--keep', 'HEAD~');
  expect(readFileSync(join(store.path, 't.csv'), 'utf8')).toBe(at(1));
});

test('an edit just after a snapshot, of the same size, is still seen by Git', async () => {
  const store = newStore();
  await store.snapshot(at(1));
  writeFileSync(join(store.path, 't.csv'), at(7));
  expect(execFileSync('git', ['-C', store.path, 'status', '--porcelain'], { encoding: 'utf8' })).toBe(' M t.csv\n');
});
