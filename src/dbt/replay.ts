import { DriftdbError } from '../errors.js';
import { measureTime } from '../snapshot/measure-time.js';
import type { SnapshotOptions } from '../snapshot/options.js';
import { settingsFor } from '../snapshot/resolve-settings.js';
import { lastMeasure, reviewsOf } from '../snapshot/review/stored-reviews.js';
import { shapeSource } from '../snapshot/shape-source.js';
import { ReadRows } from '../sources/read-data.js';
import { readVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import { openTable } from '../store/stored-table.js';
import { checkTableName } from '../store/table-name.js';
import { columnPositions, findColumn } from '../table/columns.js';
import { Equality } from '../table/equality.js';
import { findSorted, findSortedKey } from '../table/patch.js';
import { selectColumns, selectRows } from '../table/select.js';
import type { Table } from '../table/table.js';
import { counted, listed, quoted } from '../text/display.js';
import { periodOf, PERIODS } from '../values/dates/periods.js';
import { TimeZone } from '../values/dates/time-zone.js';
import type { DbtNode } from './manifest.js';
import { readVersions, rowsAt, type Versions } from './validity.js';

export const STEPS = ['change', 'hour', ...PERIODS] as const;
export type ReplayStep = (typeof STEPS)[number];

/** The last boundary of each step that has one, after `after` and up to `now`. */
function measureTimes({ from, to }: Versions, every: ReplayStep, zone: TimeZone, after: number, now: number): number[] {
  const stepOf = (time: number): number | string =>
    every === 'change' ? time : every === 'hour' ? Math.floor(time / 3_600_000) : periodOf(zone.dayAt(time), every);
  const times = [...new Set([...from, ...to])].filter((time) => time > after && time <= now).sort((a, b) => a - b);
  return times.filter((time, i) => i === times.length - 1 || stepOf(time) !== stepOf(times[i + 1]));
}

/**
 * A row may have been backdated to before the last snapshot. Nobody knew it then, nor in the steps since, so its key
 * keeps its stored version until it changes again or the replay reaches the present.
 */
function withoutBackdated(
  versions: Versions,
  shaped: Table,
  stored: Table,
  resumedAt: number,
  equality: Equality,
): (time: number) => number[] {
  // A column that is gone may only be renamed, and says nothing of when a row changed.
  const known = selectColumns(shaped, stored.columns);
  const isGone = columnPositions(shaped.columns, stored.columns).map((position) => position < 0);
  const isStored = (row: number): boolean => {
    const cells = findSorted(stored, known, row) < 0 ? null : stored.row(findSorted(stored, known, row));
    return (
      cells !== null &&
      known.row(row).every((cell, column) => isGone[column] || equality.equal(column, cells[column], cell))
    );
  };
  const then = rowsAt(versions, resumedAt);
  const keysThen = new Map<string, number>();
  for (const row of then) keysThen.set(shaped.key(row), (keysThen.get(shaped.key(row)) ?? 0) + 1);
  const backdated = new Set([
    // Copies of a key are stored under other keys, and would never be found.
    ...then.filter((row) => keysThen.get(shaped.key(row)) === 1 && !isStored(row)).map((row) => shaped.key(row)),
    ...stored.column(0).filter((key) => !keysThen.has(key)),
  ]);
  const kept = new Map<string, number>();
  const until = new Map<string, number>();
  for (let row = 0; row < shaped.length && backdated.size > 0; row++) {
    const key = shaped.key(row);
    if (!backdated.has(key)) continue;
    if (isStored(row)) kept.set(key, row);
    until.set(
      key,
      Math.min(
        until.get(key) ?? Infinity,
        ...[versions.from[row], versions.to[row]].filter((time) => time > resumedAt),
      ),
    );
  }
  // A stored version that the table no longer has cannot be kept.
  for (const key of backdated) if (!kept.has(key) && findSortedKey(stored, key) >= 0) until.delete(key);
  return (time) => [
    ...rowsAt(versions, time).filter((row) => until.size === 0 || !(time < (until.get(shaped.key(row)) ?? 0))),
    ...[...kept].filter(([key]) => time < until.get(key)!).map(([, row]) => row),
  ];
}

/** The snapshots that bring a table up to a dbt snapshot, oldest first. The last is of the present. */
export async function* replay(
  store: Store,
  node: DbtNode,
  address: string,
  given: SnapshotOptions,
  every: ReplayStep = 'day',
): AsyncGenerator<SnapshotOptions> {
  const stored = await openTable(store, await store.head(), checkTableName(given.tableName));
  const { date: named } = settingsFor(stored, given).asked;
  const date = given.date === undefined && !given.noDate && !stored.record ? 'created_at' : named;
  const zone = TimeZone.of(given.timezone ?? stored.record?.timezone);
  const versions = await readVersions(node, address, date ?? '', zone);
  const { raw } = versions;
  if (date !== null && findColumn(raw.table.columns, date) < 0)
    throw new DriftdbError(
      'MISSING_DATE',
      `${node.name} has no column ${quoted(date)}. Name the one that says when a row happened, with --date or meta.datadrift_date, or pass --no-date. Its columns are: ${listed(raw.table.columns)}.`,
    );
  const options = { ...given, key: given.key ?? (given.noKey ? false : versions.key), date: date ?? (false as const) };
  const settings = settingsFor(stored, options).asked;
  // Every version is checked before the first is recorded.
  const storedRows = stored.exists ? (await readVersion(store, stored)).whole() : null;
  const shaped = shapeSource(raw, settings, options, storedRows?.columns ?? []).table;

  const reviews = await reviewsOf(store, stored);
  const now = measureTime(given.at, Date.now(), settings.timezone);
  const resumedAt = stored.exists ? lastMeasure(stored, reviews) : -1;
  const hasKey = settings.key?.length !== 0;
  // Changes that a review keeps off the base would pass for backdated ones.
  const rowsFor =
    storedRows && reviews.current === null && reviews.rejected.length === 0 && !given.reconfigure && hasKey
      ? withoutBackdated(
          versions,
          shaped,
          storedRows,
          resumedAt,
          new Equality(storedRows.columns, { ...settings, zone }),
        )
      : (time: number) => rowsAt(versions, time);
  const dataOf = (rows: number[], warnings: string[] = []): SnapshotOptions['data'] =>
    new ReadRows({ ...raw, table: selectRows(raw.table, rows), locate: (row) => raw.locate(rows[row]), warnings });

  // A first replay records old alerts, but must not page anyone for them.
  const quiet = stored.exists ? {} : { onAlert: 'commit' as const, webhook: undefined, slack: undefined };
  for (const time of given.dryRun ? [] : measureTimes(versions, every, zone, resumedAt, now))
    yield { ...options, ...quiet, at: new Date(time), data: dataOf(rowsFor(time)) };
  const ahead = given.at === undefined ? versions.from.filter((time) => time > now).length : 0;
  if (ahead > 0)
    raw.warnings.push(
      `${counted(ahead, 'version')} in ${node.name} ${ahead === 1 ? 'begins' : 'begin'} in the future, and must wait for a later run. If dbt wrote local times, pass --timezone.`,
    );
  yield { ...options, data: dataOf(rowsAt(versions, now), raw.warnings) };
}
