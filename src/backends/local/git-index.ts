import { createHash } from 'node:crypto';
import {
  type BigIntStats,
  closeSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../errors.js';
import { inScope } from '../../store/layout.js';
import type { Scope } from '../../store/store.js';
import { flush } from './durable.js';
import { type Git, storeFailure } from './git.js';
import { idLengthOf } from './objects/pack-index.js';
import { pathspecs } from './read-log.js';
import type { Repository } from './repository.js';
import { share } from './sharing.js';

const IN_CONFLICT = 'in conflict';
const STAT_BYTES = 40;
const MODE_AT = 24;
const LOCK_ATTEMPTS = 10;

interface Entry {
  path: string;
  id: string;
  /** Where it starts in the index. */
  at: number;
}

/** Reads version 2 of gitformat-index(5). Null for any other, or one whose entries need an extension to be understood. */
function parseEntries(bytes: Buffer, idLength: number, isWanted: (path: string) => boolean): Entry[] | null {
  if (bytes.toString('latin1', 0, 8) !== 'DIRC\0\0\0\x02') return null;
  const entries: Entry[] = [];
  let at = 12;
  for (let left = bytes.readUInt32BE(8); left > 0; left--) {
    const flagsAt = at + STAT_BYTES + idLength;
    const end = bytes.indexOf(0, flagsAt + 2);
    if (end < 0) return null;
    const path = bytes.toString('utf8', flagsAt + 2, end);
    if (isWanted(path))
      entries.push({
        path,
        at,
        id: bytes[flagsAt] & 0x30 ? IN_CONFLICT : bytes.toString('hex', at + STAT_BYTES, flagsAt),
      });
    at += (end - at + 8) & ~7;
  }
  // An extension may be ignored if its name starts with a capital.
  for (; at < bytes.length - idLength; at += 8 + bytes.readUInt32BE(at + 4)) if (bytes[at] > 90) return null;
  return at === bytes.length - idLength ? entries : null;
}

function loadIndex(
  { gitDir, hashAlgorithm }: Repository,
  isWanted: (path: string) => boolean,
): { bytes: Buffer; entries: Entry[] } | null {
  try {
    const bytes = readFileSync(join(gitDir, 'index'));
    const entries = parseEntries(bytes, idLengthOf(hashAlgorithm), isWanted);
    return entries && { bytes, entries };
  } catch {
    // Absent or damaged: Git says which.
    return null;
  }
}

/** The staged blob id of each file in `scope`. */
export async function readIndex(git: Git, repository: Repository, scope: Scope): Promise<Map<string, string>> {
  const index = loadIndex(repository, (path) => inScope(scope, path));
  if (index) return new Map(index.entries.map(({ path, id }) => [path, id]));
  const output = await git.run(['ls-files', '--stage', '-z', '--', ...pathspecs(scope)]);
  const listed = [...output.matchAll(/\d+ (\w+) (\d)\t([^\0]*)\0/g)];
  return new Map(listed.map(([, id, stage, path]) => [path, stage === '0' ? id : IN_CONFLICT]));
}

/** Points entries at blobs, or removes them. */
export async function updateIndex(
  git: Git,
  { hashAlgorithm }: Repository,
  ids: ReadonlyMap<string, string | undefined>,
): Promise<void> {
  const none = '00'.repeat(idLengthOf(hashAlgorithm));
  const input = [...ids].map(([path, id]) => `${id ? `100644 ${id}` : `0 ${none}`}\t${path}\0`).join('');
  for (let attempt = 1; ; attempt++) {
    const { exitCode, stderr } = await git.attempt(['update-index', '-z', '--index-info'], { input });
    if (exitCode === 0) return;
    if (attempt === LOCK_ATTEMPTS || !stderr.includes('File exists')) throw storeFailure(git.folder, stderr);
    await sleep(20 * attempt);
  }
}

function writeStats(bytes: Buffer, at: number, { ctimeNs, mtimeNs, dev, ino, uid, gid, size }: BigIntStats): void {
  const times = [ctimeNs, mtimeNs].flatMap((time) => [time / 1_000_000_000n, time % 1_000_000_000n]);
  const mode = BigInt(bytes.readUInt32BE(at + MODE_AT));
  [...times, dev, ino, mode, uid, gid, size].forEach((value, i) =>
    bytes.writeUInt32BE(Number(BigInt.asUintN(32, value)), at + i * 4),
  );
}

/**
 * Gives entries the size and times of the files that hold their blobs. Without those, git reset --keep and git merge
 * take the files for edited. Git would hash each file again to find them, so it is asked only for an unusual index.
 */
export async function stampIndex(
  git: Git,
  repository: Repository,
  files: ReadonlyMap<string, { id: string; stats: BigIntStats }>,
  wasUpdated: boolean,
): Promise<void> {
  const load = (): ReturnType<typeof loadIndex> => loadIndex(repository, (path) => files.has(path));
  const unstamped = ({ bytes, entries }: NonNullable<ReturnType<typeof load>>): Entry[] =>
    entries.filter(({ path, id, at }) => files.get(path)!.id === id && bytes.readUInt32BE(at + 8) === 0);
  const found = load();
  if (found === null && wasUpdated) await git.attempt(['update-index', '-q', '--unmerged', '--refresh']);
  if (found === null || unstamped(found).length === 0) return;

  const path = join(repository.gitDir, 'index');
  const lock = `${path}.lock`;
  try {
    closeSync(openSync(lock, 'wx'));
  } catch (error) {
    // Git is at work there. The next snapshot tries again.
    if (hasCode(error, 'EEXIST')) return;
    throw error;
  }
  try {
    const index = load();
    if (index === null) return rmSync(lock);
    const { bytes } = index;
    for (const entry of unstamped(index)) writeStats(bytes, entry.at, files.get(entry.path)!.stats);
    const end = bytes.length - idLengthOf(repository.hashAlgorithm);
    createHash(repository.hashAlgorithm).update(bytes.subarray(0, end)).digest().copy(bytes, end);
    writeFileSync(lock, bytes);
    // Git looks again at files that are no older than the index, so a later time could hide an edit.
    const { atime, mtimeMs } = statSync(path);
    utimesSync(lock, atime, Math.floor(mtimeMs) / 1000);
    share(lock);
    flush(lock);
    renameSync(lock, path);
  } catch (error) {
    rmSync(lock, { force: true });
    throw error;
  }
}
