import { parseCommitFacts } from '../../store/commit-message.js';
import type { Scope, StoredCommit } from '../../store/store.js';
import type { Api } from './api.js';
import type { GithubDesk } from './desk.js';
import type { ListedCommit, Objects } from './objects.js';

/** Lists that each run newest first, as one. Dates can tie, so the order within each list decides first. */
function interleave(lists: StoredCommit[][]): StoredCommit[] {
  const merged: StoredCommit[] = [];
  const waiting = lists.map((list) => new Set(list.map(({ sha }) => sha)));
  for (let heads; (heads = lists.flatMap((list) => list[0] ?? [])).length > 0;) {
    const ready = heads.filter(
      ({ sha }) =>
        lists.every((list, i) => !waiting[i].has(sha) || list[0].sha === sha) &&
        !heads.some(({ parents }) => parents.includes(sha)),
    );
    const next = (ready.length > 0 ? ready : heads).reduce((a, b) => (b.committedAt > a.committedAt ? b : a));
    merged.push(next);
    lists = lists.map((list, i) => (waiting[i].delete(next.sha) ? list.filter(({ sha }) => sha !== next.sha) : list));
  }
  return merged;
}

/** The commits that changed `scope`, as `git log --first-parent` would list them. */
export async function readLog(
  { api, objects, desk }: { api: Api; objects: Objects; desk: GithubDesk },
  head: string,
  scope: Scope,
  limit = Infinity,
): Promise<StoredCommit[]> {
  // A folder's history includes that of the tables below it.
  const isOurs = ({ message }: StoredCommit): boolean => {
    const tables = parseCommitFacts(message).map(({ table }) => table);
    const python = /^[A-Z][A-Za-z ]+: (.+)/.exec(message)?.[1].replace(/\/\d{4}-\d\d-\d\d$/, '');
    return tables.length > 0 ? tables.includes(scope.folder) : !python?.startsWith(`${scope.folder}/`);
  };
  // A merged review's commits become one, so a few more are read than are wanted.
  const enough = limit * 2 + 2;
  const lists: StoredCommit[][] = [];
  for (const path of [...scope.paths, scope.folder]) {
    const list: StoredCommit[] = [];
    for await (const listed of api.list<ListedCommit>('GET /commits', { sha: head, path }, enough)) {
      const commit = objects.remember(listed);
      if (isOurs(commit) && list.push(commit) >= enough) break;
    }
    lists.push(list);
  }

  // GitHub lists a merged branch's own commits in place of the merge, though the base only gained them then.
  const commits = interleave(lists);
  const replaced = new Map<string, StoredCommit>();
  for (const { sha, message } of commits) {
    const review = parseCommitFacts(message).at(-1)?.review;
    const mergeSha = review && !review.accepted && !replaced.has(sha) ? await desk.mergeCommitOf(review.branch) : null;
    const merge = mergeSha === null ? null : await objects.commit(mergeSha);
    if (merge === null || merge.parents.length < 2) continue;
    const merged: string[] = [];
    for (let at = merge.parents[1], left = review!.commits; at !== undefined && left > 0 && merged.length < 100;) {
      const { parents, message: text } = (await objects.commit(at))!;
      merged.push(at);
      if (parseCommitFacts(text).some((facts) => facts.review?.branch === review!.branch)) left--;
      at = parents[0];
    }
    if (merged.includes(sha)) for (const id of merged) replaced.set(id, merge);
  }
  const seen = new Set<string>();
  return commits
    .map((commit) => replaced.get(commit.sha) ?? commit)
    .filter(({ sha }) => !seen.has(sha) && seen.add(sha))
    .slice(0, limit);
}
