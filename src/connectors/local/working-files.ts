import { lstatSync } from 'node:fs';
import { mkdir, readFile, rename, rm, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../errors.js';
import { blobId } from '../../store/blob-id.js';
import type { FileChange, Scope, StoredFile } from '../../store/store.js';
import { shellWord } from '../../text/display.js';
import { type Git, storeFailure } from './git.js';
import { PendingRefresh } from './pending-refresh.js';
import { listFiles, pathspecs, readBlobs } from './read-objects.js';
import type { Repository } from './repository.js';

const INDEX_LOCK_ATTEMPTS = 10;

/** Brings one table's working files and index entries up to a commit. Only content that history holds is replaced. */
export class WorkingFiles {
  /** Blobs that were current when the branch moved on. Anything else in a file is a person's. */
  private outdated = new Set<string>();

  constructor(
    private readonly git: Git,
    private readonly repository: Repository,
    private readonly head: string,
    private readonly scope: Scope,
    private readonly written: readonly FileChange[],
  ) {}

  /** Returns a warning for each file it had to leave alone. */
  async refresh(): Promise<string[]> {
    const pending = new PendingRefresh(this.repository, this.scope);
    const list = (commit: string): Promise<StoredFile[]> => listFiles(this.git, commit, this.scope);
    const [indexed, files, ...earlier] = await Promise.all([
      this.readIndex(),
      ...[this.head, ...pending.commits()].map(list),
    ]);
    this.outdated = new Set(earlier.flat().map(({ id }) => id));
    const wanted = new Map(files.map(({ path, id }) => [path, id]));
    const warnings: string[] = [];
    let indexUpdates = '';
    for (const path of new Set([...wanted.keys(), ...indexed.keys()])) {
      const [id, staged] = [wanted.get(path), indexed.get(path)];
      const stagedByHand = staged !== undefined && staged !== id && !this.outdated.has(staged);
      const problem = stagedByHand ? 'has a staged edit' : await this.refreshFile(path, id);
      if (problem) {
        warnings.push(
          `${path} in the store ${problem}, so it was left as it is. Snapshots use the committed version; to go back to it, run this in the store: git restore --staged --worktree ${shellWord(path)}`,
        );
      }
      if (!stagedByHand && staged !== id)
        indexUpdates += id ? `100644 ${id}\t${path}\0` : `0 ${'0'.repeat(staged!.length)}\t${path}\0`;
    }
    if (indexUpdates) await this.updateIndex(indexUpdates);
    pending.clear();
    return warnings;
  }

  /** Null once the file holds blob `id`, or is gone if there is none; otherwise why it does not. */
  private async refreshFile(path: string, id: string | undefined): Promise<string | null> {
    if (!this.isOrdinary(path)) return 'is a link or a folder, or lies behind a link';
    const target = join(this.git.folder, path);
    const present = await this.presentIds(target, id);
    if (id === undefined ? present.length === 0 : present.includes(id)) return null;
    if (present.length > 0 && !present.some((found) => this.outdated.has(found))) return 'was edited by hand';
    if (id === undefined) {
      await rm(target);
      if (path.includes('/')) await rmdir(dirname(target)).catch(() => {});
    } else await this.write(target, id);
    return null;
  }

  /** The ids that a working file may stand for: with autocrlf, a checkout has other line ends than its blob. */
  private async presentIds(target: string, wanted: string | undefined): Promise<string[]> {
    const bytes = await readFile(target).catch((error: unknown) =>
      hasCode(error, 'ENOENT') ? null : Promise.reject(error as Error),
    );
    if (bytes === null) return [];
    const { hashAlgorithm } = this.repository;
    const id = blobId(bytes, hashAlgorithm);
    if (id === wanted || !bytes.subarray(0, 65_536).includes('\r\n')) return [id];
    return [id, blobId(Buffer.from(bytes.toString('latin1').replaceAll('\r\n', '\n'), 'latin1'), hashAlgorithm)];
  }

  private async write(target: string, id: string): Promise<void> {
    const known = this.written.findLast((file) => file.id === id);
    const content = known?.id ? known.content() : (await readBlobs(this.git, [id]))[0];
    await mkdir(dirname(target), { recursive: true });
    // A rename never leaves half a file. The second place is for a Git folder on another file system.
    for (const staging of [join(this.repository.commonDir, 'driftdb', 'working-file'), `${target}.driftdb-tmp`]) {
      try {
        await rm(staging, { force: true });
        await writeFile(staging, content, { flag: 'wx' });
        return await rename(staging, target);
      } catch (error) {
        await rm(staging, { force: true });
        if (!hasCode(error, 'EXDEV')) throw error;
      }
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

  private async readIndex(): Promise<Map<string, string>> {
    const output = await this.git.run(['ls-files', '--stage', '-z', '--', ...pathspecs(this.scope)]);
    return new Map(
      [...output.matchAll(/\d+ (\w+) (\d)\t([^\0]*)\0/g)].map(([, id, stage, path]) => [
        path,
        stage === '0' ? id : 'in conflict',
      ]),
    );
  }

  /** A stale entry would make the user's next commit undo the snapshot. */
  private async updateIndex(input: string): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      const { exitCode, stderr } = await this.git.attempt(['update-index', '-z', '--index-info'], { input });
      if (exitCode === 0) return;
      if (attempt === INDEX_LOCK_ATTEMPTS || !stderr.includes('File exists'))
        throw storeFailure(this.git.folder, stderr);
      await sleep(20 * attempt);
    }
  }
}
