import { parseCommitFacts } from '../../store/commit-message.js';
import type { Commit } from './versions.js';

/**
 * By commit: the names that the table called `name` has there. A dropped table of any of its names counts as its past,
 * as in the log. One that had the name and was renamed does not. `commits` has parents before their children.
 */
export function namesByCommit(commits: readonly Commit[], name: string): Map<string, string[]> {
  const renames: { sha: string; from: string; to: string }[] = [];
  /** By commit: the renames that it descends from. */
  const after = new Map<string, ReadonlySet<string>>();
  for (const { sha, parents, message } of commits) {
    const own = parseCommitFacts(message).flatMap(({ table, renamedFrom }) =>
      renamedFrom === undefined ? [] : { sha, from: renamedFrom, to: table },
    );
    renames.unshift(...own.reverse());
    const inherited = parents.map((parent) => after.get(parent)!);
    const isSame = own.length === 0 && inherited.length === 1;
    after.set(sha, isSame ? inherited[0] : new Set([...inherited.flatMap((set) => [...set]), ...own.map(() => sha)]));
  }
  const namesAt = (sha: string): string[] => {
    const names = new Set([name]);
    for (const { from, to } of renames.filter((rename) => !after.get(sha)!.has(rename.sha))) {
      if (names.has(to)) names.add(from);
      else names.delete(from);
    }
    return [...names];
  };
  return new Map(commits.map(({ sha }) => [sha, namesAt(sha)]));
}
