import { rmSync, statSync } from 'node:fs';
import { lazy } from '../../../lazy.js';
import { ageOf, namesIn } from '../files.js';
import { keeperOf } from './keep-files.js';
import { type OwnPacks, TEMPORARY_PREFIX } from './own-packs.js';
import { PackFile } from './pack-file.js';

// All of this is done under the store's lock.

const FORMER_TEMPORARY_PREFIX = 'tmp_driftdb_';
/** A process that looks dead from here may be alive in another container. */
export const KILLED_RUN_PATIENCE_MS = 3_600_000;

/** Removes the half-written files and .keep files of runs that were killed. It never removes a pack. */
export function removeLeftovers(packs: OwnPacks, patienceMs: number): void {
  for (const file of namesIn(packs.folder)) {
    const path = packs.pathOf(file);
    if (file.startsWith(TEMPORARY_PREFIX) || file.startsWith(FORMER_TEMPORARY_PREFIX)) rmSync(path, { force: true });
    else if (file.endsWith('.keep') && keeperOf(path.slice(0, -5)) === 'killed' && ageOf(path) + 1000 > patienceMs)
      packs.release([file.slice(0, -5)]);
  }
}

/**
 * Deletes the packs that were replaced more than `graceMs` ago, so that a backup which listed them has had time to copy
 * them. One whose objects are not all in intact packs is put back in use instead.
 */
export function removeReplaced(packs: OwnPacks, graceMs: number): void {
  const { inUse, replaced } = packs.marked();
  const present = new Set(packs.allNames());
  // Git has taken it over. Its name stays marked for a while, so that it is not used again.
  for (const name of inUse) if (!present.has(name)) packs.markReplaced(name);
  const due = replaced.filter((name) => packs.timeSinceReplaced(name) > graceMs);
  if (due.length === 0 || packs.hasMultiPackIndex()) return;

  const others = packs.list().map((pack) => ({ pack, isIntact: lazy(() => pack.isIntact()) }));
  const isElsewhere = (id: string): boolean => others.some(({ pack, isIntact }) => pack.has(id) && isIntact());
  const isRedundant = (path: string): boolean => {
    try {
      return new PackFile(path, packs.algorithm).ids().every(isElsewhere);
    } catch {
      // What it holds is unknown until its index is rebuilt.
      return false;
    }
  };
  for (const name of due) {
    const path = packs.pathOf(name);
    if (keeperOf(path) !== null) continue;
    if (present.has(name) && !isRedundant(path)) packs.markInUse(name);
    else {
      for (const extension of ['pack', 'idx', 'rev']) rmSync(`${path}.${extension}`, { force: true });
      packs.unmark(name);
    }
  }
}

/** The space that replaced packs take until they are deleted. */
export function replacedBytes(packs: OwnPacks): number {
  const sizeOf = (name: string): number => statSync(`${packs.pathOf(name)}.pack`, { throwIfNoEntry: false })?.size ?? 0;
  return packs.marked().replaced.reduce((bytes, name) => bytes + sizeOf(name), 0);
}
