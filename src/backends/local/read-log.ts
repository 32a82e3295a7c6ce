import { commitTime } from '../../store/commit-time.js';
import { followTable } from '../../store/follow-table.js';
import type { Scope, StoredCommit } from '../../store/store.js';
import { type Git, storeFailure } from './git.js';
import type { ObjectDatabase } from './objects/object-database.js';
import { cutOffCommits, type Repository } from './repository.js';

export function pathspecs({ paths, folder }: Scope): string[] {
  const digits = (count: number): string => '[0-9]'.repeat(count);
  const partitions = `:(glob)${folder.replace(/[[\]]/g, '\\$&')}/${digits(4)}-${digits(2)}-${digits(2)}.csv`;
  return [...[...paths, `${folder}/undated.csv`].map((path) => `:(literal)${path}`), partitions];
}

const FIELDS = ['%m', '%H', '%P', '%aN', '%at', '%ct', '%B'];
/** A repack can move an object from under a running git log. */
const ATTEMPTS = 3;

/** Lists a local store's commits. */
export class LocalLog {
  constructor(
    private readonly git: Git,
    private readonly repository: Repository,
    private readonly objects: ObjectDatabase,
  ) {}

  async one(sha: string): Promise<StoredCommit> {
    return (await this.read(['--max-count=1', sha, '--'])).flat()[0];
  }

  ofTable(head: string, scope: Scope, limit?: number): Promise<StoredCommit[]> {
    const paths = ['--', ...pathspecs(scope)];
    const list = async (from: string, most: number): Promise<StoredCommit[]> =>
      (await this.read(['--first-parent', ...(most < Infinity ? [`--max-count=${most}`] : []), from, ...paths])).flat();
    return followTable(
      {
        list,
        apart: (a, b) => this.read(['--full-history', '--topo-order', '--left-right', `${a}...${b}`, ...paths]),
        files: (commit) => this.objects.listFiles(commit, scope),
      },
      head,
      limit,
    );
  }

  async ofAllSides(head: string, scope: Scope): Promise<StoredCommit[]> {
    if ((await this.read(['--merges', '--max-count=1', head, '--'])).flat().length === 0) return [];
    return (await this.read(['--full-history', '--no-merges', head, '--', ...pathspecs(scope)])).flat();
  }

  /** The commits on the left of a range, and the others. */
  private async read(args: readonly string[], attempt = 1): Promise<[StoredCommit[], StoredCommit[]]> {
    const format = `--format=${FIELDS.join('%x00')}`;
    const { exitCode, stdout, stderr } = await this.git.attempt([
      'log',
      '-z',
      '--no-notes',
      '--no-patch',
      format,
      ...args,
    ]);
    if (exitCode !== 0 && attempt < ATTEMPTS) return this.read(args, attempt + 1);
    if (exitCode !== 0) throw storeFailure(this.git.folder, stderr);
    const fields = stdout.toString().split('\0');
    const cutOff = new Set(cutOffCommits(this.repository));
    const sides: [StoredCommit[], StoredCommit[]] = [[], []];
    for (let at = 0; at + FIELDS.length <= fields.length; at += FIELDS.length) {
      const [side, sha, parents, author, authoredAt, committedAt, message] = fields.slice(at, at + FIELDS.length);
      // A clone as deep as the history marks its first commit too.
      const isCutOff = cutOff.has(sha) && /^tree \w+\nparent /.test((await this.objects.read(sha)).content.toString());
      sides[side === '<' ? 0 : 1].push({
        sha,
        parents: parents.split(' ').filter(Boolean),
        author,
        authoredAt: commitTime(message, Number(authoredAt) * 1000),
        committedAt: Number(committedAt) * 1000,
        message,
        ...(isCutOff && { isCutOff }),
      });
    }
    return sides;
  }
}
