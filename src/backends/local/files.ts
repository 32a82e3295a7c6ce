import { readdirSync, readFileSync, statSync } from 'node:fs';
import { hasCode } from '../../errors.js';

// Git and other runs remove files at any time, so absence is an answer here and not a failure.

export function readText(path: string): string | null {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return null;
  }
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return [];
    throw error;
  }
}

/** The paths of all that lies below a folder, folders included. */
export function pathsBelow(folder: string): string[] {
  return namesIn(folder).flatMap((name) => [`${folder}/${name}`, ...pathsBelow(`${folder}/${name}`)]);
}

export function modifiedAt(path: string): number | undefined {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs;
}

/** In milliseconds; zero for a file that is gone. */
export function ageOf(path: string): number {
  const now = Date.now();
  return now - (modifiedAt(path) ?? now);
}
