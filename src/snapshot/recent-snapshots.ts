import { hasCode } from '../errors.js';
import { lazy } from '../lazy.js';
import { factsFor } from '../store/commit-message.js';
import type { Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { inForce, logAsOf, type TableCommit, tableLog } from '../store/table-log.js';

/** `files` counts old ones, and only where each costs a request. */
const MOST = { commits: 300, restatements: 60, rows: 30_000_000, files: 400 };

/** The commits of one measure time. `end` is the last. */
export interface Recorded {
  end: TableCommit;
  hasBatch: boolean;
  mayDrift: boolean;
  open: () => Promise<StoredTable>;
}

/** A bad edit that was later reverted must not stop a handler for good. */
export function unlessCorrupt(error: unknown): undefined {
  if (!hasCode(error, 'STORE_CORRUPT')) throw error;
}

function grouped(store: Store, log: readonly TableCommit[]): Recorded[] {
  const snapshots: Recorded[] = [];
  for (const commit of inForce(log)) {
    const { sha, table, message, authoredAt } = commit;
    if (snapshots.at(-1)?.end.authoredAt !== authoredAt) {
      const open = lazy(() => openTable(store, sha, table, { log: () => logAsOf(log, sha) }));
      snapshots.push({ end: commit, hasBatch: false, mayDrift: false, open });
    }
    const [snapshot, facts] = [snapshots.at(-1)!, factsFor(table, message)];
    snapshot.hasBatch ||= (facts?.newRows ?? 0) > 0;
    // A merge, an edit by hand and Python driftdb state no counts.
    snapshot.mayDrift ||= !facts || facts.added + facts.modified + facts.deleted > 0;
  }
  return snapshots;
}

/** As many as can have their drift read within the bounds, oldest first. The first is only what the second starts from. */
export async function recentSnapshots(store: Store, current: StoredTable, rows: number): Promise<Recorded[]> {
  const snapshots = grouped(store, await tableLog(store, current.commit!, current.name, MOST.commits));
  const files = new Set(current.files.values());
  const mostFiles = store.readBlobNow ? Infinity : files.size + MOST.files;
  let left = Math.min(MOST.restatements, Math.floor(MOST.rows / rows));
  for (const [i, { mayDrift }] of snapshots.entries()) {
    if (!mayDrift) continue;
    for (const { open } of snapshots.slice(i, i + 2))
      for (const id of (await open().catch(unlessCorrupt))?.files.values() ?? []) files.add(id);
    if (--left >= 0 && files.size <= mostFiles) continue;
    snapshots.length = i + 1;
    break;
  }
  store.expectBlobs?.([...files].reverse());
  return snapshots.reverse();
}
