import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { blobId } from '../../../store/blob-id.js';
import type { HashAlgorithm } from '../../../store/store.js';
import { flush, writeDurably } from '../durable.js';
import { ageOf, namesIn } from '../files.js';
import type { Repository } from '../repository.js';
import { makeSharedFolder, share } from '../sharing.js';
import { keep, keeperOf, stopKeeping } from './keep-files.js';
import type { GitObject } from './object-reader.js';
import { packEntry } from './pack-entry.js';
import { type EncodedPack, encodePack, type PackedObject, PackFile } from './pack-file.js';

/** Earlier releases named their packs so, and other readers of Git repositories do not look for that. */
export const FORMER_PREFIX = 'driftdb-';
/** Not tmp_, since git prune removes such files even while they are being written. */
export const TEMPORARY_PREFIX = 'incoming_driftdb_';
const REPLACED = '.replaced';

/**
 * The packs in a repository that driftdb wrote. They are named as Git's are, so an empty file in `driftdb/packs` marks
 * each: in use, or replaced since that file's time. Without its mark a pack is only left to Git, which may also remove
 * any of them at any time.
 */
export class OwnPacks {
  readonly folder: string;
  readonly algorithm: HashAlgorithm;
  /** Those in use whose index failed its check, as of the last listing. */
  unindexed: string[] = [];
  private readonly marks: string;
  private known = new Map<string, PackFile>();

  constructor({ commonDir, hashAlgorithm }: Repository) {
    this.folder = join(commonDir, 'objects', 'pack');
    this.marks = join(commonDir, 'driftdb', 'packs');
    this.algorithm = hashAlgorithm;
  }

  pathOf(name: string): string {
    return join(this.folder, name);
  }

  temporaryPath(): string {
    return this.pathOf(`${TEMPORARY_PREFIX}${process.pid}_${Math.random().toString(36).slice(2)}`);
  }

  /** Every pack's name, whoever wrote it. */
  allNames(): string[] {
    return namesIn(this.folder).flatMap((file) => (/^[^.]+\.pack$/.test(file) ? file.slice(0, -5) : []));
  }

  /** The names that are marked as in use, and as replaced. */
  marked(): { inUse: string[]; replaced: string[] } {
    const marks = namesIn(this.marks);
    const replaced = new Set(marks.flatMap((mark) => (mark.endsWith(REPLACED) ? mark.slice(0, -REPLACED.length) : [])));
    return { inUse: marks.filter((mark) => !mark.endsWith(REPLACED) && !replaced.has(mark)), replaced: [...replaced] };
  }

  /** Those in use. */
  list(): PackFile[] {
    const { inUse, replaced } = this.marked();
    const isOwn = (name: string): boolean =>
      name.startsWith(FORMER_PREFIX) ? !replaced.includes(name) : inUse.includes(name);
    const packs = new Map<string, PackFile>();
    this.unindexed = [];
    for (const name of this.allNames().filter(isOwn)) {
      try {
        packs.set(name, this.known.get(name) ?? new PackFile(this.pathOf(name), this.algorithm));
      } catch {
        this.unindexed.push(name);
      }
    }
    return [...(this.known = packs).values()];
  }

  /** A multi-pack index names its packs, so none may go. */
  hasMultiPackIndex(): boolean {
    return namesIn(this.folder).some((name) => name.startsWith('multi-pack-index'));
  }

  /** Those that a new pack may take the place of. Someone else's .keep file is their wish that it stays. */
  replaceable(): PackFile[] {
    return this.hasMultiPackIndex() ? [] : this.list().filter(({ path }) => keeperOf(path) !== 'other');
  }

  /** An object that is stored whole in a pack of the last listing. Otherwise Git must be asked. */
  async readWhole(id: string): Promise<GitObject | null> {
    for (const pack of [...this.known.values()].filter((known) => known.has(id))) {
      const object = await pack.readWhole(id).catch(() => null);
      if (object) return object;
    }
    return null;
  }

  /**
   * Writes a pack, kept and flushed, and returns its name. The .keep file comes first, so that Git never sees the pack
   * without it, and the index last, since that is what Git looks for.
   */
  async add(objects: readonly PackedObject[]): Promise<string> {
    makeSharedFolder(this.folder);
    const { name, pack, index } = await this.encodeUnderNewName(objects);
    const [path, temporary] = [this.pathOf(name), this.temporaryPath()];
    try {
      writeDurably(`${temporary}_pack`, pack);
      writeDurably(`${temporary}_idx`, index);
      this.markInUse(name);
      keep(path, temporary);
      renameSync(`${temporary}_pack`, `${path}.pack`);
      renameSync(`${temporary}_idx`, `${path}.idx`);
      flush(this.folder);
    } catch (error) {
      stopKeeping(path);
      throw error;
    } finally {
      for (const suffix of ['', '_pack', '_idx']) rmSync(temporary + suffix, { force: true });
    }
    return name;
  }

  /** Whether packs from `add` are still there for a ref to name. */
  areWhole(names: readonly string[]): boolean {
    return names.every((name) => ['pack', 'idx'].every((extension) => existsSync(`${this.pathOf(name)}.${extension}`)));
  }

  /** Leaves packs from `add` to Git's maintenance, once a ref names their objects or none ever will. */
  release(names: readonly string[]): void {
    for (const name of names) {
      // A repack that has already begun may take its objects for unreachable in the pack that replaced it.
      if (existsSync(join(this.marks, name + REPLACED))) this.markReplaced(name);
      stopKeeping(this.pathOf(name));
    }
  }

  markInUse(name: string): void {
    this.unmark(name);
    this.mark(name);
  }

  markReplaced(name: string): void {
    // Its other mark stays, since a backup fails on a file that vanishes.
    rmSync(join(this.marks, name + REPLACED), { force: true });
    this.mark(name + REPLACED);
  }

  unmark(name: string): void {
    for (const mark of [name, name + REPLACED]) rmSync(join(this.marks, mark), { force: true });
  }

  /** In milliseconds. */
  timeSinceReplaced(name: string): number {
    return ageOf(join(this.marks, name + REPLACED));
  }

  private mark(file: string): void {
    if (!existsSync(this.marks)) makeSharedFolder(this.marks);
    writeFileSync(join(this.marks, file), '');
    share(join(this.marks, file));
  }

  /**
   * git repack decides which packs to delete when it starts, and then overlooks a .keep file that came later. So a name
   * is never used twice: the same objects again get a filler beside them.
   */
  private async encodeUnderNewName(objects: readonly PackedObject[]): Promise<EncodedPack> {
    const taken = new Set([...this.allNames(), ...Object.values(this.marked()).flat()]);
    let encoded = encodePack(objects, this.algorithm);
    while (taken.has(encoded.name)) {
      const filler = Buffer.from(`driftdb ${process.pid} ${Math.random()}\n`);
      const entry = { id: blobId(filler, this.algorithm), bytes: await packEntry(filler, null) };
      encoded = encodePack([...objects, entry], this.algorithm);
    }
    return encoded;
  }
}
