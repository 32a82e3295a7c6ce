import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FOLDER, folderSha, readTree, typeOfMode, writeTree } from './trees.js';

export class MergeConflict extends Error {
  constructor(path) {
    super(`Merge conflict in ${path}`);
  }
}

/** A three-way merge, without rename detection. `git merge-tree` takes a chosen base only from Git 2.40. */
export function mergeTrees(repository, base, ours, theirs) {
  return writeTree(repository, mergeFolder(repository, [base, ours, theirs], ''));
}

function mergeFolder(repository, shas, prefix) {
  const trees = shas.map((sha) => readTree(repository, sha));
  const merged = new Map();
  for (const name of new Set(trees.flatMap((tree) => [...tree.keys()]))) {
    const versions = trees.map((tree) => tree.get(name));
    const entry = mergeEntry(repository, versions, prefix + name);
    if (entry) merged.set(name, entry);
  }
  return merged;
}

const same = (a, b) => a?.sha === b?.sha && a?.mode === b?.mode;

function mergeEntry(repository, versions, path) {
  const [base, ours, theirs] = versions;
  if (same(base, theirs) || same(ours, theirs)) return ours;
  if (same(base, ours)) return theirs;
  if (versions.every((entry) => !entry || folderSha(entry))) {
    const entries = mergeFolder(repository, versions.map(folderSha), `${path}/`);
    return entries.size > 0 ? { mode: FOLDER, sha: writeTree(repository, entries) } : undefined;
  }
  if (!versions.every((entry) => entry && typeOfMode(entry.mode) === 'blob')) throw new MergeConflict(path);
  const mode = ours.mode === base.mode ? theirs.mode : ours.mode;
  return { mode, sha: mergeLines(repository, [ours, base, theirs], path) };
}

function mergeLines(repository, versions, path) {
  const files = versions.map(({ sha }, position) => {
    const file = join(repository.path, `merging-${position}`);
    writeFileSync(file, repository.objects.read(sha).data);
    return file;
  });
  try {
    return repository.objects.write('blob', repository.run(['merge-file', '--stdout', ...files]));
  } catch (error) {
    throw error.status > 0 ? new MergeConflict(path) : error;
  } finally {
    for (const file of files) rmSync(file);
  }
}
