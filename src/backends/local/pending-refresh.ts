import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Scope } from '../../store/store.js';
import type { Repository } from './repository.js';
import { makeSharedFolder, share } from './sharing.js';

/**
 * The commits that the branch has left since a table's working files were last refreshed. It is written before the
 * branch moves, so that after a crash a file that was left behind can be told from one that a person edited.
 */
export class PendingRefresh {
  private readonly path: string;

  /** Each working tree has its own, as it has its own files. */
  constructor({ gitDir }: Repository, scope: Scope) {
    this.path = join(gitDir, 'driftdb', `pending-${createHash('sha1').update(scope.folder).digest('hex')}`);
  }

  add(commit: string): void {
    makeSharedFolder(dirname(this.path));
    appendFileSync(this.path, `\n${commit}\n`);
    share(this.path);
  }

  commits(): string[] {
    return existsSync(this.path)
      ? [...new Set(readFileSync(this.path, 'utf8').match(/^(?:[0-9a-f]{24})?[0-9a-f]{40}$/gm))]
      : [];
  }

  clear(): void {
    rmSync(this.path, { force: true });
  }
}
