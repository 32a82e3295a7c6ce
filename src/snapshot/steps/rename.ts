import { findRenames } from '../../diff/find-renames.js';
import type { RawTable } from '../../shaping/raw-table.js';
import { withSparseFields } from '../../shaping/sparse-fields.js';
import { missingFrom } from '../../table/columns.js';
import { renamedVersion } from '../../table/renames.js';
import { concatTables } from '../../table/select.js';
import type { Version } from '../../table/version.js';
import { TimeZone } from '../../values/dates/time-zone.js';
import { checkInSource, sourceNames } from '../follow-renames.js';
import type { Inputs } from '../load-stored.js';
import { unlessRefused } from '../rekey.js';
import type { SnapshotRequest } from '../request.js';
import { type RunSettings, settingsFor } from '../resolve-settings.js';
import { reviewsUnder } from '../review/stored-reviews.js';
import { shapeSource } from '../shape-source.js';

/** The request and the stored rows under the names that the source uses now. */
export interface Renamed extends Omit<RunSettings, 'options'> {
  request: SnapshotRequest;
  inputs: Inputs;
  /** The stored rows as their files have them. */
  storedParts: Version['parts'];
  warnings: string[];
}

function detect(
  raw: RawTable,
  stored: Version,
  { remembered, asked, options }: RunSettings,
): ReturnType<typeof findRenames> {
  const gone = missingFrom([...raw.table.columns, ...asked.ignore], stored.columns.slice(2));
  const come = missingFrom(sourceNames(asked, stored.columns), raw.table.columns);
  // The stored rows have the remembered key, whatever this run asks for.
  const shapeBy = ({ key, date }: RunSettings['asked']): ReturnType<typeof shapeSource> | null =>
    unlessRefused(() => shapeSource(raw, { ...asked, key, date }, options, stored.columns, true));
  const source =
    gone.length > 0 &&
    come.length + Number(asked.key !== remembered.key) > 0 &&
    (shapeBy(remembered) ?? shapeBy(asked));
  if (!source) return { renames: [], warnings: [] };
  const rows = concatTables(stored.columns, [...stored.tables()]);
  return findRenames(rows, source.table, { ...asked, key: remembered.key, zone: TimeZone.of(asked.timezone) });
}

/** Finds which of the source's columns are stored ones under another name, or absent only for want of a value. */
export function rename(request: SnapshotRequest, inputs: Inputs): Renamed {
  const { stored } = request;
  const { version } = inputs.loaded;
  const declared = settingsFor(stored, request.options, version.columns);
  checkInSource(declared.renames, inputs.raw);
  const found = detect(inputs.raw, renamedVersion(version, declared.renames), declared);
  const { options, ...settings } =
    found.renames.length > 0 ? settingsFor(stored, request.options, version.columns, found.renames) : declared;

  const rows = renamedVersion(version, settings.renames);
  const raw = withSparseFields(inputs.raw, rows, settings.asked);
  const { checked } = inputs.loaded;
  return {
    ...settings,
    request: { ...request, options, reviews: reviewsUnder(request.reviews, settings.asked.renamedColumns) },
    inputs: rows === version && raw === inputs.raw ? inputs : { raw, loaded: { version: rows, checked } },
    storedParts: version.parts,
    warnings: found.warnings,
  };
}
