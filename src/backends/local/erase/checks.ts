import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DriftdbError } from '../../../errors.js';
import { UPLOAD_REFS } from '../../../store/layout.js';
import { foreignFile, mayBeOwnFile } from '../../../store/own-files.js';
import { counted, listed, oneLine } from '../../../text/display.js';
import { namesIn } from '../files.js';
import type { LocalStore } from '../local-store.js';
import { keeperOf } from '../objects/keep-files.js';
import { hasValidIndex } from '../objects/pack-repair.js';
import { TRACKING_REFS } from '../remote-tracking.js';
import { readHead } from '../repository.js';

const IN_PROGRESS = ['MERGE_HEAD', 'CHERRY_PICK_HEAD', 'REVERT_HEAD', 'BISECT_LOG', 'rebase-merge', 'rebase-apply'];

/** Why the store cannot be erased from, or null: either something else would be rewritten, or a copy would survive. */
async function obstacle(store: LocalStore): Promise<string | null> {
  const { git, objects } = store;
  const repository = store.repository!;
  const has = (name: string): boolean => existsSync(join(repository.commonDir, name));
  const refs = await store.listRefs('refs/');
  const commits = await git.runUnhurried(['rev-list', '--no-walk', '--branches', '--remotes', '--tags']);
  for (const commit of commits.match(/\w+/g) ?? []) {
    const path = await foreignFile(store, commit);
    if (path !== null)
      return `it holds files that are not driftdb's, such as ${oneLine(path, 200)}, and their history would be rewritten too`;
  }
  if (store.isShallow) return 'it is a shallow clone. Run git fetch --unshallow there first';
  const borrows =
    has('objects/info/alternates') || namesIn(objects.packs.folder).some((name) => name.endsWith('.promisor'));
  if (borrows) return 'some of its objects are in another repository. Work on a full clone';
  if (namesIn(join(repository.commonDir, 'worktrees')).length > 0)
    return 'it has other working trees. Remove them first';
  if ((await readHead(git, repository)) === null || IN_PROGRESS.some(has))
    return 'it is in the middle of a merge or the like, or has no branch checked out. Finish that first';
  const other = [...refs.keys()].find(
    (name) => /^refs\/(stash$|notes\/|replace\/)/.test(name) || name.startsWith(UPLOAD_REFS),
  );
  if (other !== undefined) return `${other} may hold copies. Delete it first`;
  const edits = repository.bare ? '' : await git.runUnhurried(['status', '--porcelain', '--untracked-files=no']);
  if (edits !== '')
    return `${oneLine(edits.split('\n')[0].slice(3), 200)} has an edit that is not committed. Commit or discard it first`;
  for (const name of objects.packs.allNames()) {
    const keeper = keeperOf(objects.packs.pathOf(name));
    if (keeper === 'running') return 'a snapshot is being written. Run again when it is done';
    if (keeper === 'other') return `${name}.keep forbids the removal of a pack. Delete that file first`;
    if (!hasValidIndex(objects.packs, name)) return `the index of ${name} is damaged. Run driftdb doctor --fix first`;
  }
  return null;
}

export async function checkErasable(store: LocalStore): Promise<void> {
  const reason = await obstacle(store);
  if (reason !== null)
    throw new DriftdbError('CANNOT_ERASE', `Nothing can be erased from the store ${store.location}: ${reason}.`);
}

/** What an erasure leaves alone, though it may hold the values, and what it takes besides. */
export async function reachWarnings(store: LocalStore): Promise<string[]> {
  const { git } = store;
  const output = async (...args: string[]): Promise<string[]> =>
    (await git.runUnhurried(args)).split(/[\0\n]/).filter(Boolean);
  const warnings: string[] = [];
  const past = (await output('log', '--all', '--format=', '--name-only', '--no-renames', '-z')).filter(
    (path) => !mayBeOwnFile(path),
  );
  const untracked = store.repository!.bare ? [] : await output('ls-files', '--others', '--directory', '-z');
  const others = [...new Set([...untracked, ...past])];
  if (others.length > 0) warnings.push(`Files that are not driftdb's are left as they are: ${listed(others, 5)}.`);
  const abandoned = await output('rev-list', '--reflog', '--not', '--all');
  if (abandoned.length > 0)
    warnings.push(`The reflogs are emptied, so ${counted(abandoned.length, 'commit')} on no branch will be gone.`);
  const hasRemote = (await output('remote')).length > 0 || (await store.listRefs(TRACKING_REFS)).size > 0;
  const copies = hasRemote ? "The store's remote, its pull requests, other clones" : 'Clones';
  warnings.push(`${copies}, backups, reports and notifications keep the values. See "Erasing" in docs/privacy.md.`);
  return warnings;
}
