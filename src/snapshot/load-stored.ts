import type { RawTable } from '../shaping/raw-table.js';
import { loadVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { columnsAfter, renamedVersion } from '../table/renames.js';
import { SourceFit } from './fit-source.js';
import { loadAgainst, type Loaded } from './load-against.js';
import type { TableOptions } from './options.js';
import { checkNamedColumns, reconfigurations, settingsFor } from './resolve-settings.js';
import { shapeSource } from './shape-source.js';

/** A source's data, and the stored version to compare it with. */
export interface Inputs {
  raw: RawTable;
  loaded: Loaded;
}

/** Reads as little of the stored table as the observation allows. A flat one is read while the source is. */
export async function loadStored(
  store: Store,
  stored: StoredTable,
  source: Promise<RawTable>,
  given: TableOptions,
): Promise<Inputs> {
  const { record } = stored;
  const whole = async (fitted?: SourceFit): Promise<Inputs> => {
    const [version, read] = await Promise.all([loadVersion(store, stored), source]);
    const { asked, options, renames } = settingsFor(stored, given, version.columns);
    const fit =
      fitted ?? new SourceFit(read, asked, options, stored.exists ? columnsAfter(version.columns, renames) : []);
    return { raw: fit.rows(() => renamedVersion(version, renames).tables()), loaded: { version } };
  };
  if (stored.partition === null || stored.writer !== 'driftdb' || record?.pythonBefore !== null) return whole();
  const { remembered, asked: settings, options, renames } = settingsFor(stored, given);
  if (renames.length > 0) return whole();
  if (reconfigurations(remembered, settings).length > 0 || settings.mask !== remembered.mask) return whole();

  const fit = new SourceFit(await source, settings, options, record.columns);
  if (fit.needsStoredRows) return whole(fit);
  const raw = fit.rows();
  checkNamedColumns(options, settings, raw, [...record.columns, ...record.formerColumns]);
  const shaped = shapeSource(raw, settings, options, record.columns, true);
  const sameColumns = JSON.stringify(shaped.table.columns) === JSON.stringify(record.columns);
  return {
    raw,
    loaded: sameColumns
      ? await loadAgainst(store, stored, shaped)
      : { version: await loadVersion(store, stored), shaped },
  };
}
