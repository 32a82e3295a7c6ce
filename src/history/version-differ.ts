import { unequalRows } from '../diff/sorted-diff.js';
import { parseCsv } from '../sources/csv/parse-csv.js';
import { partPath } from '../store/layout.js';
import { readVersion } from '../store/load-version.js';
import type { Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { renamedTable, renamesBetween } from '../table/renames.js';
import { concatTables, selectRows } from '../table/select.js';
import { sortByKey } from '../table/sort.js';
import { Table } from '../table/table.js';
import { type ChangeSet, changeSetOf } from './change-set.js';

const PARTS_PER_READ = 16;
const MOST_KEPT_BYTES = 256 << 20;

/** Finds the changes between stored versions. Going forward through history, it reads each file once. */
export class VersionDiffer {
  /** By part: the file that was read last. */
  private readonly parts = new Map<string, { id: string; table: Table }>();
  private whole: { commit: string | null; table: Table } | undefined;

  constructor(private readonly store: Store) {}

  /** Throws `STORE_CORRUPT` if either is not a table. A null `before` is the time before the table. */
  async between(before: StoredTable | null, after: StoredTable): Promise<ChangeSet> {
    const renames = renamesBetween(before?.record?.renamedColumns, after.record?.renamedColumns);
    const columnsOf = (stored: StoredTable | null): string | false =>
      stored?.writer === 'driftdb' && stored.record?.pythonBefore === null && stored.record.columns.join('\0');
    if (before !== null && renames.length === 0 && columnsOf(before) && columnsOf(before) === columnsOf(after))
      return this.byPart(before, after);
    const gone = before === null ? null : renamedTable(await this.rowsOf(before), renames);
    const come = await this.rowsOf(after);
    return changeSetOf(
      gone ?? Table.empty(come.columns),
      come,
      before?.writer !== 'driftdb' || after.writer !== 'driftdb',
    );
  }

  async rowsOf(stored: StoredTable): Promise<Table> {
    if (this.whole?.commit === stored.commit) return this.whole.table;
    const table = (await readVersion(this.store, stored)).whole();
    this.whole = { commit: stored.commit, table };
    return table;
  }

  /** Equal cells keep their spelling in files that driftdb wrote, so only those that differ are read, and bytes decide. */
  private async byPart(before: StoredTable, after: StoredTable): Promise<ChangeSet> {
    const { columns } = after.record!;
    const names = [...new Set([...before.files.keys(), ...after.files.keys()])].filter(
      (name) => before.files.get(name) !== after.files.get(name),
    );
    const [gone, come]: Table[][] = [[], []];
    this.whole = undefined;
    this.store.expectBlobs?.(names.flatMap((name) => [before, after].flatMap(({ files }) => files.get(name) ?? [])));
    for (let from = 0; from < names.length; from += PARTS_PER_READ) {
      const batch = names.slice(from, from + PARTS_PER_READ);
      const [older, newer] = [await this.read(before, batch), await this.read(after, batch)];
      batch.forEach((_, i) => {
        const [out, into] = unequalRows(older[i], newer[i]);
        gone.push(selectRows(older[i], out));
        come.push(selectRows(newer[i], into));
      });
      if ([...this.parts.values()].reduce((size, { table }) => size + table.byteLength, 0) > MOST_KEPT_BYTES)
        this.parts.clear();
    }
    return changeSetOf(sortByKey(concatTables(columns, gone)), sortByKey(concatTables(columns, come)), false);
  }

  private async read({ files, name, record }: StoredTable, parts: readonly string[]): Promise<Table[]> {
    const known = parts.map((part) => {
      const last = this.parts.get(part);
      return !files.has(part) ? Table.empty(record!.columns) : last?.id === files.get(part) ? last!.table : null;
    });
    const ids = parts.flatMap((part, i) => (known[i] ? [] : files.get(part)!));
    const blobs = await this.store.readBlobs(ids);
    return parts.map((part, i) => {
      const table = known[i] ?? parseCsv(blobs[ids.indexOf(files.get(part)!)], partPath(name, part)).table;
      if (files.has(part)) this.parts.set(part, { id: files.get(part)!, table });
      return table;
    });
  }
}
