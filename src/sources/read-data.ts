import { DriftdbError } from '../errors.js';
import type { OnProgress } from '../progress.js';
import type { RawTable } from '../shaping/raw-table.js';
import { type DataFrameLike, frameValues, isDataFrame } from '../table/data-frame.js';
import { type Row, rowObject, TableView } from '../table/table-view.js';
import { unreadable } from './read-bytes.js';
import type { Reading } from './read-options.js';
import { RowCollector } from './row-collector.js';
import { TableFile } from './table-file.js';

/** Row objects, an iterable or async iterable of them, a danfo DataFrame, or `readTable(path)`. */
export type TableData = Iterable<object> | AsyncIterable<object> | DataFrameLike | TableFile;

/** @internal Rows that driftdb has read already, given as `data`. */
export class ReadRows implements Iterable<Row> {
  constructor(readonly raw: RawTable) {}

  *[Symbol.iterator](): Iterator<Row> {
    for (let row = 0; row < this.raw.table.length; row++) yield rowObject(this.raw.table, row);
  }
}

const ROWS_PER_REPORT = 50_000;

function readFrame(frame: DataFrameLike, name: string): RawTable {
  const collector = new RowCollector(name, frame.columns.map(String));
  for (const values of frameValues(frame)) collector.addValues(Array.isArray(values) ? values : [values]);
  return collector.finish();
}

async function readRows(
  rows: Iterable<unknown> | AsyncIterable<unknown>,
  name: string,
  onProgress?: OnProgress,
): Promise<RawTable> {
  const collector = new RowCollector(name, [], Array.isArray(rows) ? rows.length : undefined);
  const add = (row: unknown): void => {
    collector.addObject(row);
    if (collector.rows % ROWS_PER_REPORT === 0) onProgress?.({ phase: 'reading', fraction: 0, rows: collector.rows });
  };
  try {
    if (Symbol.iterator in rows) for (const row of rows) add(row);
    else for await (const row of rows) add(row);
  } catch (error) {
    throw unreadable(name, error);
  }
  return collector.finish();
}

export async function readData(
  data: unknown,
  name: string,
  reading: Omit<Reading, 'name'>,
  onProgress?: OnProgress,
): Promise<RawTable> {
  if (data instanceof TableFile) return data.read(reading);
  if (data instanceof ReadRows) return data.raw;
  if (data instanceof TableView) {
    return { name, table: data.version.whole(), locate: (row) => `${name}, row ${row + 1}`, warnings: [] };
  }
  if (typeof data === 'object' && data !== null) {
    if (isDataFrame(data)) return readFrame(data, name);
    if (Symbol.iterator in data || Symbol.asyncIterator in data)
      return readRows(data as Iterable<unknown>, name, onProgress);
  }
  const advice =
    typeof data === 'string'
      ? ' For a file, pass readTable(path).'
      : data instanceof Promise
        ? ' This is a Promise; await it first.'
        : Array.isArray((data as { rows?: unknown } | null)?.rows)
          ? ' For a query result, pass its rows property.'
          : '';
  throw new DriftdbError(
    'INVALID_OPTION',
    `${name} must be row objects, an iterable of them, a DataFrame or readTable(path).${advice}`,
  );
}
