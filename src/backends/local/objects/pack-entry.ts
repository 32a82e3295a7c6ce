import { promisify } from 'node:util';
import { deflate, deflateSync, inflate, inflateSync } from 'node:zlib';

/** By their number in a pack. */
const TYPES = ['', 'commit', 'tree', 'blob', 'tag'];
const DELTA_BY_ID = 7;
// Below this, a trip to another thread costs more than it saves.
const SMALL = 1 << 16;

/** The start of a pack entry: its size unpacked, and either its type or the id of its delta's base. */
export interface EntryHeader {
  type: string | undefined;
  size: number;
  base: string | null;
  length: number;
}

export function parseEntryHeader(bytes: Buffer, idLength: number): EntryHeader {
  let size = bytes[0] & 15;
  let length = 1;
  for (let scale = 16; bytes[length - 1] & 128; scale *= 128) size += (bytes[length++] & 127) * scale;
  const kind = (bytes[0] >> 4) & 7;
  if (kind !== DELTA_BY_ID) return { type: TYPES[kind], size, base: null, length };
  return { type: undefined, size, base: bytes.toString('hex', length, length + idLength), length: length + idLength };
}

/** An object, or with `base` a delta, as the bytes of a pack entry. Large ones are compressed on another thread. */
export async function packEntry(content: Buffer, base: string | null, type = 'blob'): Promise<Buffer[]> {
  const header = [((base === null ? TYPES.indexOf(type) : DELTA_BY_ID) << 4) | (content.length & 15)];
  for (let rest = content.length >>> 4; rest > 0; rest >>>= 7) {
    header[header.length - 1] |= 128;
    header.push(rest & 127);
  }
  const isSmall = content.length < SMALL;
  // One output chunk, so that the thread never waits for this one.
  const options = {
    level: base === null && !isSmall ? 1 : 6,
    chunkSize: content.length + (content.length >> 3) + 1024,
  };
  const packed = isSmall ? deflateSync(content, options) : await promisify(deflate)(content, options);
  return [Buffer.from(header), Buffer.from(base ?? '', 'hex'), packed];
}

export async function unpack(packed: Buffer, size: number): Promise<Buffer> {
  const options = { chunkSize: size + 64 };
  return size < SMALL ? inflateSync(packed, options) : promisify(inflate)(packed, options);
}
