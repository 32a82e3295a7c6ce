import { blobId } from '../../../store/blob-id.js';
import type { GitObject } from '../objects/object-reader.js';
import type { OwnPacks } from '../objects/own-packs.js';
import { LONGEST_CHAIN, Rewrite } from '../objects/rewrite.js';

const BYTES_PER_PACK = 256 << 20;

/** Packs a whole history of files, each version as a delta against the one that followed it. */
export class ChainWriter {
  /** The kept packs. */
  readonly written: string[] = [];
  private rewrite = new Rewrite();
  private readonly later = new Map<string, { id: string; content: Buffer }>();

  constructor(private readonly packs: OwnPacks) {}

  /** A path's versions come newest first. */
  async addFile(path: string, content: Buffer): Promise<string> {
    const id = blobId(content, this.packs.algorithm);
    const base = this.later.get(path);
    if (base && this.rewrite.rootOf(base.id).depth < LONGEST_CHAIN)
      this.rewrite.putAgainst({ id, content: () => content }, base.id, base.content);
    else this.rewrite.putObject({ id, type: 'blob', content });
    this.later.set(path, { id, content });
    if (this.rewrite.size > BYTES_PER_PACK) await this.flush();
    return id;
  }

  /** Makes all that was added so far, and these objects, readable in the store. */
  async flush(objects: readonly GitObject[] = []): Promise<void> {
    for (const object of objects) this.rewrite.putObject(object);
    await this.rewrite.write(this.packs, this.written);
    this.rewrite = new Rewrite();
    this.later.clear();
    this.packs.list();
  }
}
