import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { DriftdbError } from '../../errors.js';
import { REVIEW_BRANCHES } from '../../snapshot/review/refs.js';
import { inScope } from '../../store/layout.js';
import type {
  FileChange,
  HashAlgorithm,
  NewCommit,
  Scope,
  Store,
  StoredCommit,
  StoredFile,
} from '../../store/store.js';
import { Git, storeFailure } from './git.js';
import { ObjectDatabase } from './objects/object-database.js';
import { PendingRefresh } from './pending-refresh.js';
import { pathspecs, readCommits } from './read-log.js';
import {
  createRepository,
  findRepository,
  isBeingRebased,
  mayHaveRefs,
  readHead,
  type Repository,
} from './repository.js';
import { StagedFiles } from './staged-files.js';
import { StoreLock } from './store-lock.js';
import { WorkingFiles } from './working-files.js';
import { readIdentity, writeBlobs, writeCommits } from './write-commits.js';

const NEW_BRANCH = 'main';

function locksIn(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [];
  return names.filter((name) => name.endsWith('.lock')).map((name) => join(folder, name));
}

/** A `Store` over the git command. Reading never creates the repository; the first write does. */
export class LocalStore implements Store {
  protected readonly git: Git;
  protected repository: Repository | null = null;
  /** The ref that HEAD named when the head was last read; null when detached. */
  private checkedOut: string | null = null;
  private database: ObjectDatabase | undefined;
  private identity: Promise<string> | undefined;

  constructor(
    readonly location: string,
    protected readonly branch: string | undefined,
  ) {
    this.git = new Git(location);
  }

  get hashAlgorithm(): HashAlgorithm {
    return this.repository?.hashAlgorithm ?? 'sha1';
  }

  get cacheFolder(): string {
    const { commonDir } = this.repository!;
    // Deepening a shallow clone gives the same commits another past.
    const shallow = statSync(join(commonDir, 'shallow'), { throwIfNoEntry: false });
    return join(commonDir, 'driftdb', 'cache', shallow ? `shallow-${shallow.mtimeMs}` : '');
  }

  async head(): Promise<string | null> {
    this.repository ??= await findRepository(this.git);
    if (this.repository === null) return null;
    this.checkedOut = await readHead(this.git, this.repository);
    if (this.branch === undefined) return this.resolve(this.checkedOut ?? 'HEAD');
    // A branch that does not exist yet starts as git switch would start it.
    return (
      (await this.resolve(`refs/heads/${this.branch}`)) ??
      (await this.resolve(`refs/remotes/origin/${this.branch}`)) ??
      this.resolve('HEAD')
    );
  }

  baseBranch(): Promise<string> {
    if (this.repository === null) return Promise.resolve(this.branch ?? NEW_BRANCH);
    return Promise.resolve((this.branch ?? this.checkedOut ?? 'HEAD').replace(/^refs\/heads\//, ''));
  }

  listFiles(commit: string, scope?: Scope): Promise<StoredFile[]> {
    return this.objects.listFiles(commit, scope);
  }

  readBlobs(ids: readonly string[]): Promise<Buffer[]> {
    return ids.length === 0 ? Promise.resolve([]) : this.objects.readBlobs(ids);
  }

  readBlobNow(id: string): Buffer {
    return this.git.runNow(['cat-file', 'blob', id]);
  }

  log(commit: string, scope: Scope, limit?: number): Promise<StoredCommit[]> {
    const most = limit === undefined ? [] : [`--max-count=${limit}`];
    return readCommits(this.git, ['--first-parent', ...most, commit, '--', ...pathspecs(scope)]);
  }

  async readCommit(id: string): Promise<StoredCommit | null> {
    const sha = await this.resolve(id);
    return sha === null ? null : (await readCommits(this.git, ['--max-count=1', sha, '--']))[0];
  }

  async writeCommits(parent: string | null, commits: readonly NewCommit[]): Promise<string[]> {
    if (this.repository === null) {
      await createRepository(this.location, this.branch ?? NEW_BRANCH);
      await this.head();
    }
    await this.checkBaseMayMove();
    try {
      const identity = (this.identity ??= readIdentity(this.git));
      const write = (list: readonly NewCommit[]): Promise<void> =>
        writeBlobs(this.objects, list, (work) => this.locked(work));
      const stages = !commits[0].aside && (await this.hasWorkingFiles());
      await Promise.all([identity, stages ? new StagedFiles(this.repository!).along(commits, write) : write(commits)]);
      return await writeCommits(this.objects, parent, commits, await identity);
    } catch (error) {
      throw storeFailure(this.location, error);
    }
  }

  advance(from: string | null, to: string, changed: Scope): Promise<boolean> {
    return this.locked(async () => {
      const ref = this.baseRef();
      if (from !== null && (await this.hasWorkingFiles())) new PendingRefresh(this.repository!, changed).add(from);
      const isNew = this.branch !== undefined && (await this.resolve(ref)) === null;
      const { exitCode, stderr } = await this.updateRef(ref, to, isNew ? '' : (from ?? ''));
      if (exitCode === 0) return true;
      if ((await this.resolve(ref)) !== (isNew ? null : from)) return false;
      throw storeFailure(this.location, stderr);
    });
  }

  async listRefs(prefix: string): Promise<Map<string, string>> {
    if (this.repository === null || !mayHaveRefs(this.repository, prefix)) return new Map();
    const output = await this.git.run([
      'for-each-ref',
      '--format=%(refname) %(objectname)',
      `${prefix}*`,
      `${prefix}*/**`,
    ]);
    return new Map(
      output
        .split('\n')
        .filter(Boolean)
        .map((line) => line.split(' ') as [string, string]),
    );
  }

  setRef(name: string, commit: string | null, expected?: string | null): Promise<boolean> {
    return this.locked(async () => {
      // Moving a branch under the person who has it checked out would leave their files looking edited.
      if (name.startsWith('refs/heads/') && (await this.folderWith(name)) !== undefined) return false;
      const { exitCode, stderr } = await this.updateRef(
        name,
        commit,
        ...(expected === undefined ? [] : [expected ?? '']),
      );
      if (exitCode === 0) return true;
      const now = await this.resolve(name);
      if (expected !== undefined && now !== expected) return now === commit;
      throw storeFailure(this.location, stderr);
    });
  }

  isWorkingFile(file: string, scope: Scope): boolean {
    if (!existsSync(file) || !existsSync(this.location)) return false;
    return inScope(scope, relative(realpathSync(this.location), realpathSync(file)).replaceAll(sep, '/'));
  }

  async refreshWorkingFiles(scope: Scope, written: readonly FileChange[]): Promise<string[]> {
    if (this.repository === null) return [];
    try {
      if (!(await this.hasWorkingFiles())) return [];
      return await this.locked(async () => {
        const head = (await this.hasWorkingFiles()) ? await this.resolve(this.baseRef()) : null;
        return head === null ? [] : new WorkingFiles(this.git, this.objects, this.repository!, head, scope).refresh();
      });
    } catch (error) {
      // The commits are safe by now, and the next snapshot tries again.
      return [
        `The history is up to date, but the working files are not; the next snapshot refreshes them. ${storeFailure(this.location, error).message}`,
      ];
    } finally {
      new StagedFiles(this.repository).discard(written);
    }
  }

  /** HEAD is read afresh, since a person may switch branches while a snapshot runs. */
  protected async hasWorkingFiles(): Promise<boolean> {
    if (this.repository === null || this.repository.bare) return false;
    const ref = await readHead(this.git, this.repository);
    return ref !== null && ref === this.baseRefIfAny();
  }

  /** Refuses a branch where what a person does next would undo the move. */
  protected async checkBaseMayMove(): Promise<void> {
    const ref = this.baseRef();
    if (isBeingRebased(this.repository!, ref)) {
      throw new DriftdbError(
        'STORE_BUSY',
        `${ref} is being rebased in the store ${this.location}, so a snapshot could be lost. Finish or abort the rebase, and run again.`,
      );
    }
    // Another working tree would fall behind its branch, and its next commit would undo the snapshot.
    if (!existsSync(join(this.repository!.commonDir, 'worktrees')) || (await this.hasWorkingFiles())) return;
    const folder = await this.folderWith(ref);
    if (folder)
      throw new DriftdbError('INVALID_OPTION', `${ref} is checked out in ${folder}. Use that folder as the store.`);
  }

  /** The working tree that has this branch checked out. */
  private async folderWith(ref: string): Promise<string | undefined> {
    const trees = (await this.git.run(['worktree', 'list', '--porcelain']))
      .split('\n\n')
      .map((tree) => tree.split('\n'));
    return trees.find((lines) => lines.includes(`branch ${ref}`))?.[0].replace('worktree ', '');
  }

  private baseRefIfAny(): string | null {
    return this.branch === undefined ? this.checkedOut : `refs/heads/${this.branch}`;
  }

  protected baseRef(): string {
    const ref = this.baseRefIfAny();
    if (ref !== null) return ref;
    throw new DriftdbError(
      'STORE_FAILED',
      `The store ${this.location} has no branch checked out, so a snapshot could be lost. Check one out, or pass --branch.`,
    );
  }

  protected resolve(name: string): Promise<string | null> {
    return this.objects.resolve(name);
  }

  private get objects(): ObjectDatabase {
    return (this.database ??= new ObjectDatabase(this.git, this.repository!));
  }

  private updateRef(ref: string, to: string | null, ...expected: string[]): ReturnType<Git['attempt']> {
    return this.git.attempt(['update-ref', '-m', 'driftdb', ...(to === null ? ['-d', ref] : [ref, to]), ...expected], {
      config: ['core.filesRefLockTimeout=2000'],
    });
  }

  protected async locked<T>(work: () => Promise<T>): Promise<T> {
    const { gitDir, commonDir } = this.repository!;
    const ref = this.baseRefIfAny();
    const ownGitLocks = [join(gitDir, 'index.lock'), join(gitDir, 'HEAD.lock')];
    if (ref !== null) ownGitLocks.push(join(commonDir, `${ref}.lock`));
    const gitLocks = (): string[] => [
      join(commonDir, 'packed-refs.lock'),
      ...['refs/driftdb', 'refs/driftdb-remotes', `refs/heads/${REVIEW_BRANCHES}`].flatMap((folder) =>
        locksIn(join(commonDir, folder)),
      ),
    ];
    try {
      return await new StoreLock(join(commonDir, 'driftdb'), gitLocks, ownGitLocks).hold(work);
    } catch (error) {
      throw storeFailure(this.location, error);
    }
  }
}
