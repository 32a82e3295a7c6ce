import { closeSync, fsyncSync, openSync, writeSync } from 'node:fs';
import { hasCode } from '../../errors.js';
import { share } from './sharing.js';

/** Creates a file, whose bytes are on the disk when this returns. Its name is once its folder has been flushed. */
export function writeDurably(path: string, chunks: readonly Buffer[], mode = 0o444): void {
  const file = openSync(path, 'wx', mode);
  try {
    for (const chunk of chunks) for (let at = 0; at < chunk.length;) at += writeSync(file, chunk, at);
    share(path);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

/** Flushes a file, or the names in a folder. */
export function flush(path: string): void {
  // Windows can flush neither a folder nor a file that is open for reading.
  if (process.platform === 'win32') return;
  let handle: number | undefined;
  try {
    fsyncSync((handle = openSync(path, 'r')));
  } catch (error) {
    // Git has tidied it away, or this file system cannot flush a folder.
    if (!hasCode(error, 'ENOENT', 'EINVAL', 'ENOTSUP')) throw error;
  } finally {
    if (handle !== undefined) closeSync(handle);
  }
}
