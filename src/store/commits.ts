import { Cache } from './cache.js';
import { parseCommitFacts } from './commit-message.js';
import { wasRecorded } from './follow-table.js';
import { tableScope } from './layout.js';
import type { Store, StoredCommit } from './store.js';
import { openTable, type StoredTable } from './stored-table.js';
import { lastLife, listTableCommits, markUndone, type TableCommit } from './table-log.js';

/** Enough for the few snapshots since the last question. */
const RECENT = 20;

export interface TableCommits {
  /** Newest first. */
  commits: TableCommit[];
  /** Snapshots' commits on the side of a merge that the table was not taken from. */
  passedOver: Pick<TableCommit, 'sha' | 'table'>[];
}

async function findCommits(store: Store, name: string, head: string, known?: TableCommit[]): Promise<TableCommit[]> {
  const recent = known ? await listTableCommits(store, head, name, RECENT) : [];
  const meeting = recent.findIndex(({ sha, table }) => sha === known![0]?.sha && table === known![0].table);
  const commits = meeting >= 0 ? [...recent.slice(0, meeting), ...known!] : await listTableCommits(store, head, name);
  await markUndone(store, commits, true);
  return commits;
}

/** The snapshots of any table of this name that its history does not lead to. */
async function offTheLine(store: Store, table: string, head: string): Promise<TableCommits['passedOver']> {
  const everySide = (await store.logAllSides?.(head, tableScope(table))) ?? [];
  const line = new Set((everySide.length > 0 ? await store.log(head, tableScope(table)) : []).map(({ sha }) => sha));
  const isSnapshot = (commit: StoredCommit): boolean =>
    wasRecorded(commit) && !commit.isCutOff && parseCommitFacts(commit.message).every(({ kind }) => kind !== 'rename');
  return everySide.flatMap((commit) => (!line.has(commit.sha) && isSnapshot(commit) ? { sha: commit.sha, table } : []));
}

/** A table's commits. Finding them compares every commit's files, so the list is kept and extended. */
export async function commitsOf(store: Store, name: string, head: string): Promise<TableCommits> {
  const [cache, key] = [new Cache(store.cacheFolder), `dated commits of ${name}`];
  const known = JSON.parse(cache.get(key)?.toString() ?? 'null') as (TableCommits & { head: string }) | null;
  if (known?.head === head) return known;
  const [commits, own] = await Promise.all([
    findCommits(store, name, head, known?.commits),
    offTheLine(store, name, head),
  ]);
  const former = [...new Set(commits.map(({ table }) => table))].filter((table) => table !== name);
  const listed = new Set(commits.map(({ sha }) => sha));
  const passedOver = [
    ...own,
    ...(await Promise.all(former.map((table) => offTheLine(store, table, head)))).flat(),
  ].filter(({ sha }) => !listed.has(sha));
  cache.put(key, [Buffer.from(JSON.stringify({ head, commits, passedOver }))]);
  return { commits, passedOver };
}

/**
 * The table that is called `name` at `head`, at any commit and under the name that it had there. A tag is on whatever commit was
 * the head, which may be that of a table that had the name before.
 */
export async function openAtCommit(
  store: Store,
  name: string,
  head: string,
  sha: string,
  isTag = false,
): Promise<StoredTable> {
  const all = (await commitsOf(store, name, head)).commits;
  const commits = lastLife(all);
  const own = (isTag ? commits : all).find((commit) => commit.sha === sha);
  if (own) return openTable(store, sha, own.table);
  const names = [...new Set([name, ...commits.map(({ table }) => table)])];
  const tables: StoredTable[] = [];
  for (const former of names) tables.push(await openTable(store, sha, former));
  const present = tables.filter(({ exists }) => exists);
  // Another table may have had one of the names at the time.
  for (const stored of present.length > 1 ? present : []) {
    const [last] = await store.log(sha, tableScope(stored.name), 1);
    if (commits.some((commit) => commit.sha === last?.sha && commit.table === stored.name)) return stored;
  }
  return present[0] ?? tables[0];
}
