import { existsSync, realpathSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { inScope } from '../../store/layout.js';
import type {
  AttributeFile,
  FileChange,
  HashAlgorithm,
  NewCommit,
  Scope,
  Store,
  StoredCommit,
  StoredFile,
} from '../../store/store.js';
import { CommitWriter } from './commit-writer.js';
import { modifiedAt } from './files.js';
import { type GitResult, storeFailure } from './git.js';
import { withLocalAttributes } from './local-attributes.js';
import { LocalRepository } from './local-repository.js';
import { hasValidIndex, rebuildIndex } from './objects/pack-repair.js';
import { holdsOnlyOwnFiles } from './own-files.js';
import { PendingRefresh } from './pending-refresh.js';
import { LocalLog } from './read-log.js';
import { createRepository, cutOffCommits } from './repository.js';
import { StagedFiles } from './staged-files.js';
import { WorkingFiles } from './working-files.js';

const NEW_BRANCH = 'main';

/** A `Store` over the git command. Reading never creates the repository; the first write does. */
export class LocalStore extends LocalRepository implements Store {
  /** By their last commit: the kept packs of the chains that have not been released. */
  private readonly kept = new Map<string, string[][]>();
  private readonly warnings = new Set<string>();

  get hashAlgorithm(): HashAlgorithm {
    return this.repository?.hashAlgorithm ?? 'sha1';
  }

  get cacheFolder(): string {
    const { commonDir } = this.repository!;
    // Deepening a shallow clone gives the same commits another past.
    const cutAt = modifiedAt(join(commonDir, 'shallow'));
    return join(commonDir, 'driftdb', 'cache', cutAt === undefined ? '' : `shallow-${cutAt}`);
  }

  get isShallow(): boolean {
    return this.repository !== null && cutOffCommits(this.repository).length > 0;
  }

  async head(): Promise<string | null> {
    if (!(await this.open())) return null;
    await this.checkIndexes();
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
    return this.commits.ofTable(commit, scope, limit);
  }

  logAllSides(commit: string, scope: Scope): Promise<StoredCommit[]> {
    return this.commits.ofAllSides(commit, scope);
  }

  async readCommit(id: string): Promise<StoredCommit | null> {
    const sha = await this.resolve(id);
    return sha === null ? null : this.commits.one(sha);
  }

  async isAncestor(older: string, newer: string): Promise<boolean> {
    return (await this.git.attempt(['merge-base', '--is-ancestor', older, newer])).exitCode === 0;
  }

  async writeCommits(parent: string | null, commits: readonly NewCommit[]): Promise<string[]> {
    if (this.repository === null) {
      await createRepository(this.location, this.branch ?? NEW_BRANCH);
      await this.head();
    }
    await this.checkBaseMayMove();
    const { git, objects } = this;
    const repository = this.repository!;
    let writer: CommitWriter | undefined;
    try {
      const isOwn = await holdsOnlyOwnFiles(this, repository, objects, parent);
      writer = new CommitWriter(git, objects, await this.settings(), isOwn);
      const write = (list: readonly NewCommit[]): Promise<string[]> => this.writing(() => writer!.write(parent, list));
      const stages = !commits[0].aside && (await this.hasWorkingFiles());
      const ids = await (stages ? new StagedFiles(repository).along(commits, write) : write(commits));
      this.kept.set(ids.at(-1)!, [...(this.kept.get(ids.at(-1)!) ?? []), writer.written]);
      for (const warning of writer.warnings) this.warnings.add(warning);
      return ids;
    } catch (error) {
      objects.packs.release(writer?.written ?? []);
      throw storeFailure(this.location, error);
    }
  }

  release(last: string): void {
    const chains = this.kept.get(last) ?? [];
    try {
      this.objects.packs.release(chains.shift() ?? []);
    } catch {
      // A .keep file that stays does no harm, and a later run removes it.
    }
    if (chains.length === 0) this.kept.delete(last);
  }

  advance(from: string | null, to: string, changed: readonly Scope[]): Promise<boolean> {
    return this.writing(async () => {
      const ref = this.baseRef();
      if (from !== null && (await this.hasWorkingFiles()))
        for (const scope of changed) new PendingRefresh(this.repository!, scope).add(from);
      const isNew = this.branch !== undefined && (await this.resolve(ref)) === null;
      const { exitCode, stderr } = await this.moveRef(ref, to, isNew ? '' : (from ?? ''));
      if (exitCode === 0) return true;
      if ((await this.resolve(ref)) !== (isNew ? null : from)) return false;
      throw storeFailure(this.location, stderr);
    });
  }

  setRef(name: string, commit: string | null, expected?: string | null): Promise<boolean> {
    return this.writing(async () => {
      // Moving a branch under the person who has it checked out would leave their files looking edited.
      if (name.startsWith('refs/heads/') && (await this.folderWith(name)) !== undefined) return false;
      const { exitCode, stderr } = await this.moveRef(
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

  async refreshWorkingFiles(scopes: readonly Scope[], written: readonly FileChange[]): Promise<string[]> {
    if (this.repository === null) return [];
    try {
      if (!(await this.hasWorkingFiles())) return [];
      return await this.locked(async () => {
        const head = (await this.hasWorkingFiles()) ? await this.resolve(this.baseRef()) : null;
        const warnings: string[] = [];
        for (const scope of head === null ? [] : scopes)
          warnings.push(...(await new WorkingFiles(this.git, this.objects, this.repository!, head!, scope).refresh()));
        return warnings;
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

  async withLocalAttributes(committed: readonly AttributeFile[], folders: readonly string[]): Promise<AttributeFile[]> {
    const { attributesFile, ignoresCase } = await this.settings();
    const files = withLocalAttributes(committed, folders, {
      configured: attributesFile,
      store: this.location,
      commonDir: this.repository?.commonDir,
      isCheckedOut: this.repository === null || (await this.hasWorkingFiles()),
    });
    return files.map((file) => ({ ...file, ignoresCase }));
  }

  takeWarnings(): string[] {
    const warnings = [...this.warnings];
    this.warnings.clear();
    return warnings;
  }

  private get commits(): LocalLog {
    return new LocalLog(this.git, this.repository!, this.objects);
  }

  /** Rebuilds the index of any of driftdb's packs that Git could not, or should not, rely on. */
  private async checkIndexes(): Promise<void> {
    const { packs } = this.objects;
    packs.list();
    if (packs.unindexed.length === 0) return;
    const rebuild = async (): Promise<void> => {
      // Another run may only have been halfway through adding its pack.
      for (const name of packs.unindexed.filter((pack) => !hasValidIndex(packs, pack))) {
        const isMended = await rebuildIndex(this.git, packs, name);
        if (!isMended) this.warnings.add(`${packs.pathOf(name)}.pack is damaged. Run driftdb doctor.`);
      }
    };
    // In a read-only store, whatever needs that pack says so.
    await this.locked(rebuild).catch(() => {});
    this.objects.forget();
  }

  /** Checks first that the commit's packs are still there. */
  private moveRef(ref: string, to: string | null, ...expected: string[]): Promise<GitResult> {
    if (!this.objects.packs.areWhole(this.kept.get(to ?? '')?.at(-1) ?? []))
      throw storeFailure(this.location, 'A new pack was removed in spite of its .keep file. Nothing was recorded.');
    return this.updateRef(ref, to, expected);
  }
}
