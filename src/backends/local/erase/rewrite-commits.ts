import { ERASED } from '../../../store/commit-message.js';
import type { LocalStore } from '../local-store.js';
import type { Drafts } from '../objects/drafts.js';
import { editTree } from '../objects/trees.js';

export interface RawCommit {
  sha: string;
  parents: string[];
  tree: string;
  /** In latin1, so that any bytes survive. */
  header: string;
  body: Buffer;
  message: string;
}

/** What an erasure makes of each commit. */
export interface CommitEdit {
  /** The paths that get another blob or, with a null id, are deleted. */
  changesAt(sha: string): readonly { path: string; id: string | null }[];
  /** `recounts` needs the new files to be readable in the store. */
  messageOf(commit: RawCommit, recounts: boolean): Promise<string>;
}

const PREVIOUS_VERSION = /(?<=^Driftdb-Review: .*"previous":")\w+/gm;
const SIGNATURES = /^(?:gpgsig[\w-]*|mergetag) .*\n(?: .*\n)*/gm;

/** Every commit that a ref or a reflog leads to, with parents before their children. */
export async function readAllCommits({ git, objects }: LocalStore): Promise<RawCommit[]> {
  const commits: RawCommit[] = [];
  const listed = await git.runUnhurried(['rev-list', '--all', '--reflog', '--topo-order', '--reverse']);
  for (const sha of listed.match(/\w+/g) ?? []) {
    const { content } = await objects.read(sha);
    const end = content.includes('\n\n') ? content.indexOf('\n\n') + 1 : content.length;
    const [header, body] = [content.toString('latin1', 0, end), content.subarray(end + 1)];
    const parents = [...header.matchAll(/^parent (\w+)$/gm)].map(([, parent]) => parent);
    commits.push({ sha, parents, tree: header.slice(5, 5 + sha.length), header, body, message: body.toString() });
  }
  return commits;
}

export interface Rewritten {
  /** New ids by old, for the commits that change. */
  ids: Map<string, string>;
  messages: number;
  signatures: number;
}

/** A review's version names the one before it, which is not its ancestor and must be written first all the same. */
function* inOrder(commits: readonly RawCommit[]): Generator<RawCommit> {
  const waiting = new Map(commits.map((commit) => [commit.sha, commit]));
  while (waiting.size > 0) {
    for (const [sha, commit] of waiting) {
      if ([...commit.parents, ...(commit.message.match(PREVIOUS_VERSION) ?? [])].some((other) => waiting.has(other)))
        continue;
      waiting.delete(sha);
      yield commit;
    }
  }
}

/** Drafts the new trees and commits. Authors, times and merges stay as they are. */
export async function rewriteCommits(
  commits: readonly RawCommit[],
  edit: CommitEdit,
  drafts: Drafts,
  recounts: boolean,
): Promise<Rewritten> {
  const result: Rewritten = { ids: new Map(), messages: 0, signatures: 0 };
  for (const commit of inOrder(commits)) {
    const changes = edit.changesAt(commit.sha);
    const message = (await edit.messageOf(commit, recounts)).replace(
      PREVIOUS_VERSION,
      (sha) => result.ids.get(sha) ?? sha,
    );
    if (changes.length === 0 && message === commit.message && !commit.parents.some((sha) => result.ids.has(sha)))
      continue;
    const tree = (await editTree(drafts, commit.tree, changes)) ?? drafts.add('tree', Buffer.alloc(0));
    const unsigned = commit.header.replace(SIGNATURES, '');
    const header = unsigned
      .replace(/^tree \w+/, `tree ${tree}`)
      .replace(/^parent (\w+)$/gm, (_, sha: string) => `parent ${result.ids.get(sha) ?? sha}`);
    const body = message === commit.message ? commit.body : Buffer.from(message);
    result.ids.set(commit.sha, drafts.add('commit', Buffer.concat([Buffer.from(`${header}\n`, 'latin1'), body])));
    if (message.split(ERASED).length > commit.message.split(ERASED).length) result.messages++;
    if (unsigned !== commit.header) result.signatures++;
  }
  return result;
}

/** An annotated tag names its commit, so it is written again, without any signature. */
async function rewriteTag(id: string, ids: ReadonlyMap<string, string>, drafts: Drafts): Promise<string> {
  const { type, content } = await drafts.read(id);
  if (type !== 'tag') return ids.get(id) ?? id;
  const text = content.toString('latin1');
  const target = text.slice(7, 7 + id.length);
  const moved = await rewriteTag(target, ids, drafts);
  const edited = text.replace(target, moved).replace(/^-----BEGIN [A-Z ]+-----$[^]*/m, '');
  return moved === target ? id : drafts.add('tag', Buffer.from(edited, 'latin1'));
}

/** Where each ref that changes must go. Some have their commit's id in their name, and so get another name. */
export async function rewriteRefs(
  { git }: LocalStore,
  ids: ReadonlyMap<string, string>,
  drafts: Drafts,
): Promise<Record<string, string | null>> {
  const refs: Record<string, string | null> = {};
  const listed = await git.runUnhurried(['for-each-ref', '--format=%(objectname) %(refname) %(symref)']);
  for (const [, id, name] of listed.matchAll(/^(\w+) (\S+) $/gm)) {
    const moved = await rewriteTag(id, ids, drafts);
    if (moved === id) continue;
    refs[name] = null;
    refs[name.startsWith('refs/driftdb') ? name.replace(id, moved) : name] = moved;
  }
  return refs;
}
