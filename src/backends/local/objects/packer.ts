import { blobId } from '../../../store/blob-id.js';
import type { Blob, FileWrite } from '../../../store/store.js';
import { deltaBetween } from './delta.js';
import type { GitObject } from './object-reader.js';
import type { OwnPacks } from './own-packs.js';
import type { PackFile } from './pack-file.js';
import { LONGEST_CHAIN, Rewrite } from './rewrite.js';

/** Of the unpacked files that start a pack. Each snapshot rewrites the packs of the files it changes. */
const BYTES_PER_PACK = 12 << 20;
/** Packs below this size are joined, so that small tables and daily partitions do not leave one for each snapshot. */
const SMALL_PACK = 1 << 20;
const LARGEST_REWRITTEN = 1 << 30;

export interface NewObjects {
  /** The new versions of each large file, oldest first. */
  files: readonly FileWrite[][];
  /** Commits, trees and small files, which are stored whole. */
  small: readonly GitObject[];
  /** The files are not for the base branch, so the versions that they replace stay the whole ones. */
  aside: boolean;
}

/**
 * Puts one write's objects in packs. A large file's newest version is kept whole, since the next snapshot reads it, and
 * the one it replaces becomes a delta against it. A delta must share a pack with its base, so that pack is written anew.
 */
export class Packer {
  /** The pack being prepared, and the writing of the one before, which is compressed on other threads meanwhile. */
  private last: Rewrite | undefined;
  private writing = Promise.resolve();

  /** With nothing `replaceable`, it only adds. `written` gains each new pack's name. */
  constructor(
    private readonly packs: OwnPacks,
    private readonly replaceable: readonly PackFile[],
    private readonly readBlob: (id: string) => Promise<Buffer>,
    private readonly written: string[],
  ) {}

  async pack({ files, small, aside }: NewObjects): Promise<void> {
    const homes = new Map(files.map((versions) => [versions, this.homeOf(versions)]));
    const homeless = files.filter((versions) => !homes.get(versions));
    const rewritten = new Set([...homes.values()].filter((home) => home !== undefined));
    const newest = new Set(files.map((versions) => versions.at(-1)!.id));
    try {
      for (const pack of rewritten) {
        const rewrite = (await this.nextPack()).replace(pack);
        for (const versions of files.filter((file) => homes.get(file) === pack))
          if (!(await this.extend(rewrite, versions, aside, newest))) homeless.push(versions);
      }
      let room = 0;
      for (const versions of homeless) {
        const { size, content } = versions.at(-1)!;
        if (size > room) {
          if (this.last === undefined || this.last.size + size > SMALL_PACK) await this.nextPack();
          room = BYTES_PER_PACK;
        }
        room -= size;
        startChain(this.last!, versions, content());
      }
      const final = this.last ?? (await this.nextPack());
      for (const object of small) final.putObject(object);
      this.joinSmallPacks(final, rewritten);
      await this.nextPack();
    } finally {
      await this.writing;
    }
  }

  /** Starts to write the pack that was being prepared, and begins another. */
  private async nextPack(): Promise<Rewrite> {
    await this.writing;
    if (this.last) (this.writing = this.last.write(this.packs, this.written)).catch(() => {});
    return (this.last = new Rewrite());
  }

  private homeOf([{ replaces }]: FileWrite[]): PackFile | undefined {
    const holders = this.replaceable.filter(
      (pack) => replaces && pack.size < LARGEST_REWRITTEN && pack.has(replaces.id),
    );
    return holders.find((pack) => pack.headers([replaces!.id])[0].base === null) ?? holders[0];
  }

  /** A pack takes in those of up to twice its size. So few remain, and each object is copied only a few times. */
  private joinSmallPacks(rewrite: Rewrite, rewritten: ReadonlySet<PackFile>): void {
    for (const pack of this.replaceable.filter((other) => !rewritten.has(other)).sort((a, b) => a.size - b.size))
      if (pack.size < SMALL_PACK && pack.size <= 2 * rewrite.size) rewrite.replace(pack);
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
