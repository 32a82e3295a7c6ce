import { promisify } from 'node:util';
import { deflate, deflateSync, inflate } from 'node:zlib';

const [BLOB, DELTA_BY_ID] = [3, 7];
// Below this, a trip to another thread costs more than it saves.
const SMALL = 1 << 16;

/** The start of a pack entry: its size unpacked, and for a delta the id of its base. */
export interface EntryHeader {
  size: number;
  base: string | null;
  length: number;
}

export function parseEntryHeader(bytes: Buffer, idLength: number): EntryHeader {
  let size = bytes[0] & 15;
  let length = 1;
  for (let scale = 16; bytes[length - 1] & 128; scale *= 128) size += (bytes[length++] & 127) * scale;
  if (((bytes[0] >> 4) & 7) !== DELTA_BY_ID) return { size, base: null, length };
  return { size, base: bytes.toString('hex', length, length + idLength), length: length + idLength };
}

/** A blob, or with `base` a delta, as the bytes of a pack entry. Large ones are compressed on another thread. */
export async function packEntry(content: Buffer, base: string | null): Promise<Buffer[]> {
  const header = [((base === null ? BLOB : DELTA_BY_ID) << 4) | (content.length & 15)];
  for (let rest = content.length >>> 4; rest > 0; rest >>>= 7) {
    header[header.length - 1] |= 128;
    header.push(rest & 127);
  }
  // One output chunk, so that the thread never waits for this one.
  const options = { level: base === null ? 1 : 6, chunkSize: content.length + (content.length >> 3) + 1024 };
  const packed = content.length < SMALL ? deflateSync(content, options) : await promisify(deflate)(content, options);
  return [Buffer.from(header), Buffer.from(base ?? '', 'hex'), packed];
}

export function unpack(packed: Buffer, size: number): Promise<Buffer> {
  return promisify(inflate)(packed, { chunkSize: size + 64 });
}
