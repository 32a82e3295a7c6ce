import { createHash } from 'node:crypto';
import type { HashAlgorithm } from './store.js';

export function objectId(type: string, content: Uint8Array, algorithm: HashAlgorithm): string {
  return createHash(algorithm).update(`${type} ${content.length}\0`).update(content).digest('hex');
}

export function blobId(content: Uint8Array, algorithm: HashAlgorithm): string {
  return objectId('blob', content, algorithm);
}
