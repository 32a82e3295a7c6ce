import { createGunzip } from 'node:zlib';
import { DriftdbError, messageOf } from '../errors.js';
import { MAX_TABLE_BYTES } from '../table/table-builder.js';
import { checkExpansion, malformed } from './malformed.js';
import { tooLarge } from './read-bytes.js';

export async function gunzip(bytes: Buffer, name: string): Promise<Buffer> {
  const stream = createGunzip({ chunkSize: 4 << 20 }).end(bytes);
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      checkExpansion(name, stream.bytesWritten, (size += chunk.length));
      if (size > MAX_TABLE_BYTES) throw tooLarge(name);
    }
  } catch (error) {
    if (error instanceof DriftdbError) throw error;
    throw malformed(name, null, `the gzip data is damaged or cut off (${messageOf(error)}).`);
  }
  // zlib stops without a word at anything that follows the compressed data.
  if (bytes.subarray(stream.bytesWritten).some((byte) => byte !== 0))
    throw malformed(name, null, 'other data follows the end of the gzip data.');
  return Buffer.concat(chunks);
}
