import type { Blob } from '../../../store/store.js';
import { deltaBetween } from './delta.js';
import type { OwnPacks } from './own-packs.js';
import { packEntry } from './pack-entry.js';
import { type PackedObject, type PackFile, writePack } from './pack-file.js';

/** One pack to write: new entries, over those of the pack it replaces. */
export class Rewrite {
  private readonly fresh = new Map<string, Promise<Buffer[]>>();
  /** For each entry, its delta's base, or null if it is whole. */
  private readonly bases: Map<string, string | null>;

  constructor(private readonly old: PackFile | null) {
    this.bases = new Map([...(old?.headers() ?? [])].map(([id, { base }]) => [id, base]));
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

  put(id: string, content: Buffer, base: string | null): void {
    this.bases.set(id, base);
    this.fresh.set(id, packEntry(content, base));
  }

  /** A delta if it is small; it always is for a version that differs in few rows. */
  putAgainst(blob: Blob, base: string, baseContent: Buffer): void {
    if (this.has(blob.id)) return;
    const content = blob.content();
    const delta = deltaBetween(baseContent, content, content.length / 2);
    this.put(blob.id, delta ?? content, delta && base);
  }

  async write({ folder, algorithm }: OwnPacks): Promise<void> {
    const { old, fresh } = this;
    if (fresh.size === 0) return;
    const kept = [...(old?.entries.keys() ?? [])].filter((id) => !fresh.has(id));
    const objects: PackedObject[] = (old?.read(kept) ?? []).map((bytes, i) => ({
      id: kept[i],
      bytes: [bytes],
      crc: old!.entries.get(kept[i])!.crc,
    }));
    for (const [id, bytes] of fresh) objects.push({ id, bytes: await bytes });
    if (writePack(folder, objects, algorithm) !== old?.path) old?.remove();
  }
}
