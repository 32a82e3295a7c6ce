import { accessSync, constants, lstatSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { DriftdbError, messageOf } from '../../errors.js';

export interface NewFile {
  path: string;
  content: string;
}

/** True also for a link that leads nowhere, which a write would follow. */
export function isTaken(path: string): boolean {
  try {
    return Boolean(lstatSync(path));
  } catch {
    return false;
  }
}

function checkWritable(path: string): void {
  let nearest = path;
  while (!isTaken(nearest)) nearest = dirname(nearest);
  if (nearest === path ? !lstatSync(path).isFile() : !statSync(nearest).isDirectory())
    throw new DriftdbError('INVALID_OPTION', `${nearest} is not a ${nearest === path ? 'plain file' : 'folder'}.`);
  accessSync(nearest, constants.W_OK);
}

/** Checks every path before writing any, so that a refusal leaves nothing behind. */
export function writeFiles(files: readonly NewFile[]): void {
  for (const { path } of files) {
    try {
      checkWritable(path);
    } catch (error) {
      throw new DriftdbError('INVALID_OPTION', `Cannot write ${path}: ${messageOf(error)}`);
    }
  }
  for (const { path, content } of files) {
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content);
    } catch (error) {
      throw new DriftdbError('STORE_FAILED', `Cannot write ${path}: ${messageOf(error)}`);
    }
  }
}
