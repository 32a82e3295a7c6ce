import type { Scope, StoredCommit } from '../../store/store.js';
import type { Git } from './git.js';

export function pathspecs({ paths, folder }: Scope): string[] {
  const digits = (count: number): string => '[0-9]'.repeat(count);
  const partitions = `:(glob)${folder.replace(/[[\]]/g, '\\$&')}/${digits(4)}-${digits(2)}-${digits(2)}.csv`;
  return [...[...paths, `${folder}/undated.csv`].map((path) => `:(literal)${path}`), partitions];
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
