import { withDistinctKeys } from '../diff/duplicates.js';
import { PYTHON_MISSING, upgradePythonRows } from '../diff/python-upgrade.js';
import { DriftdbError, isInputError } from '../errors.js';
import type { RawTable } from '../shaping/raw-table.js';
import { shapeTable } from '../shaping/shape.js';
import { parseCsv } from '../sources/csv/parse-csv.js';
import { distinctColumns } from '../table/columns.js';
import { concatTables, selectColumns } from '../table/select.js';
import { DATE_COLUMN, KEY_COLUMN, Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { Part, Version } from '../table/version.js';
import { TimeZone } from '../values/dates/time-zone.js';
import { partPath } from './layout.js';
import type { Store } from './store.js';
import type { StoredTable } from './stored-table.js';

function withoutPythonMissingDates(raw: RawTable): RawTable {
  const { table } = raw;
  const date = table.columns.indexOf(DATE_COLUMN);
  if (date < 0 || !table.column(date).some((cell) => PYTHON_MISSING.includes(cell))) return raw;
  const builder = new TableBuilder(table.columns, table.byteLength, table.length);
  for (let row = 0; row < table.length; row++) {
    builder.addRow(
      table.row(row).map((cell, column) => (column === date && PYTHON_MISSING.includes(cell) ? '' : cell)),
    );
  }
  return { ...raw, table: builder.finish() };
}

/** A file that Python driftdb or a person committed may be unsorted, quoted otherwise, or not a table at all. */
function adopt(bytes: Buffer, path: string, stored: StoredTable): Table {
  const name = `${path} in the store`;
  try {
    const raw = withoutPythonMissingDates(
      parseCsv(bytes.subarray(bytes.toString('utf8', 0, 3) === '\ufeff' ? 3 : 0), name),
    );
    const { dateFormat, firstYear, timezone } = stored.record ?? {};
    const options = {
      key: null,
      date: DATE_COLUMN,
      ignore: [],
      nullValues: [],
      storedColumns: stored.record?.columns ?? [],
    };
    return shapeTable(raw, {
      ...options,
      zone: TimeZone.of(timezone),
      remembered: { dateFormat, firstYear },
      isStored: true,
    }).table;
  } catch (error) {
    if (!(error instanceof DriftdbError) || !isInputError(error)) throw error;
    const advice = stored.record
      ? 'Fix or revert the commit that changed it.'
      : 'If it is not a driftdb table, choose another table name.';
    throw new DriftdbError('STORE_CORRUPT', `${error.message.split('\n')[0]} ${advice}`, { path });
  }
}

/** Reads a stored table's rows. */
export async function loadVersion(store: Store, stored: StoredTable): Promise<Version> {
  const files = [...stored.files];
  const blobs = await store.readBlobs(files.map(([, id]) => id));
  const known = stored.record?.columns ?? [KEY_COLUMN, DATE_COLUMN];
  if (files.length === 0) return Version.of(Table.empty(known), stored.partition);
  if (stored.writer === 'driftdb') {
    const parts = files.map(([part, id], i): [string, Part] => [
      part,
      Part.of(parseCsv(blobs[i], partPath(stored.name, part)).table, id),
    ]);
    return new Version(parts[0][1].table.columns, stored.partition, new Map(parts));
  }
  const tables = files.map(([part], i) => adopt(blobs[i], partPath(stored.name, part), stored));
  // Python migrates each partition by itself, so their columns can differ.
  const columns = distinctColumns(tables.flatMap((table) => table.columns));
  const whole = concatTables(
    columns,
    tables.map((table) => selectColumns(table, columns)),
  );
  return Version.of(withDistinctKeys(whole), stored.partition);
}

/** A stored table's rows, with Python driftdb's spellings of a missing value read as missing. */
export async function readVersion(store: Store, stored: StoredTable): Promise<Version> {
  const version = await loadVersion(store, stored);
  const before = stored.writer === 'python' ? null : (stored.record?.pythonBefore ?? undefined);
  return before === undefined ? version : Version.of(upgradePythonRows(version.whole(), before), version.partition);
}
