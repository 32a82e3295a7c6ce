import { existsSync } from 'node:fs';
import { dirname, join, parse } from 'node:path';
import { DriftdbError } from '../../errors.js';
import { REVIEW_BRANCHES } from '../../store/branch-name.js';
import { flush } from './durable.js';
import { checkNotErasing } from './erase/journal.js';
import { pathsBelow } from './files.js';
import { Git, type GitResult, storeFailure } from './git.js';
import { type GitSettings, readGitSettings } from './git-settings.js';
import { ObjectDatabase } from './objects/object-database.js';
import { findRepository, isBeingRebased, mayHaveRefs, readHead, type Repository } from './repository.js';
import { StoreLock } from './store-lock.js';

/** git gc locks refs for a moment while it packs them. */
const REF_PATIENCE = ['core.filesRefLockTimeout=2000', 'core.packedRefsTimeout=2000'];

/** The Git repository under a local store: its refs, what it has checked out, and its lock. It knows nothing of tables. */
export class LocalRepository {
  readonly git: Git;
  /** Known once `open` has been called. */
  repository: Repository | null = null;
  /** The ref that HEAD named when the head was last read; null when detached. */
  protected checkedOut: string | null = null;
  private database: ObjectDatabase | undefined;
  private gitSettings: Promise<GitSettings> | undefined;

  constructor(
    readonly location: string,
    protected readonly branch: string | undefined,
  ) {
    this.git = new Git(location);
  }

  get objects(): ObjectDatabase {
    return (this.database ??= new ObjectDatabase(this.git, this.repository!));
  }

  settings(): Promise<GitSettings> {
    // Before the first write there is no folder to ask in.
    if (this.repository === null) return readGitSettings(new Git(parse(this.location).root));
    return (this.gitSettings ??= readGitSettings(this.git));
  }

  /** Finds the repository, reading none of its history. False if there is none. */
  async open(): Promise<boolean> {
    this.repository ??= await findRepository(this.git);
    if (this.repository !== null) this.checkedOut = await readHead(this.git, this.repository);
    return this.repository !== null;
  }

  /** HEAD is read afresh, since a person may switch branches while a snapshot runs. */
  async hasWorkingFiles(): Promise<boolean> {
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
  protected async folderWith(ref: string): Promise<string | undefined> {
    const trees = (await this.git.run(['worktree', 'list', '--porcelain']))
      .split('\n\n')
      .map((tree) => tree.split('\n'));
    return trees.find((lines) => lines.includes(`branch ${ref}`))?.[0].replace('worktree ', '');
  }

  private baseRefIfAny(): string | null {
    return this.branch === undefined ? this.checkedOut : `refs/heads/${this.branch}`;
  }

  baseRef(): string {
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

  /** Under the lock. A failure is returned, since the caller may only have lost a race. */
  protected async updateRef(ref: string, to: string | null, expected: readonly string[]): Promise<GitResult> {
    const args = ['update-ref', '-m', 'driftdb', ...(to === null ? ['-d', ref] : [ref, to]), ...expected];
    const result = await this.git.attempt(args, { config: REF_PATIENCE });
    // Git flushes the ref's file, but not its name.
    if (result.exitCode === 0) flush(dirname(join(this.repository!.commonDir, ref)));
    return result;
  }

  /** Moves or deletes several refs, under the store's lock. */
  async updateRefs(refs: readonly (readonly [name: string, sha: string | null])[]): Promise<void> {
    const input = refs.map(([name, sha]) => (sha === null ? `delete ${name}\n` : `update ${name} ${sha}\n`)).join('');
    if (input !== '') await this.git.run(['update-ref', '--stdin'], { input, config: REF_PATIENCE });
  }

  /** `locked`, unless an erasure is waiting to be finished. */
  writing<T>(work: () => Promise<T>): Promise<T> {
    return this.locked(() => {
      checkNotErasing(this.location, this.repository!);
      return work();
    });
  }

  /** Keeps other runs of driftdb out. It cannot be nested. */
  async locked<T>(work: () => Promise<T>): Promise<T> {
    const { gitDir, commonDir } = this.repository!;
    const ref = this.baseRefIfAny();
    const ownGitLocks = [join(gitDir, 'index.lock'), join(gitDir, 'HEAD.lock')];
    if (ref !== null) ownGitLocks.push(join(commonDir, `${ref}.lock`));
    const gitLocks = (): string[] => [
      join(commonDir, 'packed-refs.lock'),
      ...['refs/driftdb', 'refs/driftdb-remotes', `refs/heads/${REVIEW_BRANCHES}`]
        .flatMap((folder) => pathsBelow(join(commonDir, folder)))
        .filter((path) => path.endsWith('.lock')),
    ];
    try {
      return await new StoreLock(join(commonDir, 'driftdb'), gitLocks, ownGitLocks).hold(work);
    } catch (error) {
      throw storeFailure(this.location, error);
    }
  }
}
