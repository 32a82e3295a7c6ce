import { relative, sep } from 'node:path';
import { DriftdbError } from '../../errors.js';
import type { Audience } from '../../store/git-host.js';
import { inScope } from '../../store/layout.js';
import type { NewCommit, Scope, Stamp, Store, StoredCommit, StoredFile } from '../../store/store.js';
import type { Access } from './access.js';
import { Api } from './api.js';
import { Blobs } from './blobs.js';
import { hasStatus } from './failures.js';
import { GithubHost } from './github-host.js';
import { cacheFolderOf } from './kept.js';
import { type ListedCommit, Objects } from './objects.js';
import { GithubLog } from './read-log.js';
import { Refs } from './refs.js';
import { readStamp } from './stamp.js';
import { headOfMissingOrphan, startOrphan, startRepository } from './start-store.js';
import { CommitWriter } from './write-commits.js';

/** A `Store` over GitHub's API, with no clone. */
export class GithubStore implements Store {
  readonly location: string;
  readonly hashAlgorithm = 'sha1';
  readonly gitHost: GithubHost;
  // Blob writes are reported to fail near 40 MiB.
  readonly maxFileBytes = 35_000_000;
  private readonly api: Api;
  private readonly refs: Refs;
  private readonly blobs: Blobs;
  private readonly objects: Objects;
  private readonly writer: CommitWriter;
  private defaultBranch: string | undefined;
  /** Where the branch that was asked for will start, while it does not exist. */
  private newBranchAt: string | null = null;

  constructor(
    access: Access,
    private readonly branch: string | undefined,
    audience: Audience,
    /** Whether a `branch` that does not exist starts with no parent. */
    private readonly orphan = false,
  ) {
    this.location = `${access.owner}/${access.repo}`;
    this.api = new Api(access);
    this.refs = new Refs(this.api);
    this.blobs = new Blobs(this.api);
    this.objects = new Objects(this.api, this.blobs);
    this.writer = new CommitWriter(this.api, this.refs, this.objects, this.blobs);
    this.gitHost = new GithubHost(this.api, () => this.existingBase(), audience);
  }

  get cacheFolder(): string {
    return cacheFolderOf(this.api.access);
  }

  get lacksBranch(): boolean {
    return this.newBranchAt !== null;
  }

  async head(): Promise<string | null> {
    const own = this.branch === undefined ? null : await this.refs.read(`refs/heads/${this.branch}`);
    this.newBranchAt = null;
    if (own !== null) return own;
    if (this.orphan) return headOfMissingOrphan(this.api, this.refs, this.branch!);
    // One request gives the default branch's commit and tree without its name. An empty repository answers 409.
    const [latest] = (await this.api.attempt<ListedCommit[]>('GET /commits', { per_page: 1 }, 409)) ?? [];
    if (this.branch !== undefined) this.newBranchAt = latest?.sha ?? null;
    return latest ? this.objects.remember(latest).sha : null;
  }

  stamp(): Promise<Stamp | null> {
    return readStamp(this.api, this.refs, this.branch);
  }

  async baseBranch(): Promise<string> {
    return (
      this.branch ?? (this.defaultBranch ??= (await this.api.call<{ default_branch: string }>('GET ')).default_branch)
    );
  }

  async initialize(): Promise<void> {
    await (this.orphan ? startOrphan(this.api, this.refs, this.branch!) : startRepository(this.api));
  }

  listFiles(commit: string, scope?: Scope): Promise<StoredFile[]> {
    return this.objects.files(commit, scope);
  }

  readBlobs(ids: readonly string[]): Promise<Buffer[]> {
    return this.blobs.read(ids);
  }

  expectBlobs(ids: readonly string[]): void {
    this.blobs.expect(ids);
  }

  log(commit: string, scope: Scope, limit?: number): Promise<StoredCommit[]> {
    return new GithubLog(this.api, this.objects, this.gitHost, scope).read(commit, limit);
  }

  readCommit(id: string): Promise<StoredCommit | null> {
    return this.objects.commit(id);
  }

  /** Asked this way round, a reply for an ancestor lists no commits and no files. Unrelated commits give 404. */
  async isAncestor(older: string, newer: string): Promise<boolean> {
    const range = { basehead: `${newer}...${older}`, per_page: 1 };
    return (await this.api.attempt<{ ahead_by: number }>('GET /compare/{basehead}', range, 404))?.ahead_by === 0;
  }

  writeCommits(parent: string | null, commits: readonly NewCommit[]): Promise<string[]> {
    if (parent === null) throw new DriftdbError('STORE_FAILED', `${this.location} is still empty. Run again.`);
    return this.writer.write(parent, commits);
  }

  async advance(from: string | null, to: string): Promise<boolean> {
    const isWon = await this.swapBase(from, to);
    if (isWon) await this.writer.landed(to);
    return isWon;
  }

  listRefs(prefix: string): Promise<Map<string, string>> {
    return this.refs.list(prefix);
  }

  async setRef(name: string, commit: string | null, expected?: string | null): Promise<boolean> {
    const isSet = await this.refs.set(name, commit, expected);
    // These are set ahead of the ref that makes their commit count, and a rerun does not look at their files.
    const isEarly = /^refs\/driftdb\/(kept\/|reviews\/.*\/notice-)/.test(name);
    if (isSet && commit !== null && !isEarly) await this.writer.landed(commit);
    return isSet;
  }

  /** In a workflow of this same repository, the workspace is its working tree. */
  isWorkingFile(file: string, scope: Scope): boolean {
    const { GITHUB_REPOSITORY, GITHUB_WORKSPACE } = process.env;
    if (!GITHUB_WORKSPACE || GITHUB_REPOSITORY?.toLowerCase() !== this.location.toLowerCase()) return false;
    return inScope(scope, relative(GITHUB_WORKSPACE, file).replaceAll(sep, '/'));
  }

  private async swapBase(from: string | null, to: string): Promise<boolean> {
    const branch = await this.baseBranch();
    const isNew = this.newBranchAt !== null;
    for (let attempt = 1; ; attempt++) {
      try {
        await this.refs.point(`refs/heads/${branch}`, to, isNew ? 'create' : 'forward');
        return true;
      } catch (error) {
        if (!hasStatus(error, 409, 422)) throw error;
        const now = await this.refs.read(`refs/heads/${branch}`);
        if (now === null || (now === from && !isNew)) await this.refs.waitOut(error, attempt);
        else {
          // Our first try may have succeeded unheard, and been built on since.
          const isEither = ({ sha }: ListedCommit): boolean => sha === to || sha === from;
          return (await this.api.find('GET /commits', { sha: now }, isEither))?.sha === to;
        }
      }
    }
  }

  /** A snapshot whose every change is held has not made the new branch that its pull request needs. */
  private async existingBase(): Promise<string> {
    if (this.newBranchAt !== null) await this.setRef(`refs/heads/${this.branch}`, this.newBranchAt, null);
    return this.baseBranch();
  }
}
