import { DriftdbError } from '../errors.js';
import { FLAT } from '../table/version.js';
import { type Period, periodOf, UNDATED } from '../values/dates/periods.js';
import { blobId } from './blob-id.js';
import { pythonCommitKind } from './commit-message.js';
import { FORMAT_PATH, partAt, settingsPath, snapshotScope } from './layout.js';
import { checkFormat, FORMAT_FILE, parseRecord } from './record-file.js';
import { contentDigest, type TableRecord } from './settings.js';
import type { Store, StoredFile } from './store.js';
import { inForce, type TableCommit, tableLog } from './table-log.js';

/** A table at one commit, before any of its rows are read. */
export interface StoredTable {
  name: string;
  commit: string | null;
  exists: boolean;
  /** Blob ids by part name. */
  files: Map<string, string>;
  /** Changes whenever anything a snapshot of this table depends on does. */
  identity: string;
  record: TableRecord | null;
  hasFormatFile: boolean;
  partition: Period | null;
  /** Who wrote the CSV files last. Only driftdb's own are known to be canonical. */
  writer: 'driftdb' | 'python' | 'other';
  /** False for a CSV file that only people have committed. */
  hasSnapshots: boolean;
  measuredAt: number;
}

const COMMITS_TO_FIND_WRITER = 50;

export async function checkStoreFormat(store: Store, files: readonly StoredFile[]): Promise<boolean> {
  const format = files.find(({ path }) => path === FORMAT_PATH);
  if (format && format.id !== blobId(FORMAT_FILE, store.hashAlgorithm))
    checkFormat((await store.readBlobs([format.id]))[0], store.location);
  return format !== undefined;
}

/** Python driftdb names a partition by its period's last day, and records nothing else about it. */
function inferPartition(parts: readonly string[]): Period | null {
  if (parts.length === 0 || parts.includes(FLAT)) return null;
  const days = parts.filter((part) => part !== UNDATED);
  return (['month', 'week'] as const).find((period) => days.every((day) => periodOf(day, period) === day)) ?? 'day';
}

/** A caller may have the commit's files already, or the table's `log` as of that commit. */
export async function openTable(
  store: Store,
  commit: string | null,
  name: string,
  { listing, log }: { listing?: readonly StoredFile[]; log?: () => readonly TableCommit[] } = {},
): Promise<StoredTable> {
  const all = listing ?? (commit === null ? [] : await store.listFiles(commit, snapshotScope(name)));
  const hasFormatFile = await checkStoreFormat(store, all);
  const settings = all.find(({ path }) => path === settingsPath(name));
  const record = settings ? parseRecord((await store.readBlobs([settings.id]))[0], settings.path) : null;

  const files = new Map<string, string>();
  for (const { path, id, regular } of all) {
    const found = partAt(path);
    if (found?.table !== name) continue;
    if (!regular)
      throw new DriftdbError('STORE_CORRUPT', `${path} in the store is a link or a submodule, not a table.`, { path });
    files.set(found.part, id);
  }
  if (files.has(FLAT) && files.size > 1) {
    throw new DriftdbError(
      'STORE_CORRUPT',
      `The store has both ${name}.csv and partitions in ${name}/. Rename one of them, and commit that.`,
    );
  }
  const inferred = inferPartition([...files.keys()]);
  const table: StoredTable = {
    name,
    commit,
    exists: files.size > 0 || record !== null,
    files,
    identity: `${settings?.id} ${contentDigest(files)}`,
    record,
    hasFormatFile,
    partition: files.has(FLAT) ? null : (record?.partition ?? inferred),
    writer: 'driftdb',
    hasSnapshots: record !== null,
    measuredAt: record ? Date.parse(record.measuredAt) : 0,
  };
  return table.exists && record?.content !== contentDigest(files) ? withForeignWriter(store, table, log?.()) : table;
}

/** A person's commit on top of Python's leaves Python's spellings in place, so look back to the last snapshot. */
async function withForeignWriter(store: Store, table: StoredTable, log?: readonly TableCommit[]): Promise<StoredTable> {
  const commits = inForce(log ?? (await tableLog(store, table.commit!, table.name, COMMITS_TO_FIND_WRITER)));
  const last = commits.find(({ message }) => pythonCommitKind(message) !== null || /^Driftdb-Table: /m.test(message));
  const byPython = last ? pythonCommitKind(last.message) !== null : table.record === null;
  const measuredAt = byPython || table.record === null ? ((last ?? commits[0])?.authoredAt ?? 0) : 0;
  const hasSnapshots = table.hasSnapshots || last !== undefined;
  return {
    ...table,
    hasSnapshots,
    writer: byPython ? 'python' : 'other',
    measuredAt: Math.max(table.measuredAt, measuredAt),
  };
}
