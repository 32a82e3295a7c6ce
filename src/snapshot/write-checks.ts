import { DriftdbError } from '../errors.js';
import { TableFile } from '../sources/table-file.js';
import { checkRoomFor, partAt, snapshotScope } from '../store/layout.js';
import { isFileWrite, type Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { FLAT } from '../table/version.js';
import { shellWord } from '../text/display.js';
import type { PlannedCommit } from './commit-chain.js';

export async function checkRoom(store: Store, stored: StoredTable, commits: readonly PlannedCommit[]): Promise<void> {
  const relaid = commits.some(({ kind }) => kind === 'maintenance');
  if (stored.commit === null || (stored.exists && !relaid)) return;
  const paths = commits[0].files.map(({ path }) => path);
  checkRoomFor(stored.name, [...new Set([paths[0], ...paths.slice(-3)])], await store.listFiles(stored.commit));
}

export function checkFileSizes(
  { maxFileBytes = Infinity, location }: Store,
  table: string,
  commits: readonly PlannedCommit[],
): void {
  for (const file of commits.flatMap(({ files }) => files)) {
    if (!isFileWrite(file) || file.size <= maxFileBytes) continue;
    const advice =
      partAt(file.path)?.part === FLAT ? 'Store it by period, as with --partition month' : 'Use a shorter --partition';
    throw new DriftdbError(
      'INPUT_TOO_LARGE',
      `${file.path} would be ${(file.size / 1e6).toFixed(1)} MB, and ${location} takes files up to ${maxFileBytes / 1e6} MB. ` +
        `${advice}, adding --reconfigure if ${table} is stored already. Nothing was written.`,
    );
  }
}

/** A source at the table's own path would be compared with itself, and then rewritten. */
export function checkNotOwnFile(store: Store, stored: StoredTable, data: unknown): void {
  const file = data instanceof TableFile ? data.path : null;
  // A remote store would not overwrite a file that was only generated here.
  if (!stored.exists && store.refreshWorkingFiles === undefined) return;
  if (file === null || stored.hasSnapshots || !store.isWorkingFile?.(file, snapshotScope(stored.name))) return;
  throw new DriftdbError(
    'INVALID_TABLE_NAME',
    `The table ${stored.name} would be stored in ${file}, which is its source. Give it another name, such as --table ${shellWord(`history/${stored.name}`)}.`,
  );
}
