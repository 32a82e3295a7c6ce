import { fileURLToPath } from 'node:url';
import { DriftdbError } from '../errors.js';
import { checkOptions, pickOptions, text } from '../options/checks.js';
import type { RawTable } from '../shaping/raw-table.js';
import { type Row, rowObject } from '../table/table-view.js';
import { parseFile } from './parse-file.js';
import { readFileBytes, readStreamBytes } from './read-bytes.js';
import { FILE_CHECKS, type FileOptions, NO_EXPECTATIONS, type Reading } from './read-options.js';

export interface ReadOptions extends FileOptions {
  /** What error messages call a stream. */
  name?: string | undefined;
}

/** A file or stream to snapshot. Nothing is read until it is used. */
export class TableFile implements AsyncIterable<Row> {
  readonly name: string;
  private bytes: Promise<Buffer> | undefined;

  /** @internal */
  constructor(
    private readonly source: string | AsyncIterable<Uint8Array | string>,
    private readonly options: ReadOptions,
  ) {
    this.name = options.name ?? (typeof source === 'string' ? source : 'the stream');
  }

  /** @internal */
  get path(): string | null {
    return typeof this.source === 'string' ? this.source : null;
  }

  /** @internal Starts reading a file for the next `read`. A stream is left alone, since it can be read only once. */
  prefetch(): void {
    if (this.path === null) return;
    this.bytes = readFileBytes(this.path, this.name);
    this.bytes.catch(() => {});
  }

  /** @internal The file's own options go before those of the snapshot. */
  async read(reading: Omit<Reading, 'name'> = { expected: NO_EXPECTATIONS }): Promise<RawTable> {
    const { source, name } = this;
    const bytes =
      this.bytes ?? (typeof source === 'string' ? readFileBytes(source, name) : readStreamBytes(source, name));
    this.bytes = typeof source === 'string' ? undefined : bytes;
    return parseFile(await bytes, { ...reading, ...pickOptions<FileOptions>(this.options, FILE_CHECKS), name });
  }

  /** The file's records in order, with its own columns and spellings. */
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
  checkOptions(options, { ...FILE_CHECKS, name: text }, 'readTable');
  if (source instanceof URL) return new TableFile(fileURLToPath(source), options);
  if (typeof source === 'string' || Symbol.asyncIterator in Object(source)) return new TableFile(source, options);
  throw new DriftdbError('INVALID_OPTION', "readTable needs a file's path or a stream of its bytes.");
}
