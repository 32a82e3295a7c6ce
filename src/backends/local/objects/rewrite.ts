import type { Blob } from '../../../store/store.js';
import { deltaBetween } from './delta.js';
import type { GitObject } from './object-reader.js';
import type { OwnPacks } from './own-packs.js';
import { packEntry } from './pack-entry.js';
import type { PackFile } from './pack-file.js';

/** Reading a version applies one delta for each that followed it, so a chain ends here and a new one starts. */
export const LONGEST_CHAIN = 100;

/** One pack to write: new entries, over those of the packs it replaces. */
export class Rewrite {
  /** Of the new entries unpacked, and the replaced packs. */
  size = 0;
  private readonly fresh = new Map<string, Promise<Buffer[]>>();
  /** For each entry, its delta's base, or null if it is whole. */
  private readonly bases = new Map<string, string | null>();
  private readonly replaced = new Map<PackFile, string[]>();

  /** Takes in the entries that it lacks. Those it has depend on none of them, so deltas cannot form a circle. */
  replace(pack: PackFile): this {
    const ids = pack.ids().filter((id) => !this.has(id));
    pack.headers(ids).forEach(({ base }, i) => this.bases.set(ids[i], base));
    this.replaced.set(pack, ids);
    this.size += pack.size;
    return this;
  }

  has(id: string): boolean {
    return this.bases.has(id);
  }

  rootOf(id: string): { root: string; depth: number } {
    let [root, depth] = [id, 0];
    for (let base; (base = this.bases.get(root)); depth++) root = base;
    return { root, depth };
  }

  longestChainTo(root: string): number {
    return [...this.bases.keys()]
      .map((id) => this.rootOf(id))
      .reduce((most, chain) => (chain.root === root ? Math.max(most, chain.depth) : most), 0);
  }

  put(id: string, content: Buffer, base: string | null, type?: string): void {
    this.bases.set(id, base);
    this.fresh.set(id, packEntry(content, base, type));
    this.size += content.length;
  }

  putObject({ id, type, content }: GitObject): void {
    if (!this.has(id)) this.put(id, content, null, type);
  }

  /** A delta if it is small; it always is for a version that differs in few rows. */
  putAgainst(blob: Blob, base: string, baseContent: Buffer): void {
    if (this.has(blob.id)) return;
    const content = blob.content();
    const delta = deltaBetween(baseContent, content, content.length / 2);
    this.put(blob.id, delta ?? content, delta && base);
  }

  /** Adds the new pack's name to `written`. The packs that it replaces are only marked as that. */
  async write(packs: OwnPacks, written: string[]): Promise<void> {
    const { fresh, replaced } = this;
    const objects = [...replaced].flatMap(([pack, ids]) => pack.copy(ids.filter((id) => !fresh.has(id))));
    for (const [id, bytes] of fresh) objects.push({ id, bytes: await bytes });
    written.push(await packs.add(objects));
    for (const { name } of replaced.keys()) packs.markReplaced(name);
  }
}
