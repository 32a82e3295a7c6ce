import { findRenames } from '../../diff/find-renames.js';
import type { RawTable } from '../../shaping/raw-table.js';
import { withSparseFields } from '../../shaping/sparse-fields.js';
import { findColumn, missingFrom } from '../../table/columns.js';
import { type ColumnRename, renamedVersion, sameName } from '../../table/renames.js';
import { concatTables } from '../../table/select.js';
import type { Version } from '../../table/version.js';
import { oneLine } from '../../text/display.js';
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

/** --rename cannot join two columns that an earlier snapshot recorded as one removed and one added. */
function tooLate(
  { stored, options }: SnapshotRequest,
  made: readonly ColumnRename[],
  columns: readonly string[],
): string[] {
  return Object.entries(options.rename ?? {})
    .filter(([from]) => findColumn(stored.record?.formerColumns ?? [], from) >= 0 && findColumn(columns, from) < 0)
    .filter(([from]) => !made.some((done) => sameName(done.from, from)))
    .map(
      ([from]) =>
        `--rename has no effect, since ${oneLine(from)} was recorded as removed. To join the two, first undo that snapshot.`,
    );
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
    warnings: [...found.warnings, ...tooLate(request, settings.asked.renamedColumns, rows.columns)],
  };
}
