import { DriftdbError } from '../../errors.js';
import { blobId } from '../../store/blob-id.js';
import { commitTime } from '../../store/commit-time.js';
import { inScope } from '../../store/layout.js';
import type { Scope, StoredCommit, StoredFile } from '../../store/store.js';
import type { Api } from './api.js';

interface Person {
  name?: string;
  date?: string;
}

interface CommitBody {
  message: string;
  author: Person | null;
  committer: Person | null;
  tree: { sha: string };
}

/** As the commits API gives it. */
export interface ListedCommit {
  sha: string;
  parents: { sha: string }[];
  commit: CommitBody;
}

interface Tree {
  truncated: boolean;
  tree: { path: string; mode: string; type: string; sha: string }[];
}

const READS_AT_ONCE = 4;
const LARGEST_CACHED_BLOB = 1 << 16;

/** Reads Git objects. They never change, so commits, listings and small blobs are fetched once. */
export class Objects {
  private readonly commits = new Map<string, StoredCommit & { tree: string }>();
  private readonly trees = new Map<string, Promise<Tree>>();
  private readonly blobs = new Map<string, Buffer>();

  constructor(private readonly api: Api) {}

  remember({ sha, parents, commit }: ListedCommit): StoredCommit & { tree: string } {
    const known = {
      sha,
      parents: parents.map((parent) => parent.sha),
      message: commit.message,
      author: commit.author?.name ?? '',
      authoredAt: commitTime(commit.message, Date.parse(commit.author?.date ?? '') || 0),
      committedAt: Date.parse(commit.committer?.date ?? '') || 0,
      tree: commit.tree.sha,
    };
    this.commits.set(sha, known);
    return known;
  }

  async commit(id: string): Promise<(StoredCommit & { tree: string }) | null> {
    if (this.commits.has(id)) return this.commits.get(id)!;
    if (id.length < 40) {
      const found = await this.api.attempt<ListedCommit>('GET /commits/{ref}', { ref: id }, 404, 409, 422);
      return found && this.remember(found);
    }
    const found = await this.api.attempt<CommitBody & ListedCommit>(
      'GET /git/commits/{commit_sha}',
      { commit_sha: id },
      404,
      409,
      422,
    );
    return found && this.remember({ ...found, commit: found });
  }

  async files(commit: string, scope?: Scope): Promise<StoredFile[]> {
    const files = await this.filesIn(this.commits.get(commit)?.tree ?? commit, '', scope);
    return scope ? files.filter(({ path }) => inScope(scope, path)) : files;
  }

  /** Not the contents API, which gives empty content above 1 MB. Each blob is checked against its id all the same. */
  async read(ids: readonly string[]): Promise<Buffer[]> {
    const blobs: Buffer[] = [];
    for (let from = 0; from < ids.length; from += READS_AT_ONCE)
      blobs.push(...(await Promise.all(ids.slice(from, from + READS_AT_ONCE).map((id) => this.blob(id)))));
    return blobs;
  }

  private async blob(id: string): Promise<Buffer> {
    if (this.blobs.has(id)) return this.blobs.get(id)!;
    const { content } = await this.api.call<{ content?: string }>('GET /git/blobs/{file_sha}', { file_sha: id });
    const bytes = Buffer.from(content ?? '', 'base64');
    if (blobId(bytes, 'sha1') !== id)
      throw new DriftdbError('STORE_FAILED', `GitHub sent the wrong content for blob ${id}. A rerun is safe.`);
    if (bytes.length <= LARGEST_CACHED_BLOB) this.blobs.set(id, bytes);
    return bytes;
  }

  /** A truncated listing would read as missing files, so then each folder on the way to `scope` is listed by itself. */
  private async filesIn(sha: string, prefix: string, scope?: Scope): Promise<StoredFile[]> {
    const whole = await this.tree(sha, true);
    const { tree, truncated } = whole.truncated ? await this.tree(sha, false) : whole;
    if (truncated)
      throw new DriftdbError(
        'STORE_FAILED',
        `The folder /${prefix} has more files than GitHub will list. Use a longer --partition.`,
      );
    const files: StoredFile[] = [];
    for (const { path, mode, type, sha: id } of tree) {
      const folder = `${prefix}${path}/`;
      const wanted = !scope || [...scope.paths, `${scope.folder}/`].some((target) => target.startsWith(folder));
      if (type !== 'tree') files.push({ path: prefix + path, id, regular: mode.startsWith('100') });
      else if (whole.truncated && wanted) for (const file of await this.filesIn(id, folder, scope)) files.push(file);
    }
    return files;
  }

  private tree(sha: string, recursive: boolean): Promise<Tree> {
    const key = `${sha} ${recursive}`;
    if (this.trees.size > 50) this.trees.delete(this.trees.keys().next().value!);
    if (!this.trees.has(key)) {
      const reply = this.api.call<Tree>('GET /git/trees/{tree_sha}', {
        tree_sha: sha,
        ...(recursive && { recursive: '1' }),
      });
      this.trees.set(key, reply);
      reply.catch(() => this.trees.delete(key));
    }
    return this.trees.get(key)!;
  }
}
