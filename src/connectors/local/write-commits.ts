import type { FileWrite, NewCommit } from '../../store/store.js';
import type { Git } from './git.js';
import type { ObjectDatabase } from './objects/object-database.js';
import { BlobPacker } from './objects/pack-blobs.js';
import { editTree } from './objects/trees.js';

const FALLBACK_IDENTITY = 'driftdb <driftdb@localhost>';
// Below this, a delta would save less than rewriting a pack costs.
const SMALLEST_PACKED = 16 << 10;

/** The user's Git identity if they have set one, so that history says who ran the snapshot. */
export async function readIdentity(git: Git): Promise<string> {
  const { exitCode, stdout } = await git.attempt(['var', 'GIT_AUTHOR_IDENT']);
  return (exitCode === 0 && /^.+ <.*>/.exec(stdout.toString())?.[0]) || FALLBACK_IDENTITY;
}

const gitTime = (ms: number): string => `${Math.floor(ms / 1000)} +0000`;

/** Packs are replaced only while `exclusively` keeps other runs out. */
export async function writeBlobs(
  objects: ObjectDatabase,
  commits: readonly NewCommit[],
  exclusively: (work: () => Promise<void>) => Promise<void>,
): Promise<void> {
  const large = new Map<string, FileWrite[]>();
  for (const file of commits.flatMap(({ files }) => files)) {
    if (file.id === null) continue;
    if (file.size < SMALLEST_PACKED) objects.writeLoose('blob', file.content());
    else large.set(file.path, [...(large.get(file.path) ?? []), file]);
  }
  if (large.size === 0) return;
  objects.makeFolder('pack');
  const packer = new BlobPacker(objects.packs, async (id) => (await objects.readBlobs([id]))[0]);
  await exclusively(() => packer.pack([...large.values()], commits[0].aside ?? false));
}

/** Needs no index or working tree, and applies no filter or line-end conversion. The blobs must be written already. */
export async function writeCommits(
  objects: ObjectDatabase,
  parent: string | null,
  commits: readonly NewCommit[],
  identity: string,
): Promise<string[]> {
  const ids: string[] = [];
  let tree = parent && (await objects.treeOf(parent));
  for (const { message, authoredAt, files } of commits) {
    tree = await editTree(objects, tree, files);
    const last = ids.at(-1) ?? parent;
    const header = [
      `tree ${tree}`,
      ...(last === null ? [] : [`parent ${last}`]),
      `author ${identity} ${gitTime(authoredAt)}`,
      `committer ${identity} ${gitTime(Date.now())}`,
    ];
    ids.push(objects.writeLoose('commit', Buffer.from(`${header.join('\n')}\n\n${message}`)));
  }
  return ids;
}
