import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inScope } from '../../store/layout.js';
import type { Scope } from '../../store/store.js';
import type { Git } from './git.js';
import { pathspecs } from './read-log.js';
import type { Repository } from './repository.js';

const IN_CONFLICT = 'in conflict';
const STAT_BYTES = 40;

/** Reads version 2 of gitformat-index(5). Null for any other, or one whose entries need an extension to be understood. */
function parseIndex(bytes: Buffer, idLength: number, scope: Scope): Map<string, string> | null {
  if (bytes.toString('latin1', 0, 8) !== 'DIRC\0\0\0\x02') return null;
  const entries = new Map<string, string>();
  let at = 12;
  for (let left = bytes.readUInt32BE(8); left > 0; left--) {
    const flagsAt = at + STAT_BYTES + idLength;
    const end = bytes.indexOf(0, flagsAt + 2);
    if (end < 0) return null;
    const path = bytes.toString('utf8', flagsAt + 2, end);
    if (inScope(scope, path))
      entries.set(path, bytes[flagsAt] & 0x30 ? IN_CONFLICT : bytes.toString('hex', at + STAT_BYTES, flagsAt));
    at += (end - at + 8) & ~7;
  }
  // An extension may be ignored if its name starts with a capital.
  for (; at < bytes.length - idLength; at += 8 + bytes.readUInt32BE(at + 4)) if (bytes[at] > 90) return null;
  return at === bytes.length - idLength ? entries : null;
}

/** The staged blob id of each file in `scope`. */
export async function readIndex(git: Git, repository: Repository, scope: Scope): Promise<Map<string, string>> {
  try {
    const bytes = readFileSync(join(repository.gitDir, 'index'));
    const entries = parseIndex(bytes, repository.hashAlgorithm === 'sha1' ? 20 : 32, scope);
    if (entries) return entries;
  } catch {
    // Absent or damaged: Git says which.
  }
  const output = await git.run(['ls-files', '--stage', '-z', '--', ...pathspecs(scope)]);
  const listed = [...output.matchAll(/\d+ (\w+) (\d)\t([^\0]*)\0/g)];
  return new Map(listed.map(([, id, stage, path]) => [path, stage === '0' ? id : IN_CONFLICT]));
}
