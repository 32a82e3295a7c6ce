import { parseCommitFacts, type ReviewMark } from '../../store/commit-message.js';
import { followTable, isPull } from '../../store/follow-table.js';
import type { Scope, StoredCommit } from '../../store/store.js';
import type { Api } from './api.js';
import type { GithubHost } from './github-host.js';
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

/** Lists the commits that changed one table. */
export class GithubLog {
  /** Merges that stand in a list for their reviews' commits. What follows them there is right already. */
  private readonly reviewMerges = new Set<string>();

  constructor(
    private readonly api: Api,
    private readonly objects: Objects,
    private readonly gitHost: GithubHost,
    private readonly scope: Scope,
  ) {}

  read(head: string, limit?: number): Promise<StoredCommit[]> {
    const list = async (from: string, most: number): Promise<StoredCommit[]> => {
      // A merged review's commits become one, so a few more are read than are wanted.
      const commits = await this.changes(from, most * 2 + 2);
      // GitHub follows the parent that has a merge's files. It lists a merge only if neither has, and then both sides.
      const merge = commits.findIndex(({ parents }) => parents.length > 1);
      return (await this.withReviewMerges(merge < 0 ? commits : commits.slice(0, merge + 1), from)).slice(0, most);
    };
    const apart = async (a: string, b: string, merge: string): Promise<[StoredCommit[], StoredCommit[]]> => {
      if (this.reviewMerges.has(merge)) return [[], []];
      const sides = [await this.changes(a, Infinity), await this.changes(b, Infinity)];
      const [inA, inB] = sides.map((side) => new Set(side.map(({ sha }) => sha)));
      return [sides[0].filter(({ sha }) => !inB.has(sha)), sides[1].filter(({ sha }) => !inA.has(sha))];
    };
    return followTable({ list, apart, files: (commit) => this.objects.files(commit, this.scope) }, head, limit);
  }

  /** GitHub lists one path at a time. */
  private async changes(from: string, most: number): Promise<StoredCommit[]> {
    const { paths, folder } = this.scope;
    // A folder's history includes that of the tables below it.
    const isOurs = ({ message }: StoredCommit): boolean => {
      const tables = parseCommitFacts(message).flatMap(({ table, renamedFrom }) => [table, renamedFrom]);
      const python = /^[A-Z][A-Za-z ]+: (.+)/.exec(message)?.[1].replace(/\/\d{4}-\d\d-\d\d$/, '');
      return tables.length > 0 ? tables.includes(folder) : !python?.startsWith(`${folder}/`);
    };
    const lists: StoredCommit[][] = [];
    for (const path of [...paths, folder]) {
      const list: StoredCommit[] = [];
      for await (const listed of this.api.list<ListedCommit>('GET /commits', { sha: from, path }, most)) {
        const commit = this.objects.remember(listed);
        if (isOurs(commit) && list.push(commit) >= most) break;
      }
      lists.push(list);
    }
    return interleave(lists);
  }

  /** GitHub lists a merged branch's own commits in place of the merge, though the base only gained them then. */
  private async withReviewMerges(commits: readonly StoredCommit[], head: string): Promise<StoredCommit[]> {
    const replaced = new Map<string, StoredCommit>();
    for (const [i, commit] of commits.entries()) {
      const review = parseCommitFacts(commit.message).at(-1)?.review;
      if (!review || review.accepted || replaced.has(commit.sha)) continue;
      const next = commits.slice(0, i).findLast(({ message }) => parseCommitFacts(message).length > 0);
      const merge = await this.mergeOf(commit, review, next?.parents[0] ?? head);
      if (merge === null || merge.parents.length < 2) continue;
      const merged = await this.commitsMergedBy(merge, review);
      if (!merged.includes(commit.sha)) continue;
      for (const id of merged) replaced.set(id, merge);
      this.reviewMerges.add(merge.sha);
    }
    const seen = new Set<string>();
    return commits
      .map((commit) => replaced.get(commit.sha) ?? commit)
      .filter(({ sha }) => !seen.has(sha) && seen.add(sha));
  }

  /** A review that was merged with Git alone has no pull request to name its merge, which is no later than `latest`. */
  private async mergeOf(last: StoredCommit, { branch }: ReviewMark, latest: string): Promise<StoredCommit | null> {
    const named = await this.gitHost.mergeCommitOf(branch);
    if (named !== null) return this.objects.commit(named);
    const since = new Date(last.committedAt).toISOString();
    const found = await this.api.find<ListedCommit>(
      'GET /commits',
      { sha: latest, since },
      ({ parents, commit }) => parents[1]?.sha === last.sha && !isPull(commit.message),
    );
    return found && this.objects.remember(found);
  }

  private async commitsMergedBy(merge: StoredCommit, review: ReviewMark): Promise<string[]> {
    const merged: string[] = [];
    for (let at = merge.parents[1], left = review.commits; at !== undefined && left > 0 && merged.length < 100;) {
      const { parents, message } = (await this.objects.commit(at))!;
      merged.push(at);
      if (parseCommitFacts(message).some((facts) => facts.review?.branch === review.branch)) left--;
      at = parents[0];
    }
    return merged;
  }
}
