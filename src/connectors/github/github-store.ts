import { relative, sep } from 'node:path';
import { DriftdbError } from '../../errors.js';
import type { Audience } from '../../store/desk.js';
import { FORMAT_PATH, inScope } from '../../store/layout.js';
import { FORMAT_FILE } from '../../store/settings.js';
import type { NewCommit, Scope, Store, StoredCommit, StoredFile } from '../../store/store.js';
import type { Access } from './access.js';
import { Api } from './api.js';
import { GithubDesk } from './desk.js';
import { hasStatus } from './failures.js';
import { type ListedCommit, Objects } from './objects.js';
import { readLog } from './read-log.js';
import { CommitWriter } from './write-commits.js';

interface Ref {
  ref: string;
  object: { sha: string };
}

const shortName = (ref: string): string => ref.replace(/^refs\//, '');

/** A `Store` over GitHub's REST API, with no clone. */
export class GithubStore implements Store {
  readonly location: string;
  readonly hashAlgorithm = 'sha1';
  readonly desk: GithubDesk;
  // Blob writes are reported to fail near 40 MiB.
  readonly maxFileBytes = 35_000_000;
  private readonly api: Api;
  private readonly objects: Objects;
  private readonly writer: CommitWriter;
  private defaultBranch: string | undefined;
  /** The branch that was asked for does not exist yet, and will start from the default one. */
  private isNewBranch = false;

  constructor(
    access: Access,
    private readonly branch: string | undefined,
    audience: Audience,
  ) {
    this.location = `${access.owner}/${access.repo}`;
    this.api = new Api(access);
    this.objects = new Objects(this.api);
    this.writer = new CommitWriter(this.api, this.objects);
    this.desk = new GithubDesk(this.api, () => this.baseBranch(), audience);
  }

  async head(): Promise<string | null> {
    const own = this.branch === undefined ? null : await this.readRef(`refs/heads/${this.branch}`);
    this.isNewBranch = this.branch !== undefined && own === null;
    if (own !== null) return own;
    // One request gives the default branch's commit and tree without its name. An empty repository answers 409.
    const [latest] = (await this.api.attempt<ListedCommit[]>('GET /commits', { per_page: 1 }, 409)) ?? [];
    return latest ? this.objects.remember(latest).sha : null;
  }

  async baseBranch(): Promise<string> {
    return (
      this.branch ?? (this.defaultBranch ??= (await this.api.call<{ default_branch: string }>('GET ')).default_branch)
    );
  }

  /** The Git data API refuses an empty repository; only the contents API can make its first commit. */
  async initialize(): Promise<void> {
    const file = { path: FORMAT_PATH, message: 'Start a driftdb store', content: FORMAT_FILE.toString('base64') };
    await this.api.createOnce('PUT /contents/{path}', file, () => this.head());
  }

  listFiles(commit: string, scope?: Scope): Promise<StoredFile[]> {
    return this.objects.files(commit, scope);
  }

  readBlobs(ids: readonly string[]): Promise<Buffer[]> {
    return this.objects.read(ids);
  }

  log(commit: string, scope: Scope, limit?: number): Promise<StoredCommit[]> {
    return readLog({ api: this.api, objects: this.objects, desk: this.desk }, commit, scope, limit);
  }

  readCommit(id: string): Promise<StoredCommit | null> {
    return this.objects.commit(id);
  }

  writeCommits(parent: string | null, commits: readonly NewCommit[]): Promise<string[]> {
    if (parent === null) throw new DriftdbError('STORE_FAILED', `${this.location} is still empty. Run again.`);
    return this.writer.write(parent, commits);
  }

  async advance(from: string | null, to: string): Promise<boolean> {
    const branch = await this.baseBranch();
    try {
      if (this.isNewBranch) await this.api.call('POST /git/refs', { ref: `refs/heads/${branch}`, sha: to });
      else await this.api.call('PATCH /git/refs/{ref}', { ref: `heads/${branch}`, sha: to, force: false });
      return true;
    } catch (error) {
      if (!hasStatus(error, 409, 422)) throw error;
      // Our first try may have succeeded unheard, and been built on since.
      const now = await this.readRef(`refs/heads/${branch}`);
      if (now === null || (now === from && !this.isNewBranch)) throw error;
      const since = await this.api.find<ListedCommit>(
        'GET /commits',
        { sha: now },
        ({ sha }) => sha === to || sha === from,
      );
      return since?.sha === to;
    }
  }

  async listRefs(prefix: string): Promise<Map<string, string>> {
    const refs = new Map<string, string>();
    const listing = this.api.list<Ref>(
      'GET /git/matching-refs/{ref}',
      { ref: shortName(prefix).replace(/\/$/, '') },
      null,
    );
    for await (const { ref, object } of listing) if (ref.startsWith(prefix)) refs.set(ref, object.sha);
    return refs;
  }

  /** GitHub has no compare-and-swap for a forced update, so `expected` is checked just before it. */
  async setRef(name: string, commit: string | null, expected?: string | null): Promise<boolean> {
    const ref = shortName(name);
    const now = await this.readRef(name);
    if (now === commit) return true;
    if (expected !== undefined && now !== expected) return false;
    try {
      if (commit === null) await this.api.call('DELETE /git/refs/{ref}', { ref });
      else if (now === null) await this.api.call('POST /git/refs', { ref: name, sha: commit });
      else await this.api.call('PATCH /git/refs/{ref}', { ref, sha: commit, force: true });
      return true;
    } catch (error) {
      // Either our own first try succeeded unheard, or another run got there first.
      if (!hasStatus(error, 404, 409, 422) || (await this.readRef(name)) === now) throw error;
      return this.setRef(name, commit, expected);
    }
  }

  /** In a workflow of this same repository, the workspace is its working tree. */
  isWorkingFile(file: string, scope: Scope): boolean {
    const { GITHUB_REPOSITORY, GITHUB_WORKSPACE } = process.env;
    if (!GITHUB_WORKSPACE || GITHUB_REPOSITORY?.toLowerCase() !== this.location.toLowerCase()) return false;
    return inScope(scope, relative(GITHUB_WORKSPACE, file).replaceAll(sep, '/'));
  }

  private async readRef(name: string): Promise<string | null> {
    const found = await this.api.attempt<Ref>('GET /git/ref/{ref}', { ref: shortName(name) }, 404, 409);
    return found?.ref === name ? found.object.sha : null;
  }
}
