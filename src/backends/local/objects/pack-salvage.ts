import { readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { flush } from '../durable.js';
import { namesIn } from '../files.js';
import type { Git } from '../git.js';
import { makeSharedFolder } from '../sharing.js';
import type { OwnPacks } from './own-packs.js';
import { packEntry } from './pack-entry.js';
import { type PackedObject, PackFile } from './pack-file.js';

/** Each of driftdb's packs that has a valid index, in use or replaced. */
export function allOwnPacks(packs: OwnPacks): PackFile[] {
  const replaced = packs.marked().replaced.flatMap((name) => {
    try {
      return new PackFile(packs.pathOf(name), packs.algorithm);
    } catch {
      return [];
    }
  });
  return [...packs.list(), ...replaced];
}

/** An intact copy of an entry, which is whole or a delta against an object that `target` has too. */
function copyFrom(source: PackFile, id: string, target: PackFile): { entry: PackedObject; isWhole: boolean } | null {
  try {
    const [[entry], [{ base }]] = [source.copy([id]), source.headers([id])];
    return base === null || target.has(base) ? { entry, isWhole: base === null } : null;
  } catch {
    return null;
  }
}

/** All of a damaged pack's objects, or null if one has no other copy. `files` are working files, by blob id. */
export async function salvage(
  damaged: PackFile,
  others: readonly PackFile[],
  files: ReadonlyMap<string, string>,
): Promise<PackedObject[] | null> {
  const objects: PackedObject[] = [];
  for (const id of damaged.ids()) {
    const own = copyFrom(damaged, id, damaged);
    const copies = own ? [own] : others.flatMap((pack) => (pack.has(id) && copyFrom(pack, id, damaged)) || []);
    if (!own && files.has(id)) objects.push({ id, bytes: await packEntry(readFileSync(files.get(id)!), null) });
    else if (copies.length > 0) objects.push((copies.find(({ isWhole }) => isWhole) ?? copies[0]).entry);
    else return null;
  }
  return objects;
}

/** Writes the objects as a new pack. Once Git has rebuilt each from it, the damaged one is moved out of Git's sight. */
export async function replaceDamaged(
  git: Git,
  packs: OwnPacks,
  damaged: PackFile,
  objects: readonly PackedObject[],
): Promise<boolean> {
  const name = await packs.add(objects);
  const isSound = (await git.unhurried(['verify-pack', `${packs.pathOf(name)}.idx`])).exitCode === 0;
  if (!isSound) for (const extension of ['pack', 'idx']) rmSync(`${packs.pathOf(name)}.${extension}`);
  packs.release([name]);
  if (!isSound) return false;
  const aside = join(dirname(dirname(packs.folder)), 'driftdb', 'damaged');
  makeSharedFolder(aside);
  for (const file of namesIn(packs.folder).filter((found) => found.startsWith(`${damaged.name}.`)))
    renameSync(packs.pathOf(file), join(aside, file));
  flush(packs.folder);
  return true;
}
