import { chmodSync, existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { hasCode } from '../../errors.js';

// git init --shared makes its folders set-group-id, or at least writable by the group.
const SHARED = 0o2020;

/** In a shared repository, opens a file or folder to those who may use its parent, whatever the umask. */
export function share(path: string): void {
  const { mode } = statSync(dirname(path));
  if ((mode & SHARED) === 0) return;
  try {
    const own = statSync(path);
    chmodSync(path, mode & (own.isDirectory() ? 0o2777 : own.mode & 0o200 ? 0o666 : 0o444));
  } catch {
    // It is another user's, or the file system has no permissions.
  }
}

export function makeSharedFolder(path: string): void {
  if (!existsSync(dirname(path))) makeSharedFolder(dirname(path));
  try {
    // Not recursive, which would report a read-only disk as a missing folder.
    mkdirSync(path);
  } catch (error) {
    if (!hasCode(error, 'EEXIST')) throw error;
  }
  share(path);
}
