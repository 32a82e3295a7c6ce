import { createHash } from 'node:crypto';
import {
  closeSync,
  fsyncSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { crc32 } from '../../../crc32.js';
import type { HashAlgorithm } from '../../../store/store.js';
import { share } from '../sharing.js';
import { type EntryHeader, parseEntryHeader } from './pack-entry.js';

// The layout of both files is in Git's gitformat-pack(5), version 2.
export const PACK_PREFIX = 'driftdb-';
export const TEMPORARY_PREFIX = 'tmp_driftdb_';
const INDEX_START = Buffer.from([255, 116, 79, 99, 0, 0, 0, 2]);
const IDS_AT = 8 + 256 * 4;
const FAR = 2 ** 31;

export interface PackedObject {
  id: string;
  bytes: Buffer[];
  crc?: number;
}

const idLengthOf = (algorithm: HashAlgorithm): number => (algorithm === 'sha1' ? 20 : 32);

/** A pack that driftdb wrote. It holds only blobs, whole or as deltas against others in it. */
export class PackFile {
  readonly size: number;
  readonly entries = new Map<string, { start: number; end: number; crc: number }>();
  private readonly idLength: number;

  /** `path` has no extension. */
  constructor(
    readonly path: string,
    algorithm: HashAlgorithm,
  ) {
    const index = readFileSync(`${path}.idx`);
    const idLength = (this.idLength = idLengthOf(algorithm));
    const count = index.readUInt32BE(IDS_AT - 4);
    const [crcsAt, offsetsAt, farAt] = [0, 4, 8].map((width) => IDS_AT + count * (idLength + width));
    const listed = Array.from({ length: count }, (_, i) => {
      const offset = index.readUInt32BE(offsetsAt + i * 4);
      return {
        id: index.toString('hex', IDS_AT + i * idLength, IDS_AT + (i + 1) * idLength),
        start: offset < FAR ? offset : Number(index.readBigUInt64BE(farAt + (offset - FAR) * 8)),
        crc: index.readUInt32BE(crcsAt + i * 4),
      };
    }).sort((a, b) => a.start - b.start);
    this.size = statSync(`${path}.pack`).size;
    listed.forEach(({ id, start, crc }, i) =>
      this.entries.set(id, { start, end: listed[i + 1]?.start ?? this.size - idLength, crc }),
    );
  }

  /** The first `most` bytes of each entry. */
  read(ids: readonly string[], most = Infinity): Buffer[] {
    const file = openSync(`${this.path}.pack`, 'r');
    try {
      return ids.map((id) => {
        const { start, end } = this.entries.get(id)!;
        const bytes = Buffer.allocUnsafe(Math.min(end - start, most));
        for (let filled = 0, read; filled < bytes.length; filled += read) {
          read = readSync(file, bytes, filled, bytes.length - filled, start + filled);
          if (read === 0) throw new Error(`${this.path}.pack is cut short`);
        }
        return bytes;
      });
    } finally {
      closeSync(file);
    }
  }

  headers(ids = [...this.entries.keys()]): Map<string, EntryHeader> {
    return new Map(this.read(ids, 48).map((bytes, i) => [ids[i], parseEntryHeader(bytes, this.idLength)]));
  }

  remove(): void {
    for (const extension of ['idx', 'rev', 'pack']) rmSync(`${this.path}.${extension}`, { force: true });
  }
}

function writeDurably(path: string, chunks: readonly Buffer[]): void {
  const file = openSync(path, 'wx', 0o444);
  try {
    for (const chunk of chunks) for (let at = 0; at < chunk.length;) at += writeSync(file, chunk, at);
    share(path);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

function indexOf(objects: readonly PackedObject[], checksum: Buffer, algorithm: HashAlgorithm): Buffer[] {
  let at = 12;
  const placed = objects.map(({ id, bytes, crc }) => {
    const start = at;
    at += bytes.reduce((size, chunk) => size + chunk.length, 0);
    return { id, start, crc: crc ?? bytes.reduce((value, chunk) => crc32(chunk, value), 0) };
  });
  placed.sort((a, b) => (a.id < b.id ? -1 : 1));
  const words = (values: number[]): Buffer => {
    const bytes = Buffer.alloc(values.length * 4);
    values.forEach((value, i) => bytes.writeUInt32BE(value, i * 4));
    return bytes;
  };
  const fanOut = new Array<number>(256).fill(0);
  for (const { id } of placed) fanOut[parseInt(id.slice(0, 2), 16)]++;
  for (let i = 1; i < 256; i++) fanOut[i] += fanOut[i - 1];
  const far: number[] = [];
  const offsets = placed.map(({ start }) =>
    start < FAR ? start : FAR + far.push(Math.floor(start / 2 ** 32), start % 2 ** 32) / 2 - 1,
  );
  const ids = Buffer.from(placed.map(({ id }) => id).join(''), 'hex');
  const index = Buffer.concat([
    INDEX_START,
    words(fanOut),
    ids,
    words(placed.map(({ crc }) => crc)),
    words(offsets),
    words(far),
    checksum,
  ]);
  return [index, createHash(algorithm).update(index).digest()];
}

/** Git sees a pack once its index exists, so that is renamed last. Both are on disk when this returns their path. */
export function writePack(folder: string, objects: readonly PackedObject[], algorithm: HashAlgorithm): string {
  const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0', 'latin1');
  header.writeUInt32BE(objects.length, 8);
  const chunks = [header, ...objects.flatMap(({ bytes }) => bytes)];
  const checksum = chunks.reduce((hash, chunk) => hash.update(chunk), createHash(algorithm)).digest();
  const path = join(folder, PACK_PREFIX + checksum.toString('hex'));
  const temporary = join(folder, `${TEMPORARY_PREFIX}${process.pid}_${Math.random().toString(36).slice(2)}`);
  try {
    writeDurably(temporary, [...chunks, checksum]);
    writeDurably(`${temporary}_idx`, indexOf(objects, checksum, algorithm));
    renameSync(temporary, `${path}.pack`);
    renameSync(`${temporary}_idx`, `${path}.idx`);
  } finally {
    for (const leftover of [temporary, `${temporary}_idx`]) rmSync(leftover, { force: true });
  }
  // Windows cannot open a folder, and needs no such step.
  if (process.platform !== 'win32') {
    const handle = openSync(folder, 'r');
    fsyncSync(handle);
    closeSync(handle);
  }
  return path;
}
