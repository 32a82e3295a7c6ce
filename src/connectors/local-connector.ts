import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { LocalStore } from '../backends/local/local-store.js';
import { SyncedStore } from '../backends/local/synced-store.js';
import { DriftdbError } from '../errors.js';
import type { EraseOptions, EraseResult } from '../housekeeping/erase/types.js';
import { type Check, checkOptions, flag, text } from '../options/checks.js';
import { checkBranchName } from '../store/branch-name.js';
import type { DoctorOptions, DoctorReport } from '../store/findings.js';
import { Connector } from './connector.js';

export interface LocalConnectorOptions {
  /** A name under `~/.datadrift` (`default` by default), or a path: `.` or anything with a slash. */
  store?: string;
  /** The branch to record on. By default the one checked out, or `main` in a new store. */
  branch?: string;
  /** Keeps the store in step with a Git remote: fetches before reading, and pushes what it writes. */
  push?: boolean;
  /** The remote's name or address, for `push`; `origin` by default. */
  remote?: string;
}

export const LOCAL_CHECKS: Record<keyof LocalConnectorOptions, Check> = {
  store: text,
  branch: text,
  push: flag,
  remote: text,
};

export function isStorePath(store: string): boolean {
  return store === '.' || store === '..' || /[/\\]/.test(store);
}

export function storePath(store: string, from = '.'): string {
  if (store.includes('\0')) throw new DriftdbError('INVALID_OPTION', 'A store name may not hold a NUL character.');
  if (/^~[/\\]/.test(store)) return join(homedir(), store.slice(2));
  return isStorePath(store) ? resolve(from, store) : join(homedir(), '.datadrift', store);
}

/** A store in a Git repository on this machine, created by its first snapshot. */
export class LocalConnector extends Connector {
  /** The repository's folder. */
  readonly path: string;
  private readonly branch: string | undefined;
  /** With `push`. */
  private readonly remote: string | undefined;

  constructor(options: LocalConnectorOptions = {}) {
    checkOptions(options, LOCAL_CHECKS, 'LocalConnector');
    const path = storePath(options.store ?? 'default');
    const branch = options.branch === undefined ? undefined : checkBranchName(options.branch);
    const { push, remote = 'origin' } = options;
    // Git runs in the store, and a relative path is meant from here.
    const address = /^\.\.?[/\\]/.test(remote) ? resolve(remote) : remote;
    super(push ? new SyncedStore(path, branch, address) : new LocalStore(path, branch));
    [this.path, this.branch, this.remote] = [path, branch, push ? address : undefined];
  }

  /** @internal */
  protected override async examine({ fix = false, setUp }: DoctorOptions): Promise<DoctorReport> {
    if (setUp) throw new DriftdbError('INVALID_OPTION', 'setUp is for a store on GitHub.');
    const store = new LocalStore(this.path, this.branch);
    // With a remote, the folder may be new on every run.
    if (this.remote !== undefined && !(await store.open())) await this.store.head();
    const { doctor } = await import('../backends/local/doctor/doctor.js');
    const { checkTables } = await import('../housekeeping/doctor.js');
    return doctor(store, this.remote, fix, checkTables);
  }

  /** @internal */
  protected override async rewrite(tableName: string, options: EraseOptions): Promise<EraseResult> {
    if (this.remote === undefined)
      return (await import('./local-erase.js')).erase(this.store as LocalStore, tableName, options);
    throw new DriftdbError(
      'CANNOT_ERASE',
      'erase does not rewrite a remote. Name the store with --store and without --push.',
    );
  }
}
