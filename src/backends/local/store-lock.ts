import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, readFileSync, renameSync, rmdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DriftdbError, hasCode } from '../../errors.js';
import { modifiedAt } from './files.js';
import { makeSharedFolder, share } from './sharing.js';

const HEARTBEAT_MS = 1000;
const SILENCE_MS = 30_000;
const PATIENCE_MS = 120_000;
// A killed process's Git child may still be finishing, and will release its own lock.
const ORPHAN_GRACE_MS = 1000;

export const HOST = createHash('sha1').update(hostname()).digest('hex').slice(0, 8);

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, 'ESRCH');
  }
}

function ignoring(codes: string[], action: () => void): boolean {
  try {
    action();
    return true;
  } catch (error) {
    if (!hasCode(error, ...codes)) throw error;
    return false;
  }
}

/**
 * Lets one driftdb process at a time move refs and working files. The lock is a folder holding one file named after its
 * owner, so removing a dead owner's file can never remove a living one's.
 */
export class StoreLock {
  private readonly path: string;

  /**
   * Git may leave lock files if it is killed while working for an owner. `gitLocks` lists those that any owner may
   * take. `ownGitLocks` depend on this one's branch and working tree, so its file names them for whoever comes next.
   */
  constructor(
    private readonly folder: string,
    private readonly gitLocks: () => string[],
    private readonly ownGitLocks: readonly string[],
  ) {
    this.path = join(folder, 'lock');
  }

  async hold<T>(work: () => Promise<T>): Promise<T> {
    const owner = await this.acquire();
    const beat = setInterval(
      () => ignoring(['ENOENT'], () => utimesSync(owner, new Date(), new Date())),
      HEARTBEAT_MS,
    ).unref();
    try {
      return await work();
    } finally {
      clearInterval(beat);
      this.release(owner);
    }
  }

  private async acquire(): Promise<string> {
    makeSharedFolder(this.folder);
    for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(5 + Math.random() * 20)) {
      const name = `${HOST}-${process.pid}-${Date.now()}-${randomUUID()}`;
      const staging = join(this.folder, `tmp-${name}`);
      makeSharedFolder(staging);
      try {
        writeFileSync(join(staging, name), this.ownGitLocks.map((lock) => relative(this.folder, lock)).join('\n'));
        share(join(staging, name));
        if (ignoring(['ENOTEMPTY', 'EEXIST', 'EPERM'], () => renameSync(staging, this.path)))
          return join(this.path, name);
      } finally {
        rmSync(staging, { recursive: true, force: true });
      }
      await this.clearIfAbandoned();
    }
    throw new DriftdbError(
      'STORE_BUSY',
      `Another driftdb process has held ${this.path} for ${PATIENCE_MS / 1000} seconds. Run again later.`,
    );
  }

  private release(owner: string): void {
    rmSync(owner, { force: true });
    ignoring(['ENOENT', 'ENOTEMPTY', 'EEXIST'], () => rmdirSync(this.path));
  }

  private async clearIfAbandoned(): Promise<void> {
    let name: string | undefined;
    ignoring(['ENOENT'], () => void ([name] = readdirSync(this.path)));
    const owner = join(this.path, name ?? 'none');
    const lastSeen = modifiedAt(owner);
    if (name === undefined || lastSeen === undefined) return this.release(owner);
    const [host, pid, since] = name.split('-');
    if ((host !== HOST || isRunning(Number(pid))) && Date.now() - lastSeen < SILENCE_MS) return;

    let named: string[] = [];
    ignoring(['ENOENT'], () => void (named = readFileSync(owner, 'utf8').match(/^.+\.lock$/gm) ?? []));
    // Only a Git lock from the owner's own time can be its leftover; another may be the user's, and in use.
    const leftovers = (): string[] =>
      [...named.map((lock) => join(this.folder, lock)), ...this.gitLocks()].filter((lock) => {
        const at = modifiedAt(lock);
        return at !== undefined && at >= Number(since) - 50 && at <= lastSeen + 3 * HEARTBEAT_MS;
      });
    if (leftovers().length > 0) await sleep(ORPHAN_GRACE_MS);
    if (modifiedAt(owner) === undefined) return;
    for (const lock of leftovers()) rmSync(lock, { force: true });
    this.release(owner);
  }
}
