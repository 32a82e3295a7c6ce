import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { DriftdbError, hasCode } from '../../errors.js';
import type { HashAlgorithm } from '../../store/store.js';
import { flush } from './durable.js';
import { namesIn, readText } from './files.js';
import { Git, storeFailure } from './git.js';

const STAGING = '.driftdb-init-';

export interface Repository {
  /** This working tree's own Git folder, which holds its index. */
  gitDir: string;
  /** The folder that holds objects and refs. */
  commonDir: string;
  bare: boolean;
  hashAlgorithm: HashAlgorithm;
}

/** A working tree with its own .git folder and no unusual settings, recognised without the cost of asking Git. */
function ordinaryRepository(folder: string): Repository | null {
  const gitDir = join(folder, '.git');
  const config = readText(join(gitDir, 'config'));
  if (config === null || /\[(extensions|include)|worktree|bare\s*(=\s*[^f\s]|$)/im.test(config)) return null;
  return existsSync(join(gitDir, 'commondir'))
    ? null
    : { gitDir, commonDir: gitDir, bare: false, hashAlgorithm: 'sha1' };
}

/** The ref that HEAD names; null when it is detached. */
export async function readHead(git: Git, { gitDir }: Repository): Promise<string | null> {
  // With reftables, the file names an invalid branch.
  const named = /^ref: (refs\/heads\/[^.]\S*)\n$/.exec(readText(join(gitDir, 'HEAD')) ?? '')?.[1];
  if (named) return named;
  const { exitCode, stdout } = await git.attempt(['symbolic-ref', '--quiet', 'HEAD']);
  return exitCode === 0 ? stdout.toString().trim() : null;
}

/** Whether any working tree is in the middle of rebasing this branch. Its HEAD is detached meanwhile. */
export function isBeingRebased({ commonDir }: Repository, ref: string): boolean {
  const linked = join(commonDir, 'worktrees');
  const gitDirs = [commonDir, ...namesIn(linked).map((name) => join(linked, name))];
  return gitDirs.some((gitDir) =>
    ['rebase-merge', 'rebase-apply'].some((state) => readText(join(gitDir, state, 'head-name'))?.trim() === ref),
  );
}

/** A branch's commit, or null if there is no such branch. `unknown` when Git must be asked; `broken` for a damaged file. */
export function readBranch({ commonDir }: Repository, name: string): string | null {
  if (!name.startsWith('refs/heads/') || existsSync(join(commonDir, 'reftable'))) return 'unknown';
  // In this order, since git pack-refs writes the packed file before it removes the other.
  for (const file of [name, 'packed-refs']) {
    try {
      const text = readFileSync(join(commonDir, file), 'utf8');
      if (file === name)
        return /^([0-9a-f]{40}|[0-9a-f]{64})\s*$/.exec(text)?.[1] ?? (text.startsWith('ref:') ? 'unknown' : 'broken');
      const end = text.indexOf(` ${name}\n`);
      if (end >= 0) return text.slice(text.lastIndexOf('\n', end) + 1, end);
    } catch (error) {
      if (!hasCode(error, 'ENOENT', 'ENOTDIR', 'EISDIR')) return 'unknown';
    }
  }
  return null;
}

/** The commits whose parents a shallow clone lacks. */
export function cutOffCommits({ commonDir }: Repository): string[] {
  return readText(join(commonDir, 'shallow'))?.match(/\w+/g) ?? [];
}

/** False when no ref can start with `prefix`, which is the usual answer for reviews and needs no call to Git. */
export function mayHaveRefs({ commonDir }: Repository, prefix: string): boolean {
  const folder = prefix.slice(0, prefix.lastIndexOf('/'));
  if (existsSync(join(commonDir, 'reftable')) || existsSync(join(commonDir, folder))) return true;
  return readText(join(commonDir, 'packed-refs'))?.includes(` ${prefix}`) ?? false;
}

/** Null when the folder is not the top of a repository. One further up is never used. */
export async function findRepository(git: Git): Promise<Repository | null> {
  const has = (name: string): boolean => existsSync(join(git.folder, name));
  if (existsSync(git.folder) && !statSync(git.folder).isDirectory()) {
    throw new DriftdbError('INVALID_OPTION', `The store ${git.folder} is a file. Name a folder.`);
  }
  if (!has('.git') && !(has('HEAD') && has('objects') && has('refs'))) return null;
  const ordinary = ordinaryRepository(git.folder);
  if (ordinary) return ordinary;
  const output = await git.run([
    'rev-parse',
    '--absolute-git-dir',
    '--git-common-dir',
    '--is-inside-work-tree',
    '--show-object-format',
  ]);
  const [gitDir, commonDir, inWorkTree, format] = output.split('\n');
  return {
    gitDir,
    commonDir: resolve(git.folder, commonDir),
    bare: inWorkTree !== 'true',
    hashAlgorithm: format === 'sha256' ? 'sha256' : 'sha1',
  };
}

/** A repository inside a tracked folder would hide that folder's files from the one around it. */
async function checkNotTracked(folder: string): Promise<void> {
  if ((await readdir(folder)).length === 0) return;
  const outer = new Git(folder, true);
  const { exitCode, stdout } = await outer.attempt(['ls-files']);
  if (exitCode !== 0 || stdout.length === 0 || existsSync(join(folder, '.git'))) return;
  const top = (await outer.run(['rev-parse', '--show-toplevel'])).trim();
  throw new DriftdbError(
    'INVALID_OPTION',
    `${folder} is a tracked folder of the repository ${top}. Use that repository as the store, with the folder in the table's name, or choose a new folder.`,
  );
}

/** Built aside and renamed into place, so that neither a crash nor a second process sees half a repository. */
export async function createRepository(folder: string, branch: string): Promise<void> {
  const staging = join(folder, STAGING + randomUUID());
  try {
    await mkdir(folder, { recursive: true });
    await checkNotTracked(folder);
    await new Git(folder).run([
      'init',
      '--quiet',
      '--template=',
      '--object-format=sha1',
      `--initial-branch=${branch}`,
      staging,
    ]);
    for (const name of ['HEAD', 'config', 'objects', 'refs', '']) flush(join(staging, '.git', name));
    await rename(join(staging, '.git'), join(folder, '.git'));
    flush(folder);
  } catch (error) {
    // Another run may have got there first.
    if (!existsSync(join(folder, '.git'))) {
      await rm(staging, { recursive: true, force: true }).catch(() => {});
      throw storeFailure(folder, error);
    }
  }
  // Also those of runs that were killed.
  for (const name of await readdir(folder))
    if (name.startsWith(STAGING)) await rm(join(folder, name), { recursive: true, force: true }).catch(() => {});
}
