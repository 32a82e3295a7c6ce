import {
  type FileMetaData,
  parquetMetadata,
  parquetRead,
  parquetSchema,
  type SchemaElement,
  type SchemaTree,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { DriftdbError, messageOf } from '../../errors.js';
import { MAX_COLUMNS, tooManyColumns } from '../../shaping/limits.js';
import type { RawTable } from '../../shaping/raw-table.js';
import { oneLine } from '../../text/display.js';
import { timestampText } from '../exact-values.js';
import { checkExpansion, malformed } from '../malformed.js';
import { RowCollector } from '../row-collector.js';
import { columnReader, exactReader } from './parquet-values.js';

const PANDAS_INDEX = /^__index_level_\d+__$/;
// Runs and dictionaries come before compression.
const PACKS_BETTER = 8;

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const asText = (bytes: Uint8Array | undefined): string => (bytes && utf8.decode(bytes))!;
const PARSERS = {
  stringFromBytes: asText,
  jsonFromBytes: asText,
  // Only Spark's and Impala's old timestamps come this way.
  timestampFromNanoseconds: (count: bigint) => `${timestampText(count, 1_000_000_000n)}Z`,
};

/** Without its annotation, hyparquet hands a value over as it is stored. */
function unannotated(element: SchemaElement): SchemaElement {
  return exactReader(element) ? { ...element, converted_type: undefined, logical_type: undefined } : element;
}

function checkSize(name: string, size: number, { row_groups: groups }: FileMetaData): void {
  const chunks = groups.flatMap((group) =>
    group.columns.map((column) => ({ ...column.meta_data, rows: group.num_rows })),
  );
  const unpacked = chunks.reduce(
    (sum, { total_uncompressed_size: bytes = 0n, num_values: values = 0n, rows }) =>
      sum + Math.max(Number(bytes), Number(values), Number(rows)),
    0,
  );
  checkExpansion(name, size, unpacked, PACKS_BETTER);
}

const leafPaths = (field: SchemaTree): string[][] =>
  field.children.length > 0 ? field.children.flatMap(leafPaths) : [field.path];

/** hyparquet abandons the reads it has begun when a chunk fits no column, and their failure would end the process. */
function checkChunks(fields: readonly SchemaTree[], { row_groups: groups }: FileMetaData): void {
  if (new Set(fields.map(({ element }) => element.name)).size < fields.length)
    throw new Error('a column name is repeated');
  const expected = JSON.stringify(fields.flatMap(leafPaths));
  for (const { columns, num_rows: rows } of groups) {
    if (rows > 0 && JSON.stringify(columns.map((column) => column.meta_data?.path_in_schema)) !== expected)
      throw new Error('its data does not match its list of columns');
    // The groups' counts decide what is read, so each must agree with its plain columns.
    const plain = columns.filter(({ meta_data: chunk }) =>
      fields.some(
        (field) =>
          field.children.length === 0 &&
          field.element.repetition_type !== 'REPEATED' &&
          field.element.name === chunk?.path_in_schema[0],
      ),
    );
    if (plain.some(({ meta_data: chunk }) => chunk!.num_values !== rows))
      throw new Error('a row group miscounts its rows');
  }
}

async function readRows(file: ArrayBuffer, name: string): Promise<RawTable> {
  const stated = parquetMetadata(file);
  checkSize(name, file.byteLength, stated);
  const fields = parquetSchema(stated).children;
  if (fields.length > MAX_COLUMNS) throw tooManyColumns(name);
  checkChunks(fields, stated);
  const kept = fields.flatMap((field, position) => (PANDAS_INDEX.test(field.element.name) ? [] : { field, position }));
  const readers = kept.map(({ field }) => columnReader(field));
  const collector = new RowCollector(
    name,
    kept.map(({ field }) => field.element.name),
  );
  const metadata = { ...stated, schema: stated.schema.map(unannotated) };
  const values = new Array<unknown>(kept.length);
  const add = (rows: unknown[][]): void => {
    for (const row of rows) {
      for (let column = 0; column < kept.length; column++) values[column] = readers[column](row[kept[column].position]);
      collector.addValues(values);
      checkExpansion(name, file.byteLength, collector.bytes, PACKS_BETTER);
    }
  };
  let rowEnd = 0;
  for (const group of stated.row_groups) {
    const rowStart = rowEnd;
    rowEnd += Number(group.num_rows);
    if (rowEnd > rowStart)
      await parquetRead({
        file,
        metadata,
        compressors,
        parsers: PARSERS,
        utf8: false,
        rowStart,
        rowEnd,
        onComplete: add,
      });
  }
  if (collector.rows !== rowEnd) throw new Error(`it promises ${rowEnd} rows, and has ${collector.rows}`);
  const typed = new Set(kept.flatMap(({ field }, column) => (field.element.type === 'BYTE_ARRAY' ? [] : column)));
  const warnings = kept.length < fields.length ? [`Dropped the dataframe's index from ${name}.`] : [];
  if (rowEnd !== Number(stated.num_rows))
    warnings.push(
      `The footer of ${name} counts ${stated.num_rows} rows, but its row groups hold ${rowEnd}. Read those.`,
    );
  return {
    ...collector.finish(),
    warnings,
    numbers: { separator: '', typed: new Set([...typed, ...collector.typed]) },
  };
}

export async function parseParquet(bytes: Buffer, name: string): Promise<RawTable> {
  try {
    return await readRows(bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.length) as ArrayBuffer, name);
  } catch (error) {
    if (error instanceof DriftdbError) throw error;
    throw malformed(
      name,
      null,
      `cannot read this Parquet file, which may be damaged or cut off (${oneLine(messageOf(error), 200)}).`,
    );
  }
}
