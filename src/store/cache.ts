import { createHash, randomUUID } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { crc32 } from '../crc32.js';

/** Raise it when what is kept changes its form or meaning. */
const LAYOUT = 'v1';
const LARGEST_ENTRY = 256 << 20;
const BLOCK = 4096;
/** A bounded cache is trimmed to leave this share free, and again when that is used up. */
const HEADROOM = 1 / 8;

const onDisk = (size: number): number => Math.ceil(size / BLOCK) * BLOCK;

function touch(path: string): void {
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // A read-only cache can still be read.
  }
}

/** Files that can always be made again. One that is missing, damaged or cannot be written only costs time. */
export class Cache {
  private readonly folder: string;
  /** What can be written before the folder is looked over again. */
  private room = 0;

  /** Beyond `mostBytes`, the files that were used longest ago are deleted. */
  constructor(
    folder: string,
    private readonly mostBytes = Infinity,
  ) {
    this.folder = join(folder, LAYOUT);
  }

  has(key: string): boolean {
    return existsSync(this.pathOf(key));
  }

  get(key: string): Buffer | null {
    try {
      const bytes = readFileSync(this.pathOf(key));
      if (this.mostBytes < Infinity) touch(this.pathOf(key));
      return crc32(bytes.subarray(4), 1) === bytes.readUInt32LE(0) ? bytes.subarray(4) : null;
    } catch {
      return null;
    }
  }

  put(key: string, chunks: readonly Buffer[]): void {
    const size = chunks.reduce((sum, chunk) => sum + chunk.length, 4);
    if (size > Math.min(LARGEST_ENTRY, this.mostBytes * HEADROOM)) return;
    const bytes = Buffer.concat([Buffer.alloc(4), ...chunks]);
    bytes.writeUInt32LE(crc32(bytes.subarray(4), 1));
    const temporary = join(this.folder, `tmp-${randomUUID()}`);
    try {
      // It holds copies of rows, which others on this machine may have no right to read.
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      if (this.mostBytes < Infinity && this.room < onDisk(size)) this.trim();
      this.room -= onDisk(size);
      try {
        writeFileSync(temporary, bytes, { mode: 0o600 });
        renameSync(temporary, this.pathOf(key));
      } finally {
        rmSync(temporary, { force: true });
      }
    } catch {
      // A read-only store can still be asked about.
    }
  }

  private trim(): void {
    const files = readdirSync(this.folder).flatMap((name) => {
      const stats = statSync(join(this.folder, name), { throwIfNoEntry: false });
      return stats?.isFile() ? { name, size: onDisk(stats.size), usedAt: stats.mtimeMs } : [];
    });
    let room = files.reduce((left, { size }) => left - size, this.mostBytes);
    for (const { name, size } of files.sort((a, b) => a.usedAt - b.usedAt)) {
      if (room >= this.mostBytes * HEADROOM) break;
      rmSync(join(this.folder, name), { force: true });
      room += size;
    }
    this.room = room;
  }

  private pathOf(key: string): string {
    return join(this.folder, createHash('sha1').update(key).digest('hex'));
  }
}
