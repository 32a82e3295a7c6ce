import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { HashAlgorithm } from '../../../store/store.js';
import { unpack } from './pack-entry.js';
import { PACK_PREFIX, PackFile, TEMPORARY_PREFIX } from './pack-file.js';

const ABANDONED_AFTER_MS = 3_600_000;

/** The packs in a repository that driftdb wrote. Git, or another run, may remove any of them at any time. */
export class OwnPacks {
  readonly folder: string;
  private known = new Map<string, PackFile>();

  constructor(
    objects: string,
    readonly algorithm: HashAlgorithm,
  ) {
    this.folder = join(objects, 'pack');
  }

  list(): PackFile[] {
    const packs = new Map<string, PackFile>();
    for (const name of this.names().filter((file) => file.startsWith(PACK_PREFIX) && file.endsWith('.idx'))) {
      try {
        packs.set(name, this.known.get(name) ?? new PackFile(join(this.folder, name.slice(0, -4)), this.algorithm));
      } catch {
        // Gone or damaged: Git is asked for its objects instead, and says which.
      }
    }
    return [...(this.known = packs).values()];
  }

  /** Those that may be replaced. A multi-pack index names its packs, and a .keep file is someone's wish. */
  replaceable(): PackFile[] {
    if (this.names().some((name) => name.startsWith('multi-pack-index'))) return [];
    return this.list().filter(({ path }) => !existsSync(`${path}.keep`));
  }

  /** A blob that is stored whole, inflated on another thread. Null if there is none. */
  async readWhole(packs: readonly PackFile[], id: string): Promise<Buffer | null> {
    try {
      for (const pack of packs.filter(({ entries }) => entries.has(id))) {
        const { base, size, length } = pack.headers([id]).get(id)!;
        if (base === null) return await unpack(pack.read([id])[0].subarray(length), size);
      }
    } catch {
      // As in list().
    }
    return null;
  }

  /** Removes what a killed run left half written. */
  sweep(): void {
    for (const name of this.names()) {
      const path = join(this.folder, name);
      const unindexed =
        name.startsWith(PACK_PREFIX) && name.endsWith('.pack') && !existsSync(`${path.slice(0, -5)}.idx`);
      if (!unindexed && !name.startsWith(TEMPORARY_PREFIX)) continue;
      const changedAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
      if (Date.now() - changedAt > ABANDONED_AFTER_MS) rmSync(path, { force: true });
    }
  }

  private names(): string[] {
    return existsSync(this.folder) ? readdirSync(this.folder) : [];
  }
}
