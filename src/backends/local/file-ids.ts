import { createHash } from 'node:crypto';
import { type BigIntStats, closeSync, openSync, readFileSync, readSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { blobId } from '../../store/blob-id.js';
import type { Scope } from '../../store/store.js';
import type { Repository } from './repository.js';
import { share } from './sharing.js';

// A smaller file is hashed every time, since an edit within one clock tick would leave its times as they were.
const SMALLEST_REMEMBERED = 256 << 10;
const CHUNK = 1 << 20;

/** A file's blob id, its size and time of change, and the rest of what shows that nothing has touched it. */
type Note = [id: string, content: string, inode: string];

/** The blob ids of one table's working files. Large files are hashed only when they may have changed. */
export class FileIds {
  /** The files that were seen to hold the wanted blob, and their state then. */
  readonly current = new Map<string, { id: string; stats: BigIntStats }>();
  private readonly path: string;
  private readonly earlier: Record<string, Note | undefined> = {};
  private readonly notes: Record<string, Note> = {};

  constructor(
    private readonly folder: string,
    private readonly repository: Repository,
    scope: Scope,
  ) {
    this.path = join(repository.commonDir, 'driftdb', `files-${createHash('sha1').update(scope.folder).digest('hex')}`);
    try {
      Object.assign(this.earlier, JSON.parse(readFileSync(this.path, 'utf8')));
    } catch {
      // It is only a cache.
    }
  }

  /** The ids that a file may stand for: with autocrlf, a checkout has other line ends than its blob. None if it is absent. */
  of(path: string, wanted: string | undefined): string[] {
    const [now, then] = [this.stamp(path), this.earlier[path]];
    if (now === null) return [];
    // A copied store keeps sizes and times. That is enough to leave a file alone, but not to overwrite it.
    const trusted = then?.[1] === now.content && (then[2] === now.inode || then[0] === wanted);
    if (trusted && then[0] === wanted && then[2] === now.inode)
      this.current.set(path, { id: wanted, stats: now.stats });
    if (trusted) return [(this.notes[path] = then)[0]];

    const { id, hasCrlf } = this.hash(path, now.size);
    if (id === wanted) this.note(path, id, now);
    if (id === wanted || !hasCrlf) return [id];
    const text = readFileSync(join(this.folder, path), 'latin1').replaceAll('\r\n', '\n');
    return [id, blobId(Buffer.from(text, 'latin1'), this.repository.hashAlgorithm)];
  }

  note(path: string, id: string, now = this.stamp(path)): void {
    if (now === null) return;
    this.current.set(path, { id, stats: now.stats });
    if (now.size >= SMALLEST_REMEMBERED) this.notes[path] = [id, now.content, now.inode];
  }

  save(): void {
    const text = JSON.stringify(this.notes);
    if (text === JSON.stringify(this.earlier)) return;
    writeFileSync(this.path, text);
    share(this.path);
  }

  private stamp(path: string): { stats: BigIntStats; size: number; content: string; inode: string } | null {
    const stats = statSync(join(this.folder, path), { bigint: true, throwIfNoEntry: false });
    if (stats === undefined) return null;
    return {
      stats,
      size: Number(stats.size),
      content: `${stats.size} ${stats.mtimeNs}`,
      inode: `${stats.ino} ${stats.ctimeNs}`,
    };
  }

  private hash(path: string, size: number): { id: string; hasCrlf: boolean } {
    const hash = createHash(this.repository.hashAlgorithm).update(`blob ${size}\0`);
    const chunk = Buffer.allocUnsafe(Math.min(size + 1, CHUNK));
    const file = openSync(join(this.folder, path), 'r');
    let hasCrlf: boolean | undefined;
    try {
      for (let read; (read = readSync(file, chunk)) > 0; hash.update(chunk.subarray(0, read)))
        hasCrlf ??= chunk.subarray(0, Math.min(read, 65_536)).includes('\r\n');
    } finally {
      closeSync(file);
    }
    return { id: hash.digest('hex'), hasCrlf: hasCrlf ?? false };
  }
}
