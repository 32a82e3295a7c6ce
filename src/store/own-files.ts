import { hasCode } from '../errors.js';
import { OWN_FOLDER, partAt, tableOfSettings } from './layout.js';
import type { Store } from './store.js';
import { openTable } from './stored-table.js';

export const mayBeOwnFile = (path: string): boolean => path.startsWith(OWN_FOLDER) || partAt(path) !== null;

/** A file of a commit that neither driftdb nor Python driftdb wrote; null if there is none. */
export async function foreignFile(store: Store, commit: string): Promise<string | null> {
  const listing = await store.listFiles(commit);
  const paths = listing.map(({ path }) => path);
  const obvious = paths.find((path) => !mayBeOwnFile(path));
  if (obvious !== undefined) return obvious;
  const tables = new Set(paths.map(tableOfSettings));
  for (const path of paths) {
    const table = partAt(path)?.table;
    if (table === undefined || tables.has(table)) continue;
    // Python driftdb leaves no settings, only its commits.
    const stored = await openTable(store, commit, table, { listing }).catch((error: unknown) => {
      if (!hasCode(error, 'STORE_CORRUPT')) throw error;
    });
    if (!stored?.hasSnapshots) return path;
    tables.add(table);
  }
  return null;
}
