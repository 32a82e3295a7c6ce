import { hasCode } from '../../errors.js';
import { type FileWrite, isFileWrite, type NewCommit } from '../../store/store.js';
import { oneLine } from '../../text/display.js';
import { redact } from '../../text/redact.js';
import type { Git } from './git.js';
import type { GitSettings } from './git-settings.js';
import { Drafts } from './objects/drafts.js';
import type { ObjectDatabase } from './objects/object-database.js';
import type { GitObject } from './objects/object-reader.js';
import { type NewObjects, Packer } from './objects/packer.js';
import { KILLED_RUN_PATIENCE_MS, removeLeftovers, removeReplaced } from './objects/pack-cleanup.js';
import { DamagedPack } from './objects/pack-file.js';
import { renameFormerPacks } from './objects/pack-repair.js';
import { editTree } from './objects/trees.js';

// Below this, a delta would save less than rewriting a pack costs.
const SMALLEST_WITH_DELTAS = 16 << 10;
const SIGNING_ATTEMPTS = 5;

const gitTime = (ms: number): string => `${Math.floor(ms / 1000)} +0000`;

/**
 * Writes one chain of commits, under the store's lock. Every new object goes into a kept and flushed pack, because
 * nothing can protect a loose object from git prune. It needs no index or working tree, and converts no line ends.
 */
export class CommitWriter {
  /** The packs to release, once a ref names the commits or none ever will. */
  readonly written: string[] = [];
  readonly warnings: string[] = [];

  constructor(
    private readonly git: Git,
    private readonly objects: ObjectDatabase,
    private readonly settings: GitSettings,
    /** In anyone else's repository, packs are only added. */
    private readonly isOwnRepository: boolean,
  ) {}

  async write(parent: string | null, commits: readonly NewCommit[]): Promise<string[]> {
    const { packs } = this.objects;
    removeLeftovers(packs, KILLED_RUN_PATIENCE_MS);
    renameFormerPacks(packs);
    const ids = await this.writeChain(parent, commits);
    if (this.isOwnRepository) removeReplaced(packs, this.settings.graceMs);
    packs.list();
    return ids;
  }

  private async writeChain(parent: string | null, commits: readonly NewCommit[]): Promise<string[]> {
    const { objects, settings } = this;
    const drafts = new Drafts(objects, objects.packs.algorithm);
    const large = new Map<string, FileWrite[]>();
    for (const file of commits.flatMap(({ files }) => files).filter(isFileWrite)) {
      if (file.size < SMALLEST_WITH_DELTAS) drafts.add('blob', file.content());
      else large.set(file.path, [...(large.get(file.path) ?? []), file]);
    }
    const trees: string[] = [];
    for (const { files } of commits) {
      const tree = await editTree(drafts, trees.at(-1) ?? (parent && (await objects.treeOf(parent))), files);
      trees.push(tree ?? drafts.add('tree', Buffer.alloc(0)));
    }
    const packDrafts = (): Promise<void> =>
      this.pack({ files: [...large.values()], small: drafts.all(), aside: commits[0].aside ?? false });

    // Git signs only a commit whose tree and parent it can read.
    if (settings.signs) await packDrafts();
    const ids: string[] = [];
    for (const [i, commit] of commits.entries()) {
      const last = ids.at(-1) ?? parent;
      const signed = settings.signs ? await this.sign(commit, trees[i], last) : null;
      const id = drafts.add('commit', signed?.content ?? this.encode(commit, trees[i], last));
      if (settings.signs) await this.pack({ files: [], small: [await drafts.read(id)], aside: false });
      ids.push(id);
    }
    if (!settings.signs) await packDrafts();
    return ids;
  }

  private encode({ message, authoredAt }: NewCommit, tree: string, parent: string | null): Buffer {
    const { identity } = this.settings;
    const header = [
      `tree ${tree}`,
      ...(parent === null ? [] : [`parent ${parent}`]),
      `author ${identity} ${gitTime(authoredAt)}`,
      `committer ${identity} ${gitTime(Date.now())}`,
    ];
    return Buffer.from(`${header.join('\n')}\n\n${message}`);
  }

  /** Null if it cannot be signed. The observation may never come again, so it is recorded all the same. */
  private async sign(commit: NewCommit, tree: string, parent: string | null): Promise<GitObject | null> {
    const [, name, email] = /^(.+) <(.*)>$/.exec(this.settings.identity)!;
    const env = {
      GIT_AUTHOR_NAME: name,
      GIT_AUTHOR_EMAIL: email,
      GIT_AUTHOR_DATE: `@${gitTime(commit.authoredAt)}`,
      GIT_COMMITTER_NAME: name,
      GIT_COMMITTER_EMAIL: email,
    };
    const args = ['commit-tree', '-S', ...(parent === null ? [] : ['-p', parent]), tree];
    let cause = 'git prune kept removing the signed commit';
    for (let attempt = 1; attempt <= SIGNING_ATTEMPTS; attempt++) {
      const { exitCode, stdout, stderr } = await this.git.attempt(args, { input: commit.message, env });
      if (exitCode !== 0) {
        cause = oneLine(redact(stderr).trim().split('\n').at(-1)!, 200);
        break;
      }
      const signed = await this.objects.read(stdout.toString().trim()).catch(() => null);
      if (signed) return signed;
    }
    this.warnings.push(`commit.gpgsign is set, but Git could not sign, so the commits are unsigned: ${cause}`);
    return null;
  }

  private async pack(objects: NewObjects): Promise<void> {
    const { packs } = this.objects;
    const readBlob = async (id: string): Promise<Buffer> => (await this.objects.read(id)).content;
    try {
      await new Packer(packs, this.isOwnRepository ? packs.replaceable() : [], readBlob, this.written).pack(objects);
    } catch (error) {
      if (error instanceof DamagedPack) this.warnings.push(`${error.message} is damaged. Run driftdb doctor.`);
      // Otherwise Git has just taken a pack over.
      else if (!hasCode(error, 'ENOENT')) throw error;
      await new Packer(packs, [], readBlob, this.written).pack(objects);
    }
  }
}
