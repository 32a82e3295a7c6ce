import type { Baseline } from '../diff/compare.js';
import { literalKeysOf, looksSuffixed } from '../diff/duplicates.js';
import { mergeRows } from '../diff/row-changes.js';
import { unequalRows } from '../diff/sorted-diff.js';
import type { ShapedTable } from '../shaping/shape.js';
import { parseCsv } from '../sources/csv/parse-csv.js';
import { blobId } from '../store/blob-id.js';
import { partPath } from '../store/layout.js';
import type { Store } from '../store/store.js';
import type { StoredTable } from '../store/stored-table.js';
import { KeyIndex } from '../table/key-index.js';
import { rowsByPeriod } from '../table/row-periods.js';
import { concatTables, flaggedRows, selectRows } from '../table/select.js';
import { keyOrder } from '../table/sort.js';
import type { Table } from '../table/table.js';
import { Part, RecentParts, Version } from '../table/version.js';
import type { Checked } from './pushdown/checked.js';

/** A stored table, and any work on the observation that loading it has done already. */
export interface Loaded {
  version: Version;
  shaped?: ShapedTable;
  unmatched?: Baseline['unmatched'];
  /** For a database that gave checksums. */
  checked?: Checked;
}

const BYTES_PER_READ = 16 << 20;

/** Rows whose stored key depends on other rows, so that equal bytes do not settle them. */
function entangledRows(observed: Table): Set<number> {
  const rows = new Set([...new KeyIndex(observed).repeats.values()].flat());
  if (literalKeysOf(observed).length === 0) return rows;
  for (let row = 0; row < observed.length; row++) if (looksSuffixed(observed, row)) rows.add(row);
  return rows;
}

/** In place, since at ten million rows each copy of the row numbers is 40 MB. */
function remove(rows: Uint32Array, positions: readonly number[]): Uint32Array {
  positions.forEach((position, i) => rows.copyWithin(position - i, position + 1, positions[i + 1]));
  return rows.subarray(0, rows.length - positions.length);
}

/**
 * Loads a partitioned table that has the observation's columns. A partition whose observed rows hash to its blob id is
 * not read. Of the others, only the rows that differ are kept; the rest can be made again from the observation.
 * `skipped` are partitions that the observation leaves out because they are known to be unchanged.
 */
export async function loadAgainst(
  store: Store,
  stored: StoredTable,
  shaped: ShapedTable,
  skipped: ReadonlyMap<string, Part> = new Map(),
): Promise<Loaded> {
  const { table: observed } = shaped;
  const entangled = entangledRows(observed);
  const periods = rowsByPeriod(observed, stored.partition!);
  const parts = new Map(skipped);
  const recent = new RecentParts(observed);
  const storedUnmatched: Table[] = [];
  const unsettled = new Uint8Array(observed.length);

  const settle = (name: string, old: Table, rows: Uint32Array, fresh: Table): void => {
    const [gone, come] = unequalRows(old, fresh, entangled.size > 0 ? (row) => entangled.has(rows[row]) : undefined);
    for (const row of come) unsettled[rows[row]] = 1;
    const kept = remove(rows, come);
    const own = gone.length === old.length && old !== fresh ? old : selectRows(old, gone);
    storedUnmatched.push(own);
    parts.set(
      name,
      new Part(old.length, () => mergeRows(selectRows(observed, kept), own), recent, stored.files.get(name)),
    );
  };

  // Most partitions are only hashed, and can share their memory.
  let scratch = Buffer.alloc(0);
  const borrow = (size: number): Buffer<ArrayBuffer> =>
    scratch.length >= size ? scratch : (scratch = Buffer.allocUnsafeSlow(size + (size >> 3)));
  let waiting: { name: string; rows: Uint32Array; fresh: Table }[] = [];
  const readWaiting = async (): Promise<void> => {
    const blobs = await store.readBlobs(waiting.map(({ name }) => stored.files.get(name)!));
    waiting.forEach(({ name, rows, fresh }, i) =>
      settle(name, parseCsv(blobs[i], partPath(stored.name, name)).table, rows, fresh),
    );
    waiting = [];
  };

  for (const [name, id] of stored.files) {
    if (skipped.has(name)) continue;
    const rows = periods.get(name) ?? new Uint32Array(0);
    rows.set(keyOrder(observed, rows));
    periods.delete(name);
    const fresh = selectRows(observed, rows, borrow);
    if (blobId(fresh.toCsv(), store.hashAlgorithm) !== id) {
      waiting.push({ name, rows, fresh });
      scratch = Buffer.alloc(0);
    } else if (entangled.size > 0) settle(name, fresh, rows, fresh);
    else parts.set(name, new Part(rows.length, () => selectRows(observed, rows), recent, id));
    if (waiting.reduce((size, part) => size + part.fresh.byteLength, 0) > BYTES_PER_READ) await readWaiting();
  }
  await readWaiting();
  for (const rows of periods.values()) for (const row of rows) unsettled[row] = 1;

  const rows = flaggedRows(unsettled);
  return {
    version: new Version(observed.columns, stored.partition, parts),
    shaped,
    unmatched: {
      stored: concatTables(observed.columns, storedUnmatched),
      observed: selectRows(observed, rows),
      rows,
    },
  };
}
