import { createHash } from 'node:crypto';
import type { HashAlgorithm } from './store.js';

export function blobId(content: Uint8Array, algorithm: HashAlgorithm): string {
  return createHash(algorithm).update(`blob ${content.length}\0`).update(content).digest('hex');
}
