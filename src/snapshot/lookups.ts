// What handlers may need from the store, beyond the table itself.

import { factsFor, pythonCommitKind } from '../store/commit-message.js';
import { shallowWarning } from '../store/gaps.js';
import { profileTableOf, settingsPath } from '../store/layout.js';
import { parseRecord } from '../store/record-file.js';
import type { Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { inForce, type TableCommit, tableLog } from '../store/table-log.js';

const RECENT_COMMITS = 100;

export async function labelOfMonitor(store: Store, { name, commit, exists }: StoredTable): Promise<string | null> {
  const path = settingsPath(profileTableOf(name));
  const file = exists
    ? (await store.listFiles(commit!, { paths: [path], folder: path })).find((found) => found.path === path)
    : undefined;
  const monitor =
    file && (parseRecord((await store.readBlobs([file.id]))[0], path).monitor as { label?: string } | null);
  return monitor?.label ?? null;
}

/** When the table's recent batches were measured. */
export async function readArrivals(store: Store, { name, commit }: StoredTable, warnings: string[]): Promise<number[]> {
  const commits = inForce(await tableLog(store, commit!, name, RECENT_COMMITS));
  warnings.push(...shallowWarning(store, name, commits).map((gap) => `An overdue batch may go unnoticed. ${gap}`));
  const hasBatch = ({ message, table }: TableCommit): boolean =>
    (factsFor(table, message)?.newRows ?? 0) > 0 || pythonCommitKind(message) === 'new-data';
  return [...new Set(commits.filter(hasBatch).map(({ authoredAt }) => authoredAt))];
}
