import type { Drift } from '../diff/drift.js';
import { driftBetween } from '../diff/sorted-diff.js';
import { parseCsv } from '../sources/csv/parse-csv.js';
import { Table } from '../table/table.js';
import type { Store } from './store.js';
import type { StoredTable } from './stored-table.js';

const PARTS_PER_READ = 16;

type Files = Pick<StoredTable, 'name' | 'files' | 'record'>;

/** The row changes between two versions that driftdb wrote with the same columns. Only parts that differ are read. */
export async function readDrift(store: Store, before: Files, after: Files): Promise<Drift> {
  const { columns } = after.record!;
  const names = [...new Set([...before.files.keys(), ...after.files.keys()])].filter(
    (name) => before.files.get(name) !== after.files.get(name),
  );
  const idsOf = (parts: readonly string[]): string[] =>
    parts.flatMap((name) => [before, after].flatMap(({ files }) => files.get(name) ?? []));
  store.expectBlobs?.(idsOf(names));
  const pairs: [Table, Table][] = [];
  for (let from = 0; from < names.length; from += PARTS_PER_READ) {
    const batch = names.slice(from, from + PARTS_PER_READ);
    const ids = idsOf(batch);
    const blobs = await store.readBlobs(ids);
    const read = (id: string | undefined): Table =>
      id === undefined ? Table.empty(columns) : parseCsv(blobs[ids.indexOf(id)], after.name).table;
    const drift = driftBetween(
      columns,
      batch.map((name) => [read(before.files.get(name)), read(after.files.get(name))]),
    );
    pairs.push([drift.deleted, drift.added], [drift.modifiedFrom, drift.modifiedTo]);
  }
  return driftBetween(columns, pairs);
}
