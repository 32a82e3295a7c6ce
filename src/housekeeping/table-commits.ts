import { DriftdbError } from '../errors.js';
import { blobId } from '../store/blob-id.js';
import { type CommitFacts, formatCommitMessage, NO_FACTS } from '../store/commit-message.js';
import {
  driftTableOf,
  FORMAT_PATH,
  partAt,
  partPath,
  profileTableOf,
  settingsPath,
  tableScope,
} from '../store/layout.js';
import { loadVersion } from '../store/load-version.js';
import { FORMAT_FILE } from '../store/record-file.js';
import type { FileChange, NewCommit, Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { tableNameProblem } from '../store/table-name.js';
import { commitToBase } from '../store/writing.js';

const MAX_ATTEMPTS = 20;

/** Blob ids by path: the files of a stored version, as they would be called under `name`. */
export async function filesOf(store: Store, stored: StoredTable, name = stored.name): Promise<Map<string, string>> {
  const files = await store.listFiles(stored.commit!, tableScope(stored.name));
  return new Map(
    files.map(({ path, id }) => {
      const part = partAt(path)?.part;
      return [part === undefined ? settingsPath(name) : partPath(name, part), id];
    }),
  );
}

export async function rowCount(store: Store, stored: StoredTable): Promise<number> {
  return stored.writer === 'driftdb' ? stored.record!.rows : (await loadVersion(store, stored)).length;
}

/** A commit, dated now, that turns one set of files into another. Every blob is in the branch's history already. */
export function commitOf(
  facts: Pick<CommitFacts, 'table' | 'kind' | 'rows'> & Partial<CommitFacts>,
  body: string,
  from: ReadonlyMap<string, string>,
  to: ReadonlyMap<string, string>,
): NewCommit {
  const files = [...new Set([...from.keys(), ...to.keys()])]
    .filter((path) => from.get(path) !== to.get(path))
    .map((path): FileChange => ({ path, id: to.get(path) ?? null }));
  return { message: formatCommitMessage({ ...NO_FACTS, ...facts }, body), authoredAt: Date.now(), files };
}

/** The tables that a monitor keeps for this one. */
export async function monitorTables(store: Store, { name, commit }: StoredTable): Promise<StoredTable[]> {
  const names = [profileTableOf(name), driftTableOf(name)].filter((table) => tableNameProblem(table) === null);
  const tables = await Promise.all(names.map((table) => openTable(store, commit, table)));
  return tables.filter(({ record }) => record?.monitor);
}

/**
 * Adds commits that were planned against these tables, some of which may not exist yet. Others may move meanwhile. If
 * one of these does, the command would no longer do what the user saw and meant.
 */
export async function land(
  store: Store,
  tables: readonly StoredTable[],
  commits: readonly NewCommit[],
): Promise<{ commit: string; warnings: string[] }> {
  const names = tables.map(({ name }) => name);
  const id = blobId(FORMAT_FILE, store.hashAlgorithm);
  const format = tables[0].hasFormatFile
    ? []
    : [{ path: FORMAT_PATH, id, size: FORMAT_FILE.length, content: () => FORMAT_FILE }];
  const chain = commits.with(0, { ...commits[0], files: [...commits[0].files, ...format] });
  for (let attempt = 1, head = tables[0].commit; attempt <= MAX_ATTEMPTS; attempt++) {
    await store.flush?.();
    const landed = await commitToBase(store, head, names, chain);
    if (landed) return landed;
    head = await store.head();
    const now = await Promise.all(names.map((name) => openTable(store, head, name)));
    if (now.some(({ identity }, i) => identity !== tables[i].identity)) break;
  }
  throw new DriftdbError(
    'STORE_BUSY',
    `${names[0]} changed meanwhile. Look at its log, and run again if that is still meant.`,
  );
}
