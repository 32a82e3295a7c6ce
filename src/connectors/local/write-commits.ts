import type { NewCommit } from '../../store/store.js';
import type { Git } from './git.js';

const FALLBACK_IDENTITY = 'driftdb <driftdb@localhost>';
// fast-import wants a ref to build on. It is reset before the stream ends, so it is never written.
const SCRATCH_REF = 'refs/driftdb/importing';

/** The user's Git identity if they have set one, so that history says who ran the snapshot. */
export async function readIdentity(git: Git): Promise<string> {
  const { exitCode, stdout } = await git.attempt(['var', 'GIT_AUTHOR_IDENT']);
  return (exitCode === 0 && /^.+ <.*>/.exec(stdout.toString())?.[0]) || FALLBACK_IDENTITY;
}

const quotePath = (path: string): string => `"${path.replace(/["\\]/g, '\\$&')}"`;
const gitTime = (ms: number): string => `${Math.floor(ms / 1000)} +0000`;

function* importStream(
  parent: string | null,
  commits: readonly NewCommit[],
  identity: string,
): Generator<string | Buffer> {
  for (const [i, { message, authoredAt, files }] of commits.entries()) {
    yield `commit ${SCRATCH_REF}\nmark :${i + 1}\nauthor ${identity} ${gitTime(authoredAt)}\ncommitter ${identity} ${gitTime(Date.now())}\n`;
    yield `data ${Buffer.byteLength(message)}\n${message}\n${i === 0 && parent ? `from ${parent}\n` : ''}`;
    for (const file of files) {
      if (file.id === null) yield `D ${quotePath(file.path)}\n`;
      else {
        const content = file.content();
        yield `M 100644 inline ${quotePath(file.path)}\ndata ${content.length}\n`;
        yield content;
        yield '\n';
      }
    }
    yield `\nget-mark :${i + 1}\n`;
  }
  yield `reset ${SCRATCH_REF}\n\ndone\n`;
}

/**
 * Writes blobs, trees and commits in one stream. It needs no index or working tree, and applies no filter or line-end
 * conversion.
 */
export async function writeCommits(
  git: Git,
  parent: string | null,
  commits: readonly NewCommit[],
  identity: string,
): Promise<string[]> {
  const input = importStream(parent, commits, identity);
  const output = await git.run(['fast-import', '--quiet', '--done'], {
    input,
    config: ['core.ignoreCase=false', 'pack.compression=1'],
  });
  return output.trim().split('\n');
}
