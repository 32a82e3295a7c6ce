import { isUtf8 } from 'node:buffer';
import { DriftdbError } from '../../errors.js';
import { type FileChange, type FileWrite, isFileWrite } from '../../store/store.js';
import type { Api } from './api.js';
import { hasStatus, isUncertain } from './failures.js';

// Small files ride inside the tree request: GitHub allows only 80 writes a minute.
const LARGEST_INLINE = 1 << 20;
const TREE_REQUEST = { bytes: 8 << 20, entries: 200 };

/** Files for one tree request, and about how many requests they take in all. */
export interface Batch {
  files: FileChange[];
  requests: number;
}

/** Puts files into trees. Every request names its whole content, so a repeated one makes the same object. */
export class TreeWriter {
  readonly sent = new Set<string>();
  private readonly isText = new WeakMap<FileWrite['content'], boolean>();

  constructor(
    private readonly api: Api,
    /** Whether a commit that was read has this blob, as last night's review has most of tonight's. */
    private readonly isListed: (id: string) => boolean,
  ) {}

  isUnsent(file: FileChange): file is FileWrite {
    return isFileWrite(file) && !this.sent.has(file.id) && !this.isListed(file.id);
  }

  batches(files: readonly FileChange[]): Batch[] {
    const batches: Batch[] = [];
    let bytes = Infinity;
    for (const file of files) {
      const size = this.isUnsent(file) ? file.size : 0;
      const inline = this.isUnsent(file) && this.goesAlone(file) ? 0 : size;
      if (bytes + inline > TREE_REQUEST.bytes || batches.at(-1)!.files.length === TREE_REQUEST.entries) {
        batches.push({ files: [], requests: 1 });
        bytes = 0;
      }
      batches.at(-1)!.files.push(file);
      batches.at(-1)!.requests += Number(size > inline);
      bytes += inline;
    }
    return batches;
  }

  /** Inline content is text, which a NUL byte may not survive, and bytes that are not UTF-8 cannot. */
  goesAlone({ size, content }: FileWrite): boolean {
    if (size > LARGEST_INLINE) return true;
    if (!this.isText.has(content)) {
      const bytes = content();
      this.isText.set(content, !bytes.includes(0) && isUtf8(bytes));
    }
    return !this.isText.get(content);
  }

  /** With no `base`, the tree has only these files, of which there must be some. */
  async write(base: string | undefined, files: readonly FileChange[]): Promise<string> {
    let tree = base;
    for (const batch of this.batches(files)) tree = await this.send(tree, batch.files);
    return tree!;
  }

  async upload(file: FileWrite): Promise<void> {
    const { sha } = await this.api.call<{ sha: string }>('POST /git/blobs', {
      content: file.content().toString('base64'),
      encoding: 'base64',
    });
    if (sha !== file.id)
      throw new DriftdbError(
        'STORE_FAILED',
        `GitHub stored ${file.path} with other content. Nothing was recorded; run again.`,
      );
    this.sent.add(sha);
  }

  private async send(base: string | undefined, files: readonly FileChange[]): Promise<string> {
    const entries: object[] = [];
    let bytes = 0;
    for (const file of files) {
      const content = this.isUnsent(file) && !this.goesAlone(file) ? file.content() : null;
      if (content === null && this.isUnsent(file)) await this.upload(file);
      const source = content === null ? { sha: file.id } : { content: content.toString() };
      entries.push({ path: file.path, mode: '100644', type: 'blob', ...source });
      bytes += content?.length ?? 0;
    }
    try {
      return (await this.api.call<{ sha: string }>('POST /git/trees', { base_tree: base, tree: entries })).sha;
    } catch (error) {
      // GitHub states no size for this request, and gives up on one that takes it too long.
      const isTooLarge = hasStatus(error, 413, 422) && /too large|timed out/i.test((error as Error).message);
      if (bytes <= LARGEST_INLINE || !(isTooLarge || isUncertain(error))) throw error;
      const half = files.length >> 1;
      return this.send(await this.send(base, files.slice(0, half)), files.slice(half));
    }
  }
}
