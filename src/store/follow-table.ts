import { REVIEW_BRANCHES } from './branch-name.js';
import { parseCommitFacts, pythonCommitKind } from './commit-message.js';
import type { StoredCommit, StoredFile } from './store.js';

/** How a back end lists the commits that changed one table. Lists run newest first. */
export interface LogSource {
  /** Along first parents. It may stop early at a merge. */
  list(from: string, most: number): Promise<StoredCommit[]>;
  /** For two parents of a merge: the commits that only the one has, and only the other. */
  apart(a: string, b: string, merge: string): Promise<[StoredCommit[], StoredCommit[]]>;
  files(commit: string): Promise<StoredFile[]>;
}

/** Where merges are frequent, each would otherwise have all of the history before it listed again. */
const PAGE_AFTER_MERGE = 16;

const isMerge = ({ parents }: StoredCommit): boolean => parents.length > 1;
const namesReview = (message: string): boolean => message.split('\n', 1)[0].includes(REVIEW_BRANCHES);

/** Written for a review's branch, so the base gained it only later. */
export const waitedForReview = (message: string): boolean =>
  message.includes('Driftdb-Review: ') && parseCommitFacts(message).some(({ review }) => review && !review.accepted);

/** Written straight to a base branch, by driftdb or Python driftdb. */
export const wasRecorded = ({ message }: StoredCommit): boolean =>
  pythonCommitKind(message) !== null || (parseCommitFacts(message).length > 0 && !waitedForReview(message));

/** By the subject that Git gives a merge of another copy of the repository. */
export const isPull = (message: string): boolean =>
  /^Merge (remote-tracking branch |branch '.*' of |(\.{0,2}\/|\S+:)\S*( into \S+)?\n)/.test(`${message}\n`) &&
  !namesReview(message);

const contentOf = (files: readonly StoredFile[]): string =>
  JSON.stringify(files.map(({ path, id }) => [path, id]).sort());

/**
 * Where the table's history goes on from a merge, if not at its first parent, and whether the merge itself changed the
 * table. A branch with only a review or edits by hand is not followed: the base gained those by the merge.
 */
async function turnAt(source: LogSource, merge: StoredCommit): Promise<{ to: string; isChange: boolean } | null> {
  const { sha, message, parents } = merge;
  for (const side of parents.slice(1)) {
    const [ours, theirs] = await source.apart(parents[0], side, sha);
    const snapshot = theirs.find(wasRecorded);
    const acceptedThere = theirs.some(isMerge) && theirs.some((commit) => waitedForReview(commit.message));
    if (!snapshot && !(isPull(message) && theirs.length > 0) && !(acceptedThere && !namesReview(message))) continue;
    const carries = contentOf(await source.files(sha)) === contentOf(await source.files(side));
    // Someone has blended two sides that both have snapshots. The one measured last is the better guide.
    if (!carries && (ours.find(wasRecorded)?.authoredAt ?? -1) >= (snapshot?.authoredAt ?? 0)) continue;
    // A review can bring along the snapshots that it was built on.
    if (namesReview(message)) return { to: snapshot!.sha, isChange: true };
    return { to: side, isChange: !carries };
  }
  return null;
}

/** The commits that made a table what it is at `head`. git pull puts the snapshots that it brings on a second parent. */
export async function followTable(source: LogSource, head: string, limit = Infinity): Promise<StoredCommit[]> {
  const line: StoredCommit[] = [];
  let from: string | undefined = head;
  for (let page = limit; from !== undefined && line.length < limit;) {
    const listed: StoredCommit[] = await source.list(from, page);
    const last = listed.at(-1);
    from = last && (listed.length === page || isMerge(last)) ? last.parents[0] : undefined;
    page *= 4;
    for (const commit of listed) {
      const turn = isMerge(commit) ? await turnAt(source, commit) : null;
      if (turn === null || turn.isChange) line.push(commit);
      if (turn !== null) [from, page] = [turn.to, PAGE_AFTER_MERGE];
      if (turn !== null || line.length === limit) break;
    }
  }
  return line;
}
