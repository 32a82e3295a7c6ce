import { createHash } from 'node:crypto';
import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { crc32 } from '../../../crc32.js';
import type { HashAlgorithm } from '../../../store/store.js';
import type { GitObject } from './object-reader.js';
import { type EntryHeader, parseEntryHeader, unpack } from './pack-entry.js';
import { encodeIndex, idLengthOf, isIndexOf, PackIndex } from './pack-index.js';

const HEADER_BYTES = 12;
const LONGEST_ENTRY_HEADER = 48;
const CHUNK = 4 << 20;

export interface PackedObject {
  id: string;
  bytes: Buffer[];
  crc?: number;
}

/** The bytes of a pack and of its index, under the name that Git would give them. */
export interface EncodedPack {
  name: string;
  pack: Buffer[];
  index: Buffer[];
}

/** A pack's bytes are not those that were written. */
export class DamagedPack extends Error {}

export const packName = (checksum: Buffer): string => `pack-${checksum.toString('hex')}`;

function readRanges(path: string, ranges: readonly (readonly [start: number, end: number])[]): Buffer[] {
  const file = openSync(path, 'r');
  try {
    return ranges.map(([start, end]) => {
      const bytes = Buffer.allocUnsafe(end - start);
      for (let filled = 0, read; filled < bytes.length; filled += read) {
        read = readSync(file, bytes, filled, bytes.length - filled, start + filled);
        if (read === 0) throw new DamagedPack(path);
      }
      return bytes;
    });
  } finally {
    closeSync(file);
  }
}

/** Any pack, at a path with no extension. Throws unless its index is whole, and is that pack's. */
export function openPack(path: string, algorithm: HashAlgorithm): { size: number; checksum: Buffer; index: Buffer } {
  const { size } = statSync(`${path}.pack`);
  const [checksum] = readRanges(`${path}.pack`, [[size - idLengthOf(algorithm), size]]);
  const index = readFileSync(`${path}.idx`);
  if (!isIndexOf(checksum, index, algorithm)) throw new DamagedPack(`${path}.idx`);
  return { size, checksum, index };
}

/** A pack that driftdb wrote. Its objects are whole, or are blobs stored as deltas against others in it. */
export class PackFile {
  readonly name: string;
  readonly size: number;
  readonly checksum: Buffer;
  private readonly index: PackIndex;
  /** Where each entry starts, in order, and then where the last one ends. */
  private bounds: Float64Array | undefined;

  /** `path` has no extension. */
  constructor(
    readonly path: string,
    private readonly algorithm: HashAlgorithm,
  ) {
    const { size, checksum, index } = openPack(path, algorithm);
    [this.name, this.size, this.checksum] = [basename(path), size, checksum];
    this.index = new PackIndex(index, checksum.length);
  }

  has(id: string): boolean {
    return this.index.find(id) >= 0;
  }

  ids(): string[] {
    return Array.from({ length: this.index.count }, (_, position) => this.index.idAt(position));
  }

  headers(ids: readonly string[]): EntryHeader[] {
    return this.read(ids, LONGEST_ENTRY_HEADER).map((bytes) => parseEntryHeader(bytes, this.checksum.length));
  }

  /** Null for a delta, which is left to Git. */
  async readWhole(id: string): Promise<GitObject | null> {
    const [{ type, size, length }] = this.headers([id]);
    return type ? { id, type, content: await unpack(this.read([id])[0].subarray(length), size) } : null;
  }

  /** Entries for another pack. Each is checked, since that pack's checksum would vouch for any damage. */
  copy(ids: readonly string[]): PackedObject[] {
    return this.read(ids).map((bytes, i) => {
      const crc = this.index.crcAt(this.index.find(ids[i]));
      if (crc32(bytes, 0) !== crc) throw new DamagedPack(`${this.path}.pack`);
      return { id: ids[i], bytes: [bytes], crc };
    });
  }

  /** Reads both files again, and checks every byte. */
  isIntact(): boolean {
    try {
      const { size, checksum } = openPack(this.path, this.algorithm);
      const hash = createHash(this.algorithm);
      for (let at = 0, end = size - checksum.length; at < end; at += CHUNK)
        hash.update(readRanges(`${this.path}.pack`, [[at, Math.min(at + CHUNK, end)]])[0]);
      return hash.digest().equals(this.checksum);
    } catch {
      return false;
    }
  }

  /** The first `most` bytes of each entry. */
  private read(ids: readonly string[], most = Infinity): Buffer[] {
    const starts = ids.map((id) => this.index.startAt(this.index.find(id)));
    return readRanges(
      `${this.path}.pack`,
      starts.map((start) => [start, Math.min(this.endOf(start), start + most)]),
    );
  }

  private endOf(start: number): number {
    const { index } = this;
    const bounds = (this.bounds ??= Float64Array.from({ length: index.count + 1 }, (_, position) =>
      position < index.count ? index.startAt(position) : this.size - this.checksum.length,
    ).sort());
    let low = 0;
    for (let high = index.count; low < high;) {
      const middle = (low + high) >>> 1;
      if (bounds[middle] <= start) low = middle + 1;
      else high = middle;
    }
    return bounds[low];
  }
}

export function encodePack(objects: readonly PackedObject[], algorithm: HashAlgorithm): EncodedPack {
  const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0', 'latin1');
  header.writeUInt32BE(objects.length, 8);
  const chunks = [header, ...objects.flatMap(({ bytes }) => bytes)];
  const checksum = chunks.reduce((hash, chunk) => hash.update(chunk), createHash(algorithm)).digest();
  let at = HEADER_BYTES;
  const entries = objects.map(({ id, bytes, crc }) => {
    const start = at;
    at += bytes.reduce((size, chunk) => size + chunk.length, 0);
    return { id, start, crc: crc ?? bytes.reduce((value, chunk) => crc32(chunk, value), 0) };
  });
  return { name: packName(checksum), pack: [...chunks, checksum], index: encodeIndex(entries, checksum, algorithm) };
}
