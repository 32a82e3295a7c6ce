import { DriftdbError } from '../../errors.js';
import { inScope } from '../../store/layout.js';
import type { Scope, StoredCommit, StoredFile } from '../../store/store.js';
import { LF } from '../../table/csv-cells.js';
import type { Git } from './git.js';

export function pathspecs({ paths, folder }: Scope): string[] {
  const digits = (count: number): string => '[0-9]'.repeat(count);
  const partitions = `:(glob)${folder.replace(/[[\]]/g, '\\$&')}/${digits(4)}-${digits(2)}-${digits(2)}.csv`;
  return [...[...paths, `${folder}/undated.csv`].map((path) => `:(literal)${path}`), partitions];
}

export async function listFiles(git: Git, commit: string, scope?: Scope): Promise<StoredFile[]> {
  const paths = scope ? [...scope.paths, `${scope.folder}/`] : [];
  const output = await git.run(['--literal-pathspecs', 'ls-tree', '-r', '-z', '--full-tree', commit, '--', ...paths]);
  return [...output.matchAll(/(\d+) \w+ (\w+)\t([^\0]*)\0/g)]
    .map(([, mode, id, path]) => ({ path, id, regular: mode.startsWith('100') }))
    .filter(({ path }) => !scope || inScope(scope, path));
}

/** Streams each blob straight into a buffer of its own size. */
export async function readBlobs(git: Git, ids: readonly string[]): Promise<Buffer[]> {
  if (ids.length === 0) return [];
  const blobs: Buffer[] = [];
  let header = '';
  let blob: Buffer | null = null;
  let filled = 0;
  const onOutput = (chunk: Buffer): void => {
    for (let at = 0; at < chunk.length;) {
      if (blob === null) {
        const end = chunk.indexOf(LF, at);
        header += chunk.toString('latin1', at, end < 0 ? chunk.length : end);
        if (end < 0) return;
        const size = / blob (\d+)$/.exec(header)?.[1];
        // The extra byte takes the line feed that follows each object.
        if (size !== undefined) blob = Buffer.allocUnsafeSlow(Number(size) + 1);
        [at, header, filled] = [end + 1, '', 0];
        continue;
      }
      const copied = chunk.copy(blob, filled, at);
      at += copied;
      if ((filled += copied) === blob.length) {
        blobs.push(blob.subarray(0, -1));
        blob = null;
      }
    }
  };
  await git.run(['cat-file', '--batch'], { input: `${ids.join('\n')}\n`, onOutput });
  if (blobs.length !== ids.length) {
    throw new DriftdbError(
      'STORE_CORRUPT',
      `The store ${git.folder} is missing a file that its history names. Check it with git fsck.`,
    );
  }
  return blobs;
}

const FIELDS = ['%H', '%P', '%aN', '%at', '%ct', '%B'];

export async function readCommits(git: Git, args: readonly string[]): Promise<StoredCommit[]> {
  const fields = (
    await git.run(['log', '-z', '--no-notes', '--no-patch', `--format=${FIELDS.join('%x00')}`, ...args])
  ).split('\0');
  const commits: StoredCommit[] = [];
  for (let at = 0; at + FIELDS.length <= fields.length; at += FIELDS.length) {
    const [sha, parents, author, authoredAt, committedAt, message] = fields.slice(at, at + FIELDS.length);
    commits.push({
      sha,
      parents: parents.split(' ').filter(Boolean),
      author,
      authoredAt: Number(authoredAt) * 1000,
      committedAt: Number(committedAt) * 1000,
      message,
    });
  }
  return commits;
}
