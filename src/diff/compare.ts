import { DriftdbError } from '../errors.js';
import { lazy } from '../lazy.js';
import { missingFrom } from '../table/columns.js';
import { Equality, type EqualityOptions } from '../table/equality.js';
import { KeyIndex } from '../table/key-index.js';
import type { ColumnRename } from '../table/renames.js';
import { concatTables, filterRows, replaceKeys, selectColumns } from '../table/select.js';
import type { Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { Version } from '../table/version.js';
import { counted, listed } from '../text/display.js';
import type { Period } from '../values/dates/periods.js';
import type { TimeZone } from '../values/dates/time-zone.js';
import { diffRows } from './diff-rows.js';
import { type Drift, noDrift } from './drift.js';
import { type DuplicateKey, literalKeysOf, resolveDuplicates } from './duplicates.js';
import { findHorizon, hasInstants } from './horizon.js';
import { matchRows } from './match.js';
import { outsideLoadTest, type Since } from './windows.js';

export interface CompareOptions extends EqualityOptions {
  since?: Since | undefined;
  ignore: readonly string[];
}

/** The stored side of a comparison. */
export interface Baseline {
  version: Version;
  /** The version's rows in any order, when they are at hand without sorting. */
  rows?: Table;
  /** The stored and observed rows that are left once those with equal bytes on both sides are set aside. */
  unmatched?: {
    stored: Table;
    observed: Table;
    /** Where each of those observed rows is in the whole. */
    rows: Uint32Array;
  };
  measuredAt: number;
  horizon: string | null;
  literalKeys: readonly string[];
  /** The renames that this snapshot makes, which the version has been through already. */
  columnsRenamed: ColumnRename[];
}

/** Everything that separates an observation from the stored table. */
export interface Comparison {
  stored: Version;
  /** The stored table without the columns that have gone. Row changes apply to this. */
  before: Version;
  columnsRemoved: string[];
  /** Not among those removed or added. */
  columnsRenamed: ColumnRename[];
  /** Sorted by key, unless this is a first snapshot. */
  newRows: Table;
  /** For a first snapshot: the whole table, which is sorted one part at a time. */
  initial?: Version;
  drift: Drift;
  columnsAdded: string[];
  /** Gives a table the added columns, filled from the observation. */
  addColumns: (version: Version) => Version;
  equality: Equality;
  /** Places the stored dates in days and periods. */
  zone: TimeZone;
  horizon: string | null;
  duplicates: DuplicateKey[];
  literalKeys: string[];
  /** Set for a partial load: which dates it leaves out, and which keys it has. */
  partial?: { isOutside: (date: string) => boolean; observes: (table: Table, row: number) => boolean };
  warnings: string[];
}

function skippedWarning(skipped: number, since: Since | undefined): string[] {
  return skipped > 0 ? [`Skipped ${counted(skipped, 'unknown row')} dated before --since ${since?.day}.`] : [];
}

function appendColumns(table: Table, source: KeyIndex): Table {
  const { table: observed } = source;
  const builder = new TableBuilder(observed.columns, table.byteLength + table.length * 8, table.length);
  for (let row = 0; row < table.length; row++) {
    builder.copyCells(table, table.offsets[row], table.offsets[row + 1] - 1);
    const partner = source.find(table, row);
    if (partner >= 0)
      builder.copyCells(observed, observed.cellStart(partner, table.columns.length), observed.offsets[partner + 1] - 1);
    else for (let column = table.columns.length; column < observed.columns.length; column++) builder.addCell('');
    builder.endRow();
  }
  return builder.finish();
}

/** `observed` has the stored columns first, in stored order and spelling, as `shapeTable` leaves it. */
export function compare(baseline: Baseline, observed: Table, options: CompareOptions): Comparison {
  const stored = baseline.version;
  const columnsRemoved = missingFrom(observed.columns, stored.columns);
  const columnsAdded = missingFrom(stored.columns, observed.columns);
  const lacking = missingFrom(options.ignore, columnsRemoved);
  if (options.since !== undefined && lacking.length > 0) {
    throw new DriftdbError(
      'UNKNOWN_COLUMN',
      `A partial load (--since) must have every stored column, and this one lacks ${listed(lacking)}. ` +
        'To remove a column, take a full snapshot.',
      { columns: lacking },
    );
  }
  const common = missingFrom(columnsRemoved, stored.columns);
  const before = columnsRemoved.length > 0 ? stored.map(common, (table) => selectColumns(table, common)) : stored;
  const { unmatched } = baseline;
  const given = unmatched?.stored ?? baseline.rows;
  const rows = given ? selectColumns(given, common) : concatTables(common, [...before.tables()]);
  const equality = new Equality(common, options, {
    stored: unmatched ? before.tables() : [rows],
    observed: [observed],
  });
  const horizon = findHorizon(unmatched ? before : [rows], baseline.measuredAt, options.zone, baseline.horizon);
  const holdsInstants = lazy(() => hasInstants(observed) || hasInstants(rows));
  const isOutsideLoad = options.since && outsideLoadTest(options.since, options.zone, holdsInstants());
  const zone = !options.zone.isUtc && holdsInstants() ? options.zone.forInstants() : options.zone;
  const whole = lazy(() => new KeyIndex(observed));
  const { newRows, drift, duplicates, keys, skipped, warnings } = diffRows(
    rows,
    unmatched?.observed ?? selectColumns(observed, common),
    {
      equality,
      horizon,
      isOutsideLoad,
      literalKeys: new Set(baseline.literalKeys),
      matchBy: options.key?.length === 0 ? 'content' : options.looseKeys ? 'loose-key' : 'key',
      isObserved: (key) => whole().findKey(key) >= 0,
    },
  );

  const renamed = new Map([...keys].map(([row, key]) => [unmatched?.rows[row] ?? row, key]));
  const source = lazy(() => new KeyIndex(replaceKeys(observed, renamed)));
  const addColumns = (version: Version): Version =>
    columnsAdded.length === 0 ? version : version.map(observed.columns, (table) => appendColumns(table, source()));
  const observes = (table: Table, row: number): boolean => source().find(table, row) >= 0;
  // A partial load does not see the older rows, so it cannot say that their keys have gone.
  const literalKeys = [...new Set([...(isOutsideLoad ? baseline.literalKeys : []), ...literalKeysOf(observed)])];
  return {
    stored,
    before,
    columnsRemoved,
    columnsRenamed: baseline.columnsRenamed,
    newRows,
    drift,
    columnsAdded,
    addColumns,
    equality,
    zone,
    horizon,
    duplicates,
    literalKeys,
    partial: isOutsideLoad && { isOutside: isOutsideLoad, observes },
    warnings: [...skippedWarning(skipped, options.since), ...warnings],
  };
}

/** A first snapshot: every row is new data. */
export function compareWithNothing(observed: Table, partition: Period | null, options: CompareOptions): Comparison {
  const drift = noDrift(observed.columns);
  const outside =
    options.since === undefined ? undefined : outsideLoadTest(options.since, options.zone, hasInstants(observed));
  const loaded = outside
    ? filterRows(observed, (row) => observed.date(row) === '' || !outside(observed.date(row)))
    : observed;
  const index = new KeyIndex(loaded);
  const { keys, duplicates } = resolveDuplicates(drift.added, index, matchRows(drift.added, index), {
    literalKeys: new Set(),
  });
  const newRows = replaceKeys(loaded, keys);
  const before = Version.of(drift.added, partition);
  return {
    stored: before,
    before,
    columnsRemoved: [],
    columnsRenamed: [],
    newRows,
    initial: Version.of(newRows, partition),
    drift,
    columnsAdded: [],
    addColumns: (version) => version,
    equality: new Equality(observed.columns, options),
    zone: options.zone,
    horizon: null,
    duplicates,
    literalKeys: literalKeysOf(loaded),
    warnings: skippedWarning(observed.length - loaded.length, options.since),
  };
}
