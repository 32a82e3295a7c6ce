import { hasCode } from '../../../errors.js';
import { blobId } from '../../../store/blob-id.js';
import type { Blob, FileWrite } from '../../../store/store.js';
import { deltaBetween } from './delta.js';
import type { OwnPacks } from './own-packs.js';
import type { PackFile } from './pack-file.js';
import { Rewrite } from './rewrite.js';

/** Reading a version applies one delta for each that followed it, so a pack's chain ends here and a new one starts. */
const LONGEST_CHAIN = 100;
/** Of the unpacked files that start a pack. Each snapshot rewrites the packs of the files it changes. */
const BYTES_PER_PACK = 12 << 20;
/** A new file joins a pack this small, so that daily partitions do not get one each. */
const SMALL_PACK = 1 << 20;
const LARGEST_REWRITTEN = 1 << 30;

/**
 * Stores the versions of large files. The newest is kept whole, since the next snapshot reads it, and the one it
 * replaces becomes a delta against it. A delta must share a pack with its base, so that pack is written anew; the old
 * one is removed only after that.
 */
export class BlobPacker {
  constructor(
    private readonly packs: OwnPacks,
    private readonly readBlob: (id: string) => Promise<Buffer>,
  ) {}

  /** `files` lists each file's new versions, oldest first. `aside` leaves the replaced version the whole one. */
  async pack(files: readonly FileWrite[][], aside: boolean): Promise<void> {
    try {
      await this.packInto(this.packs.replaceable(), files, aside);
    } catch (error) {
      // git gc has just taken a pack over.
      if (!hasCode(error, 'ENOENT')) throw error;
      await this.packInto([], files, aside);
    }
    this.packs.sweep();
  }

  private async packInto(packs: readonly PackFile[], files: readonly FileWrite[][], aside: boolean): Promise<void> {
    const usable = packs.filter(({ size }) => size < LARGEST_REWRITTEN);
    const homeOf = ([{ replaces }]: FileWrite[]): PackFile | undefined => {
      const holders = usable.filter(({ entries }) => replaces && entries.has(replaces.id));
      return holders.find((pack) => pack.headers([replaces!.id]).get(replaces!.id)!.base === null) ?? holders[0];
    };
    const homes = new Map(files.map((versions) => [versions, homeOf(versions)]));
    const homeless = files.filter((versions) => !homes.get(versions));
    const newest = new Set(files.map((versions) => versions.at(-1)!.id));
    // One pack is compressed on other threads while the next is prepared.
    let writing = Promise.resolve();
    const finish = async (rewrite: Rewrite): Promise<void> => {
      await writing;
      writing = rewrite.write(this.packs);
      writing.catch(() => {});
    };
    try {
      for (const pack of new Set([...homes.values()].filter((home) => home !== undefined))) {
        const rewrite = new Rewrite(pack);
        for (const versions of files.filter((file) => homes.get(file) === pack))
          if (!(await this.extend(rewrite, versions, aside, newest))) homeless.push(versions);
        await finish(rewrite);
      }
      const sizeOf = (versions: FileWrite[]): number => versions.at(-1)!.size;
      for (let from = 0, to; from < homeless.length; from = to) {
        let size = 0;
        for (to = from; to < homeless.length && (to === from || size + sizeOf(homeless[to]) <= BYTES_PER_PACK); to++)
          size += sizeOf(homeless[to]);
        if (size < SMALL_PACK) await writing;
        const host =
          size < SMALL_PACK && packs.length > 0
            ? this.packs.replaceable().find((pack) => pack.size < SMALL_PACK)
            : undefined;
        const rewrite = new Rewrite(host ?? null);
        for (const versions of homeless.slice(from, to)) startChain(rewrite, versions, versions.at(-1)!.content());
        await finish(rewrite);
      }
    } finally {
      await writing;
    }
  }

  /** Adds versions to the chain of the one they replace. False when they are better off starting their own. */
  private async extend(
    rewrite: Rewrite,
    versions: FileWrite[],
    aside: boolean,
    newest: ReadonlySet<string>,
  ): Promise<boolean> {
    const [replaced, last] = [versions[0].replaces!, versions.at(-1)!];
    if (aside) {
      const base = await this.verified(replaced);
      for (const version of versions) rewrite.putAgainst(version, replaced.id, base);
      return true;
    }
    const { root } = rewrite.rootOf(replaced.id);
    if (root === last.id) return startChain(rewrite, versions, last.content(), false);
    if (newest.has(root) || rewrite.longestChainTo(root) >= LONGEST_CHAIN) return false;
    const content = last.content();
    const old = root === replaced.id ? await this.verified(replaced) : await this.readBlob(root);
    const delta = deltaBetween(content, old, old.length / 4);
    if (delta === null) return false;
    rewrite.put(root, delta, last.id);
    return startChain(rewrite, versions, content);
  }

  /** A delta takes the place of the only copy of this content, so it is checked against its id first. */
  private async verified(blob: Blob): Promise<Buffer> {
    const content = blob.content();
    return blobId(content, this.packs.algorithm) === blob.id ? content : this.readBlob(blob.id);
  }
}

function startChain(rewrite: Rewrite, versions: readonly FileWrite[], content: Buffer, isNew = true): true {
  const { id } = versions.at(-1)!;
  if (isNew) rewrite.put(id, content, null);
  for (const version of versions) rewrite.putAgainst(version, id, content);
  return true;
}
