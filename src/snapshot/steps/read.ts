import { pickOptions } from '../../options/checks.js';
import { readData } from '../../sources/read-data.js';
import { FILE_CHECKS, type FileOptions } from '../../sources/read-options.js';
import type { Store } from '../../store/store.js';
import type { StoredTable } from '../../store/stored-table.js';
import { type Inputs, loadStored } from '../load-stored.js';
import type { SnapshotOptions } from '../options.js';
import type { SnapshotRequest } from '../request.js';
import { expectationsOf, settingsFor } from '../resolve-settings.js';

/** Gives the source beside a stored version. Files and rows are read once; what a database must send depends on the version. */
export function sourceOf(
  store: Store,
  first: StoredTable,
  options: SnapshotOptions,
  measuredAt: number,
): (stored: StoredTable) => Promise<Inputs> {
  if (options.from !== undefined)
    return async (stored) => (await import('../pushdown/pull.js')).pullSource(store, stored, options, measuredAt);
  const expected = expectationsOf(settingsFor(first, options).asked, first.record?.columns);
  const reading = { ...pickOptions<FileOptions>(options, FILE_CHECKS), expected };
  // A tick later, so that the stored file is being inflated on another thread while rows are encoded on this one.
  const source = Promise.resolve().then(() => readData(options.data, 'data', reading, options.onProgress));
  return (stored) => loadStored(store, stored, source, options);
}

/** Reads the source, and as much of the stored table as comparing with it needs. */
export async function read({ readInputs, options }: SnapshotRequest): Promise<Inputs> {
  const inputs = await readInputs();
  options.onProgress?.({ phase: 'comparing', fraction: 0.3 });
  return inputs;
}
