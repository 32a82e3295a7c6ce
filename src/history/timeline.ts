import { waitedForReview } from '../store/follow-table.js';
import type { StoredCommit } from '../store/store.js';
import { lastLife, type TableCommit } from '../store/table-log.js';

/** When the base branch gained a commit. A rebase or fast-forward keeps a review's measure time, which is earlier. */
export function knownAt({ message, authoredAt, committedAt }: StoredCommit): number {
  return waitedForReview(message) ? Math.max(authoredAt, committedAt) : authoredAt;
}

/** The commit that says what the table was at a time. A rename says nothing of that. */
export function commitAsOf(commits: readonly TableCommit[], until: number): TableCommit | undefined {
  return commits.find((commit) => commit.event !== 'rename' && knownAt(commit) <= until);
}

/**
 * The commits that the table's past consists of, newest first and in the order of time. An undone snapshot is part of
 * it for as long as it stood. One with a mistaken time, which no later commit is dated after, never did.
 */
export function timelineOf(all: readonly TableCommit[]): TableCommit[] {
  const life = lastLife(all);
  // A shallow clone may start at a rename.
  const commits = life.filter((commit) => commit.event !== 'rename' || commit === life.at(-1));
  const neverStood = new Set<string>();
  let next = Infinity;
  const dated = commits.map((commit, i) => {
    const { undoneBy, event } = commit;
    // The commits of one snapshot share their time, so the last of them decides.
    if (undoneBy && commits[i - 1]?.undoneBy !== undoneBy && knownAt(commit) >= next) neverStood.add(undoneBy);
    next = Math.min(next, knownAt(commit));
    return event === 'undo' ? { ...commit, authoredAt: next } : commit;
  });
  const kept = dated.filter(({ sha, undoneBy }) => !neverStood.has(undoneBy ?? sha));
  return kept.length > 0 ? kept : dated;
}
