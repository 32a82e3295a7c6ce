import { DriftdbError } from '../../errors.js';
import { withTime } from '../../store/commit-time.js';
import { type FileChange, type FileWrite, isFileWrite, type NewCommit } from '../../store/store.js';
import type { Api } from './api.js';
import type { ListedCommit, Objects } from './objects.js';

// Small files ride inside the tree request: GitHub allows only 80 writes a minute.
const LARGEST_INLINE = 1 << 19;
const TREE_REQUEST = { bytes: 4 << 20, entries: 200 };

/** Writes through the Git data API. A repeated request makes at worst a second commit that no ref leads to. */
export class CommitWriter {
  private readonly uploaded = new Set<string>();

  constructor(
    private readonly api: Api,
    private readonly objects: Objects,
  ) {}

  async write(parent: string, commits: readonly NewCommit[]): Promise<string[]> {
    let last = (await this.objects.commit(parent))!;
    const shas: string[] = [];
    for (const { message, authoredAt, files } of commits) {
      const tree = await this.writeTree(last.tree, files);
      // With no author or committer, GitHub credits the token's account, and signs for a bot.
      const body = { message: withTime(message, authoredAt), tree, parents: [last.sha] };
      const made = await this.api.call<ListedCommit['commit'] & ListedCommit>('POST /git/commits', body);
      last = this.objects.remember({ ...made, commit: made });
      shas.push(last.sha);
    }
    return shas;
  }

  private async writeTree(base: string, files: readonly FileChange[]): Promise<string> {
    let [tree, entries, bytes] = [base, [] as object[], 0];
    for (const [i, file] of files.entries()) {
      // Inline content is text, and a NUL byte may not survive as that.
      const inline = isFileWrite(file) && file.size <= LARGEST_INLINE && !file.content().includes(0);
      if (isFileWrite(file) && !inline) await this.upload(file);
      entries.push({
        path: file.path,
        mode: '100644',
        type: 'blob',
        ...(inline ? { content: file.content().toString() } : { sha: file.id }),
      });
      bytes += inline ? file.size : 0;
      if (i < files.length - 1 && bytes < TREE_REQUEST.bytes && entries.length < TREE_REQUEST.entries) continue;
      tree = (await this.api.call<{ sha: string }>('POST /git/trees', { base_tree: tree, tree: entries })).sha;
      [entries, bytes] = [[], 0];
    }
    return tree;
  }

  private async upload(file: FileWrite): Promise<void> {
    if (this.uploaded.has(file.id)) return;
    const { sha } = await this.api.call<{ sha: string }>('POST /git/blobs', {
      content: file.content().toString('base64'),
      encoding: 'base64',
    });
    if (sha !== file.id)
      throw new DriftdbError(
        'STORE_FAILED',
        `GitHub stored ${file.path} with other content. Nothing was recorded; run again.`,
      );
    this.uploaded.add(sha);
  }
}
