import { splitRows } from '../diff/drift.js';
import { hasInstants } from '../diff/horizon.js';
import { hasCode } from '../errors.js';
import { blobId } from '../store/blob-id.js';
import { Cache } from '../store/cache.js';
import { commitsOf, openAtCommit } from '../store/commits.js';
import { historyWarnings } from '../store/gaps.js';
import { tableScope } from '../store/layout.js';
import { readVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import { openTable, type StoredTable } from '../store/stored-table.js';
import { logAsOf, type TableCommit } from '../store/table-log.js';
import { type ColumnRename, describeRenames, renamedTable, renamedTables, renamesBetween } from '../table/renames.js';
import { DATE_COLUMN, KEY_COLUMN, Table } from '../table/table.js';
import { compareDates } from '../values/dates/calendar.js';
import { TimeZone } from '../values/dates/time-zone.js';
import { type ChangeSet, changeSetOf, decodeChangeSet, encodeChangeSet, sizeOf } from './change-set.js';
import { openPast } from './list-tables.js';
import { logEntries, type LogEntry } from './log.js';
import { resolveVersion } from './show.js';
import { groupSnapshots, type Snapshot } from './snapshots.js';
import { timelineOf } from './timeline.js';
import { VersionDiffer } from './version-differ.js';

const COMMITS_AT_ONCE = 8;
const MOST_HELD_BYTES = 256 << 20;

/** A commit's version: what identifies its rows, its exact measure time, and any renames until then. A null id is no readable table. */
type Stamp = [id: string | null, measuredAt: string | null, renamedColumns?: ColumnRename[]];

/** One commit's changes, with its unseen keys split into a new batch and late additions. */
export interface CommitChanges extends ChangeSet {
  entry: LogEntry;
  newRows: Table;
}

function stampOf({ files, record, writer }: StoredTable): Stamp {
  const reading = JSON.stringify([writer, record?.columns, record?.pythonBefore, writer === 'driftdb' || record]);
  const renames = record?.renamedColumns ?? [];
  return [
    blobId(Buffer.from(`${[...files].sort().join()} ${reading}${describeRenames(renames).join()}`), 'sha1'),
    writer === 'driftdb' ? (record?.measuredAt ?? null) : null,
    renames,
  ];
}

/** A merged review can hold both kinds. Every row of a new batch is dated after every late one. */
function splitAdded(added: Table, entry: LogEntry, isFirst: boolean): [newRows: Table, late: Table] {
  const count = isFirst ? added.length : (entry.newRows ?? (entry.kind === 'new-data' ? added.length : 0));
  if (count === 0) return [Table.empty(added.columns), added];
  if (count >= added.length) return [added, Table.empty(added.columns)];
  const dates = added.column(1);
  const earliest = dates.toSorted(compareDates)[added.length - count];
  return splitRows(added, (row) => compareDates(dates[row], earliest) >= 0);
}

/**
 * One table's past, as the changes of each commit on the base branch. They are found once, and cached by blob id.
 * Every column has the name that it has now.
 */
export class TableHistory {
  snapshots: Snapshot[] = [];
  /** What the history lacks, and commits at which the files were not a table. */
  readonly warnings = new Set<string>();
  /** How many commits' changes have been read, for a progress display. */
  reached = 0;
  private readonly stamps: Stamp[] = [];
  private readonly cache: Cache;
  private readonly differ: VersionDiffer;
  private readonly opened = new Map<number, StoredTable>();
  private readonly held = new Map<number, CommitChanges>();
  private heldBytes = 0;
  private zoneFound: Promise<TimeZone> | undefined;

  private constructor(
    readonly store: Store,
    readonly name: string,
    private readonly head: string,
    readonly current: StoredTable,
    /** With those that are no part of its timeline, newest first. */
    private readonly log: readonly TableCommit[],
    /** Oldest first, as `entries` is. */
    private readonly commits: readonly TableCommit[],
    readonly entries: readonly LogEntry[],
  ) {
    this.cache = new Cache(store.cacheFolder);
    this.differ = new VersionDiffer(store);
  }

  static async open(store: Store, name: string): Promise<TableHistory> {
    const { head, latest, isDropped } = await openPast(store, name);
    const found = await commitsOf(store, name, head);
    const commits = timelineOf(found.commits).reverse();
    const history = new TableHistory(
      store,
      name,
      head,
      latest,
      found.commits,
      commits,
      await logEntries(store, commits),
    );
    if (isDropped) history.warnings.add(`${name} has been dropped. This is its past until then.`);
    for (const warning of historyWarnings(store, name, found)) history.warnings.add(warning);
    await history.readStamps();
    history.snapshots = groupSnapshots(
      history.entries,
      history.stamps.map(([, measuredAt]) => measuredAt),
    );
    return history;
  }

  /** Whether it starts where a shallow clone does, and not with the table. */
  get isCutOff(): boolean {
    return this.commits[0].isCutOff ?? false;
  }

  async changesOf({ entries, position }: Snapshot): Promise<CommitChanges[]> {
    const list: CommitChanges[] = [];
    for (let i = 0; i < entries.length; i++) list.push(await this.changesAt(position + i));
    return list;
  }

  /** The table's rows as a snapshot left them, under today's names. */
  async rowsAfter({ entries, position }: Snapshot): Promise<Table> {
    const stored = await this.tableAt(position + entries.length - 1);
    return renamedTable(
      (await readVersion(this.store, stored)).whole(),
      this.renamesSince(stored.record?.renamedColumns),
    );
  }

  /** Oldest first. */
  async *[Symbol.asyncIterator](): AsyncIterator<{ snapshot: Snapshot; index: number; changes: CommitChanges[] }> {
    for (const [index, snapshot] of this.snapshots.entries())
      yield { snapshot, index, changes: await this.changesOf(snapshot) };
  }

  /** The zone in which the table's dates fall into periods. */
  zone(): Promise<TimeZone> {
    const find = async (zone: TimeZone): Promise<TimeZone> => {
      if (zone.isUtc) return zone;
      for await (const { changes } of this)
        if (changes.some(({ newRows, added, modifiedTo }) => [newRows, added, modifiedTo].some(hasInstants)))
          return zone.forInstants();
      return zone;
    };
    return (this.zoneFound ??= find(TimeZone.of(this.current.record?.timezone)));
  }

  /** The number of the snapshot that was the latest at a time or commit; -1 before the first. */
  async indexAt(flag: string, version: string | Date): Promise<number> {
    const wanted = await resolveVersion(this.store, this.current, flag, version);
    if ('until' in wanted) return this.snapshots.findLastIndex(({ at }) => Date.parse(at) <= wanted.until);
    const find = (sha: string | undefined): number =>
      this.snapshots.findIndex(({ entries }) => entries.some((entry) => entry.sha === sha));
    if (find(wanted.sha) >= 0) return find(wanted.sha);
    const { name } = await openAtCommit(this.store, this.name, this.head, wanted.sha, wanted.isTag);
    const [last] = await this.store.log(wanted.sha, tableScope(name), 1);
    // It may be a rename, or an undo that is left out with what it undid.
    const position = this.log.findIndex(({ sha }) => sha === last?.sha);
    return position < 0 ? -1 : find(this.log.slice(position).find(({ sha }) => find(sha) >= 0)?.sha);
  }

  private renamesSince(earlier: readonly ColumnRename[] | undefined): ColumnRename[] {
    return renamesBetween(earlier, this.current.record?.renamedColumns);
  }

  private async readStamps(): Promise<void> {
    const { commits, stamps } = this;
    const key = `versions of ${this.name}`;
    const known = JSON.parse(this.cache.get(key)?.toString() ?? '{}') as Record<string, Stamp | undefined>;
    const missing = commits.flatMap(({ sha }, position) => ((stamps[position] = known[sha]!)?.[0] ? [] : position));
    for (let from = 0; from < missing.length; from += COMMITS_AT_ONCE) {
      const stamp = async (position: number): Promise<void> => {
        const stored = await this.unlessCorrupt(position, () => this.tableAt(position));
        stamps[position] = stored ? stampOf(stored) : [null, null];
      };
      await Promise.all(missing.slice(from, from + COMMITS_AT_ONCE).map(stamp));
    }
    if (missing.length > 0)
      this.cache.put(key, [
        Buffer.from(JSON.stringify(Object.fromEntries(commits.map(({ sha }, i) => [sha, stamps[i]])))),
      ]);
  }

  /** The table at one of its commits, counted from the oldest. */
  async tableAt(position: number): Promise<StoredTable> {
    const { sha, table } = this.commits[position];
    const log = (): TableCommit[] => logAsOf(this.log, sha);
    const stored = this.opened.get(position) ?? (await openTable(this.store, sha, table, { log }));
    // Checksums can be most of a record, and history has no use for them.
    if (stored.record) stored.record.source = null;
    this.opened.set(position, stored);
    return stored;
  }

  /** A bad edit that was later reverted must not close the table's history for good. */
  private async unlessCorrupt<T>(position: number, read: () => Promise<T>): Promise<T | null> {
    try {
      return await read();
    } catch (error) {
      if (!hasCode(error, 'STORE_CORRUPT') || position === this.commits.length - 1) throw error;
      this.warnings.add(
        `Commit ${this.commits[position].sha.slice(0, 7)} is passed over, since ${this.name} cannot be read there.`,
      );
      return null;
    }
  }

  private async changesAt(position: number): Promise<CommitChanges> {
    const held = this.held.get(position);
    if (held) return held;
    const key = `${position === 0 ? 'nothing' : this.stamps[position - 1][0]} ${this.stamps[position][0]}`;
    const cached = this.cache.get(key);
    const own = cached
      ? decodeChangeSet(cached, this.current.record?.columns ?? [])
      : await this.findChanges(position, key);
    const found = renamedTables(own, this.renamesSince(this.stamps[position][2]));
    const entry = this.entries[position];
    const [newRows, added] = splitAdded(found.added, entry, position === 0);
    const changes = { ...found, entry, newRows, added };
    if ((this.heldBytes += sizeOf(found)) <= MOST_HELD_BYTES) this.held.set(position, changes);
    this.reached = Math.max(this.reached, position + 1);
    return changes;
  }

  private async findChanges(position: number, key: string): Promise<ChangeSet> {
    const readable = (at: number): Promise<StoredTable | null> =>
      this.unlessCorrupt(at, async () => {
        const stored = await this.tableAt(at);
        if (stored.writer !== 'driftdb') await this.differ.rowsOf(stored);
        return stored;
      });
    let [base, before]: [number, StoredTable | null] = [position, null];
    while (before === null && --base >= 0) before = await readable(base);
    const after = await readable(position);
    if (after === null) {
      const none = Table.empty(before?.record?.columns ?? [KEY_COLUMN, DATE_COLUMN]);
      return changeSetOf(none, none, false);
    }
    const changes = await this.differ.between(before, after);
    if (base === position - 1) this.cache.put(key, encodeChangeSet(changes));
    return changes;
  }
}
