import { fileURLToPath } from 'node:url';
import { DriftdbError } from '../errors.js';
import type { RawTable } from '../table/raw-table.js';
import { type Row, rowObject } from '../table/table-view.js';
import { parseCsv } from './csv.js';
import { readFileBytes, readStreamBytes } from './read-bytes.js';

export interface ReadOptions {
  /** What error messages call a stream. */
  name?: string | undefined;
}

/** A file or stream to snapshot. Nothing is read until it is used. */
export class TableFile implements AsyncIterable<Row> {
  readonly name: string;
  private streamed: Promise<Buffer> | undefined;

  /** @internal */
  constructor(
    private readonly source: string | AsyncIterable<Uint8Array | string>,
    options: ReadOptions,
  ) {
    this.name = options.name ?? (typeof source === 'string' ? source : 'the stream');
  }

  /** @internal */
  get path(): string | null {
    return typeof this.source === 'string' ? this.source : null;
  }

  /** @internal */
  async read(): Promise<RawTable> {
    const { source, name } = this;
    const bytes = await (typeof source === 'string'
      ? readFileBytes(source, name)
      : (this.streamed ??= readStreamBytes(source, name)));
    const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    return parseCsv(marked ? bytes.subarray(3) : bytes, name);
  }

  /** The file's records in order, with its own columns. */
  async *[Symbol.asyncIterator](): AsyncIterator<Row> {
    const { table } = await this.read();
    for (let row = 0; row < table.length; row++) yield rowObject(table, row);
  }

  async toRows(): Promise<Row[]> {
    const { table } = await this.read();
    return Array.from({ length: table.length }, (_, row) => rowObject(table, row));
  }
}

/** Names a file, or a stream of its bytes, as the `data` of a snapshot. */
export function readTable(
  source: string | URL | AsyncIterable<Uint8Array | string>,
  options: ReadOptions = {},
): TableFile {
  if (source instanceof URL) return new TableFile(fileURLToPath(source), options);
  if (typeof source === 'string' || Symbol.asyncIterator in Object(source)) return new TableFile(source, options);
  throw new DriftdbError('INVALID_OPTION', "readTable needs a file's path or a stream of its bytes.");
}
