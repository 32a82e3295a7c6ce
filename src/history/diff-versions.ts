import { compareTables } from '../compare/diff-tables.js';
import type { RowChanges } from '../diff/row-changes.js';
import type { ComparisonOptions } from '../snapshot/options.js';
import type { Outcome, SnapshotResult } from '../snapshot/result.js';
import { readVersion } from '../store/load-version.js';
import { maskedLike } from '../store/mask-key.js';
import type { TableRecord } from '../store/settings.js';
import type { Store } from '../store/store.js';
import { presentIn } from '../table/columns.js';
import { TableView } from '../table/table-view.js';
import { changeRefs, type RowChange, rowChangeOf } from './row-changes.js';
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
  record: TableRecord | null;
  warnings: string[];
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
  return { data, options, record: stored.record, warnings: asOf === undefined ? [] : await gapsIn(store, name) };
}

/** Two stored versions, each masked where the other is. Otherwise masking would look like a change of every value. */
export function maskedAlike(a: StoredSide, b: StoredSide): [StoredSide, StoredSide] {
  const like = (side: StoredSide, other: StoredSide): StoredSide => ({
    ...side,
    data: new TableView(maskedLike(side.data.version, side.record, other.record)),
  });
  return [like(a, b), like(b, a)];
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
export async function diffVersions(
  store: Store,
  tableName: string,
  { from, to, limit }: VersionDiffOptions,
): Promise<VersionDiff> {
  const [before, after] = maskedAlike(
    await storedSide(store, tableName, from, '--from'),
    await storedSide(store, tableName, to, '--to'),
  );
  const outcome = await compareTables({ ...before.options, tableName, before: before.data, after: after.data });
  outcome.result.warnings.push(...before.warnings);
  return withChanges(outcome, limit);
}
