import { DriftdbError } from '../errors.js';
import { openExisting } from '../history/list-tables.js';
import { logEntries, type LogEntry } from '../history/log.js';
import { groupSnapshots } from '../history/snapshots.js';
import { knownAt } from '../history/timeline.js';
import { readStoredReviews } from '../snapshot/review/stored-reviews.js';
import { commitsOf } from '../store/commits.js';
import { factsFor } from '../store/commit-message.js';
import { shallowWarning } from '../store/gaps.js';
import type { NewCommit, Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { inForce } from '../store/table-log.js';
import { missingFrom } from '../table/columns.js';
import { renamesBetween } from '../table/renames.js';
import { listed } from '../text/display.js';
import { formatInstant } from '../values/dates/calendar.js';
import { dropTable } from './drop.js';
import { commitOf, filesOf, land, rowCount } from './table-commits.js';
import { rewindReview } from './undo-review.js';

export interface UndoResult {
  table: string;
  /** The new commit; null if the snapshot had only changed the table's review. */
  commit: string | null;
  /** The measure time of the snapshot that was undone, and its commits, newest first. */
  undoneAt: string;
  undone: LogEntry[];
  /** The table's last measure time now; null if that was its only snapshot, so that it is dropped. */
  measuredAt: string | null;
  /** What became of a review that the snapshot had opened or changed. */
  review: 'withdrawn' | 'restored' | null;
  warnings: string[];
}

/** The last snapshot that is in force, oldest commit first, and the table before it. */
async function lastSnapshot(
  store: Store,
  { name, commit }: StoredTable,
): Promise<{ entries: LogEntry[]; before: StoredTable | null }> {
  const all = (await commitsOf(store, name, commit!)).commits;
  const commits = inForce(all);
  const earlier = commits.findIndex((other) => knownAt(other) !== knownAt(commits[0]));
  const recent = commits.slice(0, earlier < 0 ? undefined : earlier + 1).reverse();
  const times: (string | null)[] = [];
  for (const { sha, table } of recent) times.push((await openTable(store, sha, table)).record?.measuredAt ?? null);
  const group = groupSnapshots(await logEntries(store, recent), times).at(-1)?.entries ?? [];
  // Two snapshots can share their --at.
  const first = commits.slice(0, group.length).findIndex(({ table, message }) => factsFor(table, message)?.step === 1);
  const entries = first < 0 || group[0].review !== null ? group : group.slice(-first - 1);
  const before = commits[entries.length] ?? null;
  const [gap] = before === null ? shallowWarning(store, name, all) : [];
  if (gap) throw new DriftdbError('HISTORY_MISSING', `Cannot tell what ${name} was before its last snapshot. ${gap}`);
  return { entries, before: before && (await openTable(store, before.sha, before.table)) };
}

async function undoCommit(
  store: Store,
  stored: StoredTable,
  before: StoredTable,
  entries: readonly LogEntry[],
): Promise<NewCommit> {
  const sum = (field: 'newRows' | 'added' | 'modified' | 'deleted'): number =>
    entries.reduce((total, entry) => total + (entry[field] ?? 0), 0);
  const facts = {
    table: stored.name,
    kind: 'undo' as const,
    rows: await rowCount(store, before),
    added: sum('deleted'),
    modified: sum('modified'),
    deleted: sum('newRows') + sum('added'),
    columnsAdded: entries.flatMap(({ columnsRemoved }) => columnsRemoved),
    columnsRemoved: entries.flatMap(({ columnsAdded }) => columnsAdded),
    columnsRenamed: renamesBetween(stored.record?.renamedColumns, before.record?.renamedColumns),
  };
  const body = `Took back the snapshot of ${entries[0].at}. The table is again as it was at ${formatInstant(before.measuredAt)}.`;
  return commitOf(facts, body, await filesOf(store, stored), await filesOf(store, before, stored.name));
}

/** Settings go back too, and some of them keep values out of the store. */
function settingsWarnings({ record }: StoredTable, before: StoredTable): string[] {
  return (['mask', 'ignore'] as const).flatMap((setting) => {
    const lost = missingFrom(before.record?.[setting] ?? [], record?.[setting] ?? []);
    return lost.length > 0
      ? `That snapshot had set --${setting} for ${listed(lost)}. Pass it again with the next one.`
      : [];
  });
}

/** Puts a table back as it was before its last snapshot, by a new commit. Again, it takes back the one before. */
export async function undoSnapshot(store: Store, name: string): Promise<UndoResult> {
  const stored = await openExisting(store, name);
  const { current: review } = await readStoredReviews(store, name);
  const held = review !== null && !review.over ? review : null;
  if (held !== null && held.latest.measuredAt > stored.measuredAt) {
    const { state, measuredAt, warnings } = await rewindReview(store, name, held);
    const [undoneAt, last] = [held.latest.measuredAt, Math.max(measuredAt, stored.measuredAt)].map((time) =>
      formatInstant(time),
    );
    return { table: name, commit: null, undoneAt, undone: [], measuredAt: last, review: state, warnings };
  }

  const { entries, before } = await lastSnapshot(store, stored);
  const result = { table: name, undoneAt: entries[0].at, undone: entries.toReversed() };
  if (before === null) {
    const { commit, warnings } = await dropTable(store, name, `Took back its only snapshot, of ${entries[0].at}.`);
    return { ...result, commit, measuredAt: null, review: held && 'withdrawn', warnings };
  }
  // The review goes first: after a kill, a rerun then finds the base still to do, and not one snapshot further back.
  const sharesReview = held?.latest.measuredAt === stored.measuredAt && entries[0].review === null;
  const rewound = sharesReview ? await rewindReview(store, name, held) : null;
  const { commit, warnings } = await land(store, [stored], [await undoCommit(store, stored, before, entries)]);
  return {
    ...result,
    commit,
    measuredAt: formatInstant(Math.max(before.measuredAt, rewound?.measuredAt ?? 0)),
    review: rewound?.state ?? null,
    warnings: [...(rewound?.warnings ?? []), ...warnings, ...settingsWarnings(stored, before)],
  };
}
