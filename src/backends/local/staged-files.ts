import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type FileChange, type FileWrite, isFileWrite, type NewCommit } from '../../store/store.js';
import { ageOf } from './files.js';
import type { Repository } from './repository.js';
import { makeSharedFolder } from './sharing.js';
import { HOST, isRunning } from './store-lock.js';

const OWNER = `${HOST}-${process.pid}-${Math.random().toString(36).slice(2)}`;
const ABANDONED_AFTER_MS = 3_600_000;

/** New working files, written aside before the branch moves, so that a full disk stops a snapshot while it still can. */
export class StagedFiles {
  private readonly folder: string;

  constructor({ commonDir }: Repository) {
    this.folder = join(commonDir, 'driftdb', 'staged');
  }

  pathOf(id: string): string {
    return join(this.folder, `${OWNER}-${id}`);
  }

  makeFolder(): void {
    makeSharedFolder(this.folder);
  }

  /** Runs `write` on the commits, staging each file's last version when `write` makes its content anyway. */
  async along<T>(commits: readonly NewCommit[], write: (commits: NewCommit[]) => Promise<T>): Promise<T> {
    const last = new Map(commits.flatMap(({ files }) => files).map((file) => [file.path, file]));
    const staging = (file: FileChange): FileChange =>
      isFileWrite(file) && last.get(file.path) === file ? { ...file, content: () => this.stage(file) } : file;
    try {
      this.sweep();
      const result = await write(commits.map((commit) => ({ ...commit, files: commit.files.map(staging) })));
      for (const file of last.values()) if (isFileWrite(file) && !existsSync(this.pathOf(file.id))) this.stage(file);
      return result;
    } catch (error) {
      this.discard([...last.values()]);
      throw error;
    }
  }

  discard(files: readonly FileChange[]): void {
    for (const { id } of files) if (id !== null && existsSync(this.pathOf(id))) rmSync(this.pathOf(id));
  }

  private stage(file: FileWrite): Buffer {
    const content = file.content();
    if (!existsSync(this.pathOf(file.id))) writeFileSync(this.pathOf(file.id), content);
    return content;
  }

  private sweep(): void {
    this.makeFolder();
    for (const name of readdirSync(this.folder)) {
      const [host, pid] = name.split('-');
      const path = join(this.folder, name);
      if ((host === HOST && !isRunning(Number(pid))) || ageOf(path) > ABANDONED_AFTER_MS) rmSync(path, { force: true });
    }
  }
}
