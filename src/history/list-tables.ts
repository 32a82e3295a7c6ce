import { DriftdbError, hasCode } from '../errors.js';
import { commitsOf } from '../store/commits.js';
import { howToDeepen } from '../store/gaps.js';
import { partAt, tableOfSettings } from '../store/layout.js';
import { loadVersion } from '../store/load-version.js';
import type { Store, StoredFile } from '../store/store.js';
import { checkStoreFormat, openTable, type StoredTable } from '../store/stored-table.js';
import { endOf, lastLife } from '../store/table-log.js';
import { checkTableName, tableNameProblem } from '../store/table-name.js';
import { listed, quoted, shellWord, shortTime } from '../text/display.js';
import { didYouMean } from '../text/suggest.js';
import { formatInstant } from '../values/dates/calendar.js';
import type { Period } from '../values/dates/periods.js';

export interface TableInfo {
  name: string;
  rows: number;
  columns: string[];
  partition: Period | null;
  /** The measure time of the last snapshot that recorded anything. */
  measuredAt: string;
}

/** Names that may be tables. The store can be someone's working repository, with CSV files of its own. */
export function candidateNames(files: readonly StoredFile[]): string[] {
  const names = files.flatMap(({ path, regular }) =>
    regular ? (tableOfSettings(path) ?? partAt(path)?.table ?? []) : [],
  );
  return [...new Set(names)].filter((name) => tableNameProblem(name) === null).sort();
}

async function describeTable(
  store: Store,
  commit: string,
  name: string,
  files: readonly StoredFile[],
): Promise<TableInfo | null> {
  try {
    const stored = await openTable(store, commit, name, { listing: files });
    const { record, partition } = stored;
    if (record === null && !stored.hasSnapshots) return null;
    const { columns, length: rows } =
      record && stored.writer === 'driftdb' ? { ...record, length: record.rows } : await loadVersion(store, stored);
    return { name, rows, columns: [...columns], partition, measuredAt: formatInstant(stored.measuredAt) };
  } catch (error) {
    if (hasCode(error, 'STORE_CORRUPT') && !files.some(({ path }) => tableOfSettings(path) === name)) return null;
    throw error;
  }
}

export async function listTables(store: Store): Promise<TableInfo[]> {
  const head = await store.head();
  if (head === null) return [];
  const files = await store.listFiles(head);
  await checkStoreFormat(store, files);
  const names = candidateNames(files);
  const tables: (TableInfo | null)[] = [];
  for (let from = 0; from < names.length; from += 8) {
    tables.push(
      ...(await Promise.all(names.slice(from, from + 8).map((name) => describeTable(store, head, name, files)))),
    );
  }
  return tables.filter((table) => table !== null);
}

/** What became of a table that is gone, if driftdb dropped or renamed it. */
async function fateOf(store: Store, head: string, name: string): Promise<string | null> {
  const end = await endOf(store, head, name);
  if (end === null) return null;
  const when = `${shortTime(formatInstant(end.at))} UTC`;
  return end.newName === undefined
    ? `${name} was dropped at ${when}. Its past is still there: see driftdb log ${shellWord(name)}, and show with --as-of.`
    : `${name} was renamed to ${end.newName} at ${when}.`;
}

async function unknownTable(store: Store, head: string | null, name: string): Promise<DriftdbError> {
  const fate = head === null ? null : await fateOf(store, head, name);
  if (fate !== null) return new DriftdbError('UNKNOWN_TABLE', fate, { table: name, hasEnded: true });
  const names = head === null ? [] : candidateNames(await store.listFiles(head));
  const others =
    names.length > 0 ? `${didYouMean(name, names) || ` It has: ${listed(names)}.`}` : ' It has no tables yet.';
  const gap = store.isShallow
    ? `\nIt is a shallow clone, so the history of a table dropped earlier is missing. ${howToDeepen(store)}`
    : '';
  return new DriftdbError('UNKNOWN_TABLE', `The store ${store.location} has no table ${quoted(name)}.${others}${gap}`, {
    table: name,
  });
}

/** For questions about the past: the table at the head or, if it has been dropped, as it was last. */
export async function openPast(
  store: Store,
  name: string,
): Promise<{ head: string; latest: StoredTable; isDropped: boolean }> {
  checkTableName(name);
  const head = await store.head();
  const latest = await openTable(store, head, name);
  if (head !== null && latest.exists) return { head, latest, isDropped: false };
  const commits = head === null ? [] : (await commitsOf(store, name, head)).commits;
  const [last] = commits[0]?.event === 'drop' ? lastLife(commits) : [];
  if (last === undefined) throw await unknownTable(store, head, name);
  return { head: head!, latest: await openTable(store, last.sha, last.table), isDropped: true };
}

/** The table at the head, which must exist. */
export async function openExisting(store: Store, name: string): Promise<StoredTable & { commit: string }> {
  checkTableName(name);
  const head = await store.head();
  const stored = await openTable(store, head, name);
  if (head === null || !stored.exists) throw await unknownTable(store, head, name);
  return { ...stored, commit: head };
}
