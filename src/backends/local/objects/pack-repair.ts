import { copyFileSync, existsSync, linkSync, renameSync, rmSync } from 'node:fs';
import { hasCode } from '../../../errors.js';
import { flush } from '../durable.js';
import type { Git } from '../git.js';
import { FORMER_PREFIX, type OwnPacks } from './own-packs.js';
import { openPack, packName } from './pack-file.js';

/** True as well for a pack that Git has removed meanwhile. */
export function hasValidIndex(packs: OwnPacks, name: string): boolean {
  try {
    return Boolean(openPack(packs.pathOf(name), packs.algorithm));
  } catch {
    return !existsSync(`${packs.pathOf(name)}.pack`);
  }
}

/** Makes a pack's index again from the pack. False if the pack itself is damaged; it is then left as it is. */
export async function rebuildIndex(git: Git, packs: OwnPacks, name: string): Promise<boolean> {
  const [path, temporary] = [packs.pathOf(name), `${packs.temporaryPath()}.idx`];
  try {
    const { exitCode } = await git.unhurried(['index-pack', '--index-version=2', '-o', temporary, `${path}.pack`], {
      config: ['pack.writeReverseIndex=false'],
    });
    if (exitCode !== 0) return !existsSync(`${path}.pack`);
    flush(temporary);
    // Windows will not replace a read-only file.
    for (const extension of ['idx', 'rev']) rmSync(`${path}.${extension}`, { force: true });
    renameSync(temporary, `${path}.idx`);
    flush(packs.folder);
    return true;
  } finally {
    rmSync(temporary, { force: true });
  }
}

function linkOrCopy(from: string, to: string, temporary: string): void {
  try {
    linkSync(from, to);
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return;
    copyFileSync(from, temporary);
    flush(temporary);
    renameSync(temporary, to);
  }
}

/** Gives the packs of earlier releases the names that Git would. The former names go as any replaced pack does. */
export function renameFormerPacks(packs: OwnPacks): void {
  for (const { name, path, checksum } of packs.list().filter((pack) => pack.name.startsWith(FORMER_PREFIX))) {
    const renamed = packName(checksum);
    try {
      packs.markInUse(renamed);
      for (const extension of ['pack', 'idx'])
        linkOrCopy(`${path}.${extension}`, `${packs.pathOf(renamed)}.${extension}`, packs.temporaryPath());
      flush(packs.folder);
      packs.markReplaced(name);
    } catch (error) {
      // Git has just taken the pack over.
      if (!hasCode(error, 'ENOENT')) throw error;
    }
  }
}
