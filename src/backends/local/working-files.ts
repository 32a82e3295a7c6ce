import { copyFileSync, existsSync, lstatSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { rm, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { hasCode } from '../../errors.js';

import type { Scope, StoredFile } from '../../store/store.js';
import { shellWord } from '../../text/display.js';
import { FileIds } from './file-ids.js';
import type { Git } from './git.js';
import { readIndex, stampIndex, updateIndex } from './git-index.js';
import type { ObjectDatabase } from './objects/object-database.js';
import { PendingRefresh } from './pending-refresh.js';
import type { Repository } from './repository.js';
import { StagedFiles } from './staged-files.js';

/** Brings one table's working files and index entries up to a commit. Only content that history holds is replaced. */
export class WorkingFiles {
  /** Blobs that were current when the branch moved on. Anything else in a file is a person's. */
  private outdated = new Set<string>();
  private readonly ids: FileIds;

  constructor(
    private readonly git: Git,
    private readonly objects: ObjectDatabase,
    private readonly repository: Repository,
    private readonly head: string,
    private readonly scope: Scope,
  ) {
    this.ids = new FileIds(git.folder, repository, scope);
  }

  /** Returns a warning for each file it had to leave alone. */
  async refresh(): Promise<string[]> {
    const pending = new PendingRefresh(this.repository, this.scope);
    const list = (commit: string): Promise<StoredFile[]> => this.objects.listFiles(commit, this.scope);
    // A person may have rewritten the branch since, and git gc removed the commit.
    const listUnlessPruned = (commit: string): Promise<StoredFile[]> =>
      list(commit).catch((error: unknown) => {
        if (hasCode(error, 'STORE_CORRUPT')) return [];
        throw error;
      });
    const [indexed, files, ...earlier] = await Promise.all([
      readIndex(this.git, this.repository, this.scope),
      list(this.head),
      ...pending.commits().map(listUnlessPruned),
    ]);
    this.outdated = new Set(earlier.flat().map(({ id }) => id));
    const wanted = new Map(files.map(({ path, id }) => [path, id]));
    const warnings: string[] = [];
    const updates = new Map<string, string | undefined>();
    for (const path of new Set([...wanted.keys(), ...indexed.keys()])) {
      const [id, staged] = [wanted.get(path), indexed.get(path)];
      const stagedByHand = staged !== undefined && staged !== id && !this.outdated.has(staged);
      const problem = stagedByHand ? 'has a staged edit' : await this.refreshFile(path, id);
      if (problem) {
        warnings.push(
          `${path} in the store ${problem}, so it was left as it is. Snapshots use the committed version; to go back to it, run this in the store: git restore --staged --worktree ${shellWord(path)}`,
        );
      }
      if (!stagedByHand && staged !== id) updates.set(path, id);
    }
    // A stale entry would make the user's next commit undo the snapshot.
    if (updates.size > 0) await updateIndex(this.git, this.repository, updates);
    await stampIndex(this.git, this.repository, this.ids.current, updates.size > 0);
    this.ids.save();
    pending.clear();
    return warnings;
  }

  /** Null once the file holds blob `id`, or is gone if there is none; otherwise why it does not. */
  private async refreshFile(path: string, id: string | undefined): Promise<string | null> {
    if (!this.isOrdinary(path)) return 'is a link or a folder, or lies behind a link';
    const target = join(this.git.folder, path);
    const present = this.ids.of(path, id);
    if (id === undefined ? present.length === 0 : present.includes(id)) return null;
    if (present.length > 0 && !present.some((found) => this.outdated.has(found))) return 'was edited by hand';
    if (id === undefined) {
      await rm(target);
      if (path.includes('/')) await rmdir(dirname(target)).catch(() => {});
    } else {
      await this.write(target, id);
      this.ids.note(path, id);
    }
    return null;
  }

  /** A rename never leaves half a file. */
  private async write(target: string, id: string): Promise<void> {
    mkdirSync(dirname(target), { recursive: true });
    const staging = new StagedFiles(this.repository);
    const staged = staging.pathOf(id);
    const temporary = `${target}.driftdb-tmp`;
    try {
      if (!existsSync(staged)) {
        const [content] = await this.objects.readBlobs([id]);
        staging.makeFolder();
        writeFileSync(staged, content);
      }
      renameSync(staged, target);
    } catch (error) {
      // The Git folder is on another file system.
      if (!hasCode(error, 'EXDEV')) throw error;
      rmSync(temporary, { force: true });
      copyFileSync(staged, temporary);
      renameSync(temporary, target);
    } finally {
      for (const leftover of [staged, temporary]) rmSync(leftover, { force: true });
    }
  }

  /** False when writing the path would follow a link, perhaps out of the store. */
  private isOrdinary(path: string): boolean {
    const segments = path.split('/');
    return segments.every((_, i) => {
      const entry = lstatSync(join(this.git.folder, ...segments.slice(0, i + 1)), { throwIfNoEntry: false });
      return entry === undefined || (i < segments.length - 1 ? entry.isDirectory() : entry.isFile());
    });
  }
}
