import { createHash } from 'node:crypto';
import type { HashAlgorithm } from '../../../store/store.js';

// The layout is in Git's gitformat-pack(5), version 2.
const START = Buffer.from([255, 116, 79, 99, 0, 0, 0, 2]);
const IDS_AT = 8 + 256 * 4;
const FAR = 2 ** 31;

export interface IndexEntry {
  id: string;
  /** Where it starts in the pack. */
  start: number;
  crc: number;
}

export const idLengthOf = (algorithm: HashAlgorithm): number => (algorithm === 'sha1' ? 20 : 32);

/** Whether an index of any version is as it was written, and was written for the pack that ends in `packChecksum`. */
export function isIndexOf(packChecksum: Buffer, index: Buffer, algorithm: HashAlgorithm): boolean {
  const { length } = packChecksum;
  return (
    index.subarray(-2 * length, -length).equals(packChecksum) &&
    createHash(algorithm).update(index.subarray(0, -length)).digest().equals(index.subarray(-length))
  );
}

/** A pack's index, searched in place. */
export class PackIndex {
  readonly count: number;

  constructor(
    private readonly bytes: Buffer,
    private readonly idLength: number,
  ) {
    if (!bytes.subarray(0, START.length).equals(START)) throw new Error('The index is of another version');
    this.count = bytes.readUInt32BE(IDS_AT - 4);
  }

  /** The object's position, or -1. */
  find(id: string): number {
    const { bytes, idLength } = this;
    const wanted = Buffer.from(id, 'hex');
    for (let low = 0, high = this.count; low < high;) {
      const middle = (low + high) >>> 1;
      const order = wanted.compare(bytes, IDS_AT + middle * idLength, IDS_AT + (middle + 1) * idLength);
      if (order === 0) return middle;
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    return -1;
  }

  idAt(position: number): string {
    return this.bytes.toString('hex', IDS_AT + position * this.idLength, IDS_AT + (position + 1) * this.idLength);
  }

  crcAt(position: number): number {
    return this.bytes.readUInt32BE(this.after(0) + position * 4);
  }

  startAt(position: number): number {
    const offset = this.bytes.readUInt32BE(this.after(1) + position * 4);
    return offset < FAR ? offset : Number(this.bytes.readBigUInt64BE(this.after(2) + (offset - FAR) * 8));
  }

  /** Where the ids end, and so many tables of one word for each object. */
  private after(tables: number): number {
    return IDS_AT + this.count * (this.idLength + 4 * tables);
  }
}

function words(values: readonly number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 4);
  values.forEach((value, i) => bytes.writeUInt32BE(value, i * 4));
  return bytes;
}

export function encodeIndex(entries: readonly IndexEntry[], packChecksum: Buffer, algorithm: HashAlgorithm): Buffer[] {
  const sorted = entries.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  const fanOut = new Array<number>(256).fill(0);
  for (const { id } of sorted) fanOut[parseInt(id.slice(0, 2), 16)]++;
  for (let i = 1; i < 256; i++) fanOut[i] += fanOut[i - 1];
  const far: number[] = [];
  const offsets = sorted.map(({ start }) =>
    start < FAR ? start : FAR + far.push(Math.floor(start / 2 ** 32), start % 2 ** 32) / 2 - 1,
  );
  const index = Buffer.concat([
    START,
    words(fanOut),
    Buffer.from(sorted.map(({ id }) => id).join(''), 'hex'),
    words(sorted.map(({ crc }) => crc)),
    words(offsets),
    words(far),
    packChecksum,
  ]);
  return [index, createHash(algorithm).update(index).digest()];
}
