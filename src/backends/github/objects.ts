import { DriftdbError } from '../../errors.js';
import { commitTime } from '../../store/commit-time.js';
import { inScope } from '../../store/layout.js';
import type { Scope, StoredCommit, StoredFile } from '../../store/store.js';
import type { Api } from './api.js';
import type { Listing } from './archives.js';
import type { Blobs } from './blobs.js';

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
  tree: { path: string; mode: string; type: string; sha: string; size?: number }[];
}

type SizedFile = StoredFile & { size: number };

const MOST_LISTINGS = 50;

function keptIn<Value>(latest: Map<string, Value>, key: string, make: () => Value): Value {
  if (!latest.has(key) && latest.set(key, make()).size > MOST_LISTINGS) latest.delete(latest.keys().next().value!);
  return latest.get(key)!;
}

/** Reads commits and trees. They never change, so each is fetched once. */
export class Objects {
  private readonly commits = new Map<string, StoredCommit & { tree: string }>();
  private readonly trees = new Map<string, Promise<Tree>>();
  private readonly listings = new Map<string, Listing>();

  constructor(
    private readonly api: Api,
    private readonly blobs: Blobs,
  ) {}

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
    const listing = keptIn(this.listings, commit, () => ({ commit, bytes: Infinity, spent: 0, isTried: false }));
    const { tree, truncated } = await this.tree(commit, true);
    if (!truncated) listing.bytes = tree.reduce((sum, { size = 0 }) => sum + size, 0);
    const files = (await this.filesIn(commit, '', scope)).filter(({ path }) => !scope || inScope(scope, path));
    return files.map(({ size, ...file }) => {
      this.blobs.locate(file.id, { path: file.path, size, listing });
      return file;
    });
  }

  /** A truncated listing would read as missing files, so then each folder on the way to `scope` is listed by itself. */
  private async filesIn(sha: string, prefix: string, scope?: Scope): Promise<SizedFile[]> {
    const whole = await this.tree(sha, true);
    const { tree, truncated } = whole.truncated ? await this.tree(sha, false) : whole;
    if (truncated)
      throw new DriftdbError(
        'STORE_FAILED',
        `The folder /${prefix} has more files than GitHub will list. Use a longer --partition.`,
      );
    const files: SizedFile[] = [];
    for (const { path, mode, type, sha: id, size = Infinity } of tree) {
      const folder = `${prefix}${path}/`;
      const wanted = !scope || [...scope.paths, `${scope.folder}/`].some((target) => target.startsWith(folder));
      if (type !== 'tree') files.push({ path: prefix + path, id, size, regular: mode.startsWith('100') });
      else if (whole.truncated && wanted) for (const file of await this.filesIn(id, folder, scope)) files.push(file);
    }
    return files;
  }

  private tree(sha: string, recursive: boolean): Promise<Tree> {
    const key = `${sha} ${recursive}`;
    return keptIn(this.trees, key, () => {
      const reply = this.api.call<Tree>('GET /git/trees/{tree_sha}', {
        tree_sha: sha,
        ...(recursive && { recursive: '1' }),
      });
      reply.catch(() => this.trees.delete(key));
      return reply;
    });
  }
}
