import { homedir } from 'node:os';
import { join, relative, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DriftdbError } from '../../errors.js';
import type { Audience } from '../../store/git-host.js';
import { FORMAT_PATH, inScope } from '../../store/layout.js';
import { FORMAT_FILE } from '../../store/settings.js';
import type { NewCommit, Scope, Store, StoredCommit, StoredFile } from '../../store/store.js';
import type { Access } from './access.js';
import { Api } from './api.js';
import { hasStatus, isContention } from './failures.js';
import { GithubHost } from './github-host.js';
import { type ListedCommit, Objects } from './objects.js';
import { GithubLog } from './read-log.js';
import { CommitWriter } from './write-commits.js';

interface Ref {
  ref: string;
  object: { sha: string };
}

const REF_ATTEMPTS = 4;
const shortName = (ref: string): string => ref.replace(/^refs\//, '');

/** A `Store` over GitHub's REST API, with no clone. */
export class GithubStore implements Store {
  readonly location: string;
  readonly hashAlgorithm = 'sha1';
  readonly gitHost: GithubHost;
  // Blob writes are reported to fail near 40 MiB.
  readonly maxFileBytes = 35_000_000;
  private readonly api: Api;
  private readonly objects: Objects;
  private readonly writer: CommitWriter;
  private defaultBranch: string | undefined;
  /** Where the branch that was asked for will start, while it does not exist. */
  private newBranchAt: string | null = null;

  constructor(
    access: Access,
    private readonly branch: string | undefined,
    audience: Audience,
  ) {
    this.location = `${access.owner}/${access.repo}`;
    this.api = new Api(access);
    this.objects = new Objects(this.api);
    this.writer = new CommitWriter(this.api, this.objects);
    this.gitHost = new GithubHost(this.api, () => this.existingBase(), audience);
  }

  get cacheFolder(): string {
    return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'driftdb', this.location);
  }

  async head(): Promise<string | null> {
    const own = this.branch === undefined ? null : await this.readRef(`refs/heads/${this.branch}`);
    this.newBranchAt = null;
    if (own !== null) return own;
    // One request gives the default branch's commit and tree without its name. An empty repository answers 409.
    const [latest] = (await this.api.attempt<ListedCommit[]>('GET /commits', { per_page: 1 }, 409)) ?? [];
    if (this.branch !== undefined) this.newBranchAt = latest?.sha ?? null;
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
    return new GithubLog(this.api, this.objects, this.gitHost, scope).read(commit, limit);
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
    const isNew = this.newBranchAt !== null;
    for (let attempt = 1; ; attempt++) {
      try {
        if (isNew) await this.api.call('POST /git/refs', { ref: `refs/heads/${branch}`, sha: to });
        else await this.api.call('PATCH /git/refs/{ref}', { ref: `heads/${branch}`, sha: to, force: false });
        return true;
      } catch (error) {
        if (!hasStatus(error, 409, 422)) throw error;
        const now = await this.readRef(`refs/heads/${branch}`);
        if (now === null || (now === from && !isNew)) await this.waitOut(error, attempt);
        else {
          // Our first try may have succeeded unheard, and been built on since.
          const isEither = ({ sha }: ListedCommit): boolean => sha === to || sha === from;
          return (await this.api.find('GET /commits', { sha: now }, isEither))?.sha === to;
        }
      }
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
    let now = await this.readRef(name);
    for (let attempt = 1; now !== commit; attempt++) {
      if (expected !== undefined && now !== expected) return false;
      try {
        if (commit === null) await this.api.call('DELETE /git/refs/{ref}', { ref });
        else if (now === null) await this.api.call('POST /git/refs', { ref: name, sha: commit });
        else await this.api.call('PATCH /git/refs/{ref}', { ref, sha: commit, force: true });
        break;
      } catch (error) {
        if (!hasStatus(error, 404, 409, 422)) throw error;
        // If it has moved, either our own first try succeeded unheard, or another run got there first.
        const before = now;
        now = await this.readRef(name);
        if (now === before) await this.waitOut(error, attempt);
      }
    }
    return true;
  }

  /** In a workflow of this same repository, the workspace is its working tree. */
  isWorkingFile(file: string, scope: Scope): boolean {
    const { GITHUB_REPOSITORY, GITHUB_WORKSPACE } = process.env;
    if (!GITHUB_WORKSPACE || GITHUB_REPOSITORY?.toLowerCase() !== this.location.toLowerCase()) return false;
    return inScope(scope, relative(GITHUB_WORKSPACE, file).replaceAll(sep, '/'));
  }

  /** A snapshot whose every change is held has not made the new branch that its pull request needs. */
  private async existingBase(): Promise<string> {
    if (this.newBranchAt !== null) await this.setRef(`refs/heads/${this.branch}`, this.newBranchAt, null);
    return this.baseBranch();
  }

  /** GitHub refuses an update while another is under way, and may still show the ref unmoved. Other refusals stand. */
  private async waitOut(error: unknown, attempt: number): Promise<void> {
    if (!isContention(error) || attempt >= REF_ATTEMPTS) throw error;
    await sleep((attempt * (this.api.access.second ?? 1000)) / 2);
  }

  private async readRef(name: string): Promise<string | null> {
    const found = await this.api.attempt<Ref>('GET /git/ref/{ref}', { ref: shortName(name) }, 404, 409);
    return found?.ref === name ? found.object.sha : null;
  }
}
