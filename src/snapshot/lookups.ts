// What handlers may need from the store, beyond the table itself.

import { factsFor, pythonCommitKind } from '../store/commit-message.js';
import { profileTableOf, settingsPath, tableScope } from '../store/layout.js';
import { parseRecord } from '../store/settings.js';
import type { Store, StoredCommit } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';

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
export async function readArrivals(store: Store, { name, commit }: StoredTable): Promise<number[]> {
  const commits = await store.log(commit!, tableScope(name), RECENT_COMMITS);
  const hasBatch = ({ message }: StoredCommit): boolean =>
    (factsFor(name, message)?.newRows ?? 0) > 0 || pythonCommitKind(message) === 'new-data';
  return [...new Set(commits.filter(hasBatch).map(({ authoredAt }) => authoredAt))];
}
