import { compareTables } from '../compare/diff-tables.js';
import { changeRefs, type RowChanges } from '../diff/row-changes.js';
import { lazy } from '../lazy.js';
import { metricsUnder } from '../messages/measures.js';
import type { MetricDefinitions } from '../metrics/definitions.js';
import { MetricScope } from '../metrics/scope.js';
import { settingsLike } from '../snapshot/follow-renames.js';
import type { ComparisonOptions } from '../snapshot/options.js';
import { respellFormerDate } from '../snapshot/rekey.js';
import type { Outcome, SnapshotResult } from '../snapshot/result.js';
import { readVersion } from '../store/load-version.js';
import { maskedLike } from '../store/mask-key.js';
import { DEFAULT_SETTINGS, type TableRecord, textColumns } from '../store/settings.js';
import type { Store } from '../store/store.js';
import { findColumn, presentIn } from '../table/columns.js';
import { type ColumnRename, renamedVersion, renamesBetween, sameName } from '../table/renames.js';
import { TableView } from '../table/table-view.js';
import { Version } from '../table/version.js';
import { TimeZone } from '../values/dates/time-zone.js';
import { isRekeyed, rekeyedLike } from './key-changes.js';
import { type RowChange, rowChangeOf } from './row-changes.js';
import { gapsIn, openAsOf } from './show.js';

export interface VersionDiffOptions {
  /** A time, a day (meaning its end) or a commit id. */
  from: string | Date;
  /** The latest version by default. */
  to?: string | Date | undefined;
  /** The most `changes` to list; 1,000 by default. The counts are always whole. */
  limit?: number | undefined;
}

export interface VersionDiff extends SnapshotResult {
  /** Drift first. */
  changes: RowChange[];
}

export interface StoredSide {
  data: TableView;
  options: ComparisonOptions;
  /** Its --text columns. `options` may also take the parts of the key as text. */
  text: string[];
  record: TableRecord | null;
  warnings: string[];
  /** The renames that `madeAlike` has made in it. */
  columnsRenamed?: ColumnRename[];
}

/** A stored version as one side of a comparison, and the options that go with it. */
export async function storedSide(
  store: Store,
  name: string,
  asOf: string | Date | undefined,
  flag: string,
): Promise<StoredSide> {
  const stored = await openAsOf(store, name, asOf, flag);
  const data = new TableView(await readVersion(store, stored));
  const { text = [], timezone = null } = stored.record ?? {};
  const present = presentIn(data.columns, text);
  const options = { at: new Date(stored.measuredAt), text: present, timezone: timezone ?? undefined };
  const warnings = asOf === undefined ? [] : await gapsIn(store, name);
  return { data, options, text: present, record: stored.record, warnings };
}

/** Those of a version's metrics that its columns can give. */
function metricsIn({ record, data }: StoredSide): MetricDefinitions {
  return metricsUnder(new MetricScope('', record ?? {}, TimeZone.UTC), data.columns);
}

/** The rows of `side` with the key and date of `other`, or null if they lack the columns for those. */
function keyedLike(side: StoredSide, other: StoredSide): StoredSide | null {
  const [from, to] = [settingsLike(side.record, other.record), other.record ?? DEFAULT_SETTINGS];
  const rows = rekeyedLike(side.data.version.whole(), from, to, other.data.columns);
  if (rows === null) return null;
  const version = Version.of(rows, null);
  const isSameDate = sameName(from.date ?? '', to.date ?? '');
  return {
    ...side,
    data: new TableView(isSameDate ? version : respellFormerDate(version, other.data.version.whole(), from)),
  };
}

/**
 * Two stored versions with the same column names, masks, key and date. Otherwise what the snapshots between them did to
 * those would look like a change of every value.
 */
export function madeAlike(a: StoredSide, b: StoredSide): [StoredSide, StoredSide] {
  const renames = renamesBetween(a.record?.renamedColumns, b.record?.renamedColumns);
  const settings = a.record && { ...a.record, ...settingsLike(a.record, b.record) };
  const renamed = { ...a, record: settings, data: new TableView(renamedVersion(a.data.version, renames)) };
  const masked = (side: StoredSide, other: StoredSide): StoredSide => ({
    ...side,
    data: new TableView(maskedLike(side.data.version, side.record, other.record)),
  });
  let [before, after] = [masked(renamed, b), masked(b, renamed)];
  // A table with no record does not say what its key was made of.
  if (before.record !== null && after.record !== null && isRekeyed(before.record, after.record)) {
    const [forward, back] = [keyedLike(before, after), lazy(() => keyedLike(after, before))];
    const warning = "The key or date changed between these versions, and neither has the columns for the other's.";
    if (forward) before = forward;
    else if (back()) after = back()!;
    else before = { ...before, warnings: [...before.warnings, warning] };
  }
  const columnsRenamed = a.data.columns.flatMap((from, i) => {
    const to = renamed.data.columns[i];
    return from !== to && findColumn(b.data.columns, to) >= 0 ? { from, to } : [];
  });
  // Parts of the key have no total.
  const text = presentIn(before.data.columns, textColumns(settings));
  return [
    {
      ...before,
      columnsRenamed,
      text: presentIn(before.data.columns, settings?.text ?? []),
      options: {
        ...before.options,
        text,
        metrics: metricsIn(after),
        exact: Boolean(a.record?.exact || b.record?.exact),
      },
    },
    after,
  ];
}

export function withChanges({ result, changes }: Outcome & { changes: RowChanges }, limit = 1000): VersionDiff {
  const listed: RowChange[] = [];
  for (const ref of changeRefs({ ...changes.drift, newRows: changes.newRows })) {
    if (listed.length >= limit) break;
    listed.push(rowChangeOf(ref));
  }
  return { ...result, changes: listed };
}

/** What a snapshot of the later version would have found, had it followed the earlier one directly. */
export async function compareVersions(
  store: Store,
  tableName: string,
  { from, to }: VersionDiffOptions,
): ReturnType<typeof compareTables> {
  const [before, after] = madeAlike(
    await storedSide(store, tableName, from, '--from'),
    await storedSide(store, tableName, to, '--to'),
  );
  const outcome = await compareTables(
    { ...before.options, tableName, before: before.data, after: after.data },
    before.columnsRenamed,
  );
  outcome.result.warnings.push(...before.warnings);
  return outcome;
}
