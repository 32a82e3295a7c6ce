import zlib from 'node:zlib';
import { lazy } from './lazy.js';

const table = lazy(() =>
  Int32Array.from({ length: 256 }, (_, byte) => {
    let value = byte;
    for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
    return value;
  }),
);

/** zlib has its own only from Node 20.15. */
export function crc32(bytes: Buffer, start: number): number {
  if (bytes.length === 0) return start;
  if (typeof zlib.crc32 === 'function') return zlib.crc32(bytes, start);
  const steps = table();
  let value = ~start;
  for (let i = 0; i < bytes.length; i++) value = steps[(value ^ bytes[i]) & 255] ^ (value >>> 8);
  return ~value >>> 0;
}
