import { factsFor, parseCommitFacts } from './commit-message.js';
import { partAt, tableScope } from './layout.js';
import type { Store, StoredCommit } from './store.js';

/** A commit in a table's history. */
export interface TableCommit extends StoredCommit {
  /** The table's name at the time. */
  table: string;
  /** For a commit that is no observation, but looks after the table. */
  event?: 'undo' | 'rename' | 'drop';
  /** The commit that took it back. */
  undoneBy?: string;
}

const EVENTS = ['undo', 'rename', 'drop'] as const;
const HAS_EVENT = new RegExp(`^Driftdb-Kind: (${EVENTS.join('|')})`, 'm');

const eventsIn = (message: string): ReturnType<typeof parseCommitFacts> =>
  HAS_EVENT.test(message) ? parseCommitFacts(message) : [];

/** The name that this commit gave to the table that was called `name`, if it renamed that one. */
function renamedTo({ message }: StoredCommit, name: string): string | undefined {
  return eventsIn(message).find(({ renamedFrom }) => renamedFrom === name)?.table;
}

/** For a name that no table has at `head`: the commit that freed it, by a drop or by a rename to `newName`. */
export async function endOf(
  store: Store,
  head: string,
  name: string,
): Promise<{ at: number; newName: string | undefined } | null> {
  const [last] = await store.log(head, tableScope(name), 1);
  if (last === undefined) return null;
  const newName = renamedTo(last, name);
  const isEnd = newName !== undefined || factsFor(name, last.message)?.kind === 'drop';
  return isEnd ? { at: last.authoredAt, newName } : null;
}

/** A table's files at a commit, in a form that does not depend on its name. */
async function filesAt(store: Store, { sha, table }: Pick<TableCommit, 'sha' | 'table'>): Promise<string> {
  const files = await store.listFiles(sha, tableScope(table));
  return files
    .map(({ path, id }) => `${partAt(path)?.part} ${id}`)
    .sort()
    .join();
}

const formerName = (name: string, { message }: StoredCommit): string | undefined =>
  eventsIn(message).findLast(({ table }) => table === name)?.renamedFrom;

/** Git merges a rename with snapshots that were taken under the old name elsewhere. This is the parent that has those. */
async function parentBeforeRename(
  store: Store,
  merge: StoredCommit,
  name: string,
  former: string,
): Promise<string | undefined> {
  for (const sha of merge.parents)
    if ((await filesAt(store, { sha, table: name })) === '' && (await filesAt(store, { sha, table: former })) !== '')
      return sha;
  return undefined;
}

/**
 * The commits of the table that is called `name` at `head`, newest first, through its renames. Those of dropped tables
 * of that name follow. One that had the name and was renamed took its past along.
 */
export async function listTableCommits(
  store: Store,
  head: string,
  name: string,
  limit = Infinity,
): Promise<TableCommit[]> {
  const commits: TableCommit[] = [];
  const listed = limit > 0 ? await store.log(head, tableScope(name), limit < Infinity ? limit + 1 : undefined) : [];
  for (const [i, commit] of listed.slice(0, limit).entries()) {
    if (renamedTo(commit, name) !== undefined) break;
    const beyond = commit.parents.length > 1 && listed[i + 1] ? formerName(name, listed[i + 1]) : undefined;
    const merged = beyond && (await parentBeforeRename(store, commit, name, beyond));
    const [former, parent] = merged ? [beyond, merged] : [formerName(name, commit), commit.parents[0]];
    const isOnlyRename =
      merged &&
      (await filesAt(store, { sha: commit.sha, table: name })) ===
        (await filesAt(store, { sha: merged, table: beyond }));
    const kind = isOnlyRename ? 'rename' : eventsIn(commit.message).findLast(({ table }) => table === name)?.kind;
    const event = EVENTS.find((known) => known === kind);
    commits.push({ ...commit, table: name, ...(event && { event }) });
    if (former === undefined || parent === undefined) continue;
    for (const table of [former, name])
      commits.push(...(await listTableCommits(store, parent, table, limit - commits.length)));
    break;
  }
  return commits;
}

/**
 * Sets `undoneBy`. An undo takes back all that followed the last commit with the same files, which stays true when a
 * rebase or an erasure gives the commits new ids. `isWhole` is false for a list that may stop short of that commit.
 */
export async function markUndone(store: Store, commits: readonly TableCommit[], isWhole: boolean): Promise<void> {
  const done = new Set(commits.map(({ undoneBy }) => undoneBy));
  for (const [at, undo] of [...commits.entries()].reverse()) {
    if (undo.event !== 'undo' || done.has(undo.sha)) continue;
    const restored = await filesAt(store, undo);
    let end = at + 1;
    while (end < commits.length && (await filesAt(store, commits[end])) !== restored) end++;
    if (end === commits.length && isWhole && !commits.at(-1)!.isCutOff) continue;
    for (const commit of commits.slice(at + 1, end)) if (!commit.event) commit.undoneBy ??= undo.sha;
  }
}

/** Without a limit, `commitsOf` gives the same from a cache. */
export async function tableLog(store: Store, head: string, name: string, limit: number): Promise<TableCommit[]> {
  const commits = await listTableCommits(store, head, name, limit);
  await markUndone(store, commits, commits.length < limit);
  return commits;
}

/** The list as it was when this commit was the latest. */
export function logAsOf(commits: readonly TableCommit[], sha: string): TableCommit[] {
  const earlier = commits.slice(commits.findIndex((commit) => commit.sha === sha));
  const undos = new Set(earlier.map((commit) => commit.event && commit.sha));
  return earlier.map((commit) => (undos.has(commit.undoneBy) ? commit : { ...commit, undoneBy: undefined }));
}

/** Those since the name was last dropped. For a table that is dropped now, those that led up to that. */
export function lastLife(commits: readonly TableCommit[]): TableCommit[] {
  const start = commits[0]?.event === 'drop' ? 1 : 0;
  const end = commits.findIndex(({ event }, i) => i >= start && event === 'drop');
  return commits.slice(start, end < 0 ? undefined : end);
}

/** The observations and edits that the table's state rests on. */
export function inForce(commits: readonly TableCommit[]): TableCommit[] {
  return lastLife(commits).filter(({ event, undoneBy }) => !event && !undoneBy);
}
