import { pickOptions } from '../options/checks.js';
import { readData } from '../sources/read-data.js';
import { FILE_CHECKS, type FileOptions } from '../sources/read-options.js';
import { loadVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import type { RawTable } from '../table/raw-table.js';
import { loadAgainst, type Loaded } from './load-against.js';
import { rememberedSettings } from './observe.js';
import type { SnapshotOptions, TableOptions } from './options.js';
import { checkNamedColumns, expectationsOf, reconfigurations, resolveSettings } from './resolve-settings.js';
import { shapeSource } from './shape-source.js';

/** Reads as little of the stored table as the observation allows. A flat one is read while the source is. */
export async function loadStored(
  store: Store,
  stored: StoredTable,
  source: Promise<RawTable>,
  options: TableOptions,
): Promise<Loaded> {
  const { record } = stored;
  const whole = async (): Promise<Loaded> => ({ version: await loadVersion(store, stored) });
  if (stored.partition === null || stored.writer !== 'driftdb' || record?.pythonBefore !== null) return whole();
  const remembered = rememberedSettings(stored);
  const settings = resolveSettings(options, remembered);
  if (reconfigurations(remembered, settings).length > 0 || settings.mask !== remembered.mask) return whole();

  const raw = await source;
  checkNamedColumns(options, settings, raw, [...record.columns, ...record.formerColumns]);
  const shaped = shapeSource(raw, settings, options, record.columns, true);
  const sameColumns = JSON.stringify(shaped.table.columns) === JSON.stringify(record.columns);
  return sameColumns ? loadAgainst(store, stored, shaped) : { ...(await whole()), shaped };
}

export interface Inputs {
  raw: RawTable;
  loaded: Loaded;
}

/** Gives the source beside a stored version. Files and rows are read once; what a database must send depends on the version. */
export function sourceOf(
  store: Store,
  first: StoredTable,
  options: SnapshotOptions,
  measuredAt: number,
): (stored: StoredTable) => Promise<Inputs> {
  if (options.from !== undefined)
    return async (stored) => (await import('./pushdown/pull.js')).pullSource(store, stored, options, measuredAt);
  const expected = expectationsOf(resolveSettings(options, rememberedSettings(first)));
  const reading = { ...pickOptions<FileOptions>(options, FILE_CHECKS), expected };
  // A tick later, so that the stored file is being inflated on another thread while rows are encoded on this one.
  const source = Promise.resolve().then(() => readData(options.data, 'data', reading, options.onProgress));
  return async (stored) => {
    const [loaded, raw] = await Promise.all([loadStored(store, stored, source, options), source]);
    return { raw, loaded };
  };
}
