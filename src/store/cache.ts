import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from '../crc32.js';

/** Raise it when what is kept changes its form or meaning. */
const LAYOUT = 'v1';
const LARGEST_ENTRY = 256 << 20;

/** Files that can always be made again. One that is missing, damaged or cannot be written only costs time. */
export class Cache {
  private readonly folder: string;

  constructor(folder: string) {
    this.folder = join(folder, LAYOUT);
  }

  get(key: string): Buffer | null {
    try {
      const bytes = readFileSync(this.pathOf(key));
      return crc32(bytes.subarray(4), 1) === bytes.readUInt32LE(0) ? bytes.subarray(4) : null;
    } catch {
      return null;
    }
  }

  put(key: string, chunks: readonly Buffer[]): void {
    if (chunks.reduce((size, chunk) => size + chunk.length, 0) > LARGEST_ENTRY) return;
    const bytes = Buffer.concat([Buffer.alloc(4), ...chunks]);
    bytes.writeUInt32LE(crc32(bytes.subarray(4), 1));
    const temporary = join(this.folder, `tmp-${randomUUID()}`);
    try {
      // It holds copies of rows, which others on this machine may have no right to read.
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      try {
        writeFileSync(temporary, bytes);
        renameSync(temporary, this.pathOf(key));
      } finally {
        rmSync(temporary, { force: true });
      }
    } catch {
      // A read-only store can still be asked about.
    }
  }

  private pathOf(key: string): string {
    return join(this.folder, createHash('sha1').update(key).digest('hex'));
  }
}
