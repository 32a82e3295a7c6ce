import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { REVIEW_BRANCHES } from '../../store/branch-name.js';
import { foreignFile, mayBeOwnFile } from '../../store/own-files.js';
import type { Store } from '../../store/store.js';
import { namesIn } from './files.js';
import type { ObjectDatabase } from './objects/object-database.js';
import { isFolder, readTree } from './objects/trees.js';
import type { Repository } from './repository.js';

/** Known without asking Git, for the usual store. */
function hasNoOtherBranch({ commonDir }: Repository, base: string): boolean {
  const others = namesIn(join(commonDir, 'refs', 'heads')).filter((name) => name !== base);
  return (
    others.every((name) => `${name}/` === REVIEW_BRANCHES) &&
    !['packed-refs', 'reftable', 'refs/remotes'].some((name) => existsSync(join(commonDir, name)))
  );
}

/** Whether `commit`, and the tip of every branch, has nothing but driftdb's files. */
export async function holdsOnlyOwnFiles(
  store: Store,
  repository: Repository,
  objects: ObjectDatabase,
  commit: string | null,
): Promise<boolean> {
  const isOwn = async (tip: string): Promise<boolean> => {
    // The top folder settles it for nearly any project, whose files may be too many to list.
    const top = await readTree(objects, await objects.treeOf(tip));
    const isPlausible = [...top].every(([name, entry]) => isFolder(entry) || mayBeOwnFile(name));
    return isPlausible && (await foreignFile(store, tip)) === null;
  };
  if (commit !== null && !(await isOwn(commit))) return false;
  if (hasNoOtherBranch(repository, await store.baseBranch())) return true;
  const branches = [...(await store.listRefs('refs/'))].filter(
    ([name]) => /^refs\/(heads|remotes)\//.test(name) && !name.includes(`/${REVIEW_BRANCHES}`),
  );
  for (const tip of new Set(branches.map(([, sha]) => sha))) if (tip !== commit && !(await isOwn(tip))) return false;
  return true;
}
