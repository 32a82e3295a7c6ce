import { fileURLToPath } from 'node:url';
import { DriftdbError } from '../errors.js';
import { checkOptions, pickOptions, text } from '../options/checks.js';
import type { RawTable } from '../shaping/raw-table.js';
import { numberRepeated, repeatedName } from '../shaping/report/column-names.js';
import { readReport } from '../shaping/report/read-report.js';
import { keepColumns } from '../table/select.js';
import type { Table } from '../table/table.js';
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
    const own = pickOptions<FileOptions>(this.options, FILE_CHECKS);
    const raw = await parseFile(await bytes, { ...reading, ...own, name });
    return { ...(own.numberRepeated ? numberRepeated(raw) : raw), keepTotals: own.keepTotals ?? false };
  }

  /** Nothing can warn of a guess here, so totals stay unless they are asked to go. */
  private async records(): Promise<Table> {
    const read = await this.read();
    // Rows that are passed on to a snapshot still show it a dataframe's index.
    const hasIndex = read.table.columns[0] === '';
    const { raw } = readReport(read, { keepTotals: this.options.keepTotals ?? true }).rows();
    const names = raw.table.columns.map((name, column) => (column === 0 && hasIndex ? '' : name));
    const seen = new Map<string, number>();
    names.forEach((name, column) => {
      if (seen.has(name)) throw repeatedName(raw, seen.get(name)!, column);
      if (name !== '') seen.set(name, column);
    });
    return keepColumns(
      raw.table.withColumns(names),
      names.flatMap((name, column) => (name !== '' || (column === 0 && hasIndex) ? column : [])),
    );
  }

  /** The file's records in order, with its own columns and spellings, and without its title and footer. */
  async *[Symbol.asyncIterator](): AsyncIterator<Row> {
    const table = await this.records();
    for (let row = 0; row < table.length; row++) yield rowObject(table, row);
  }

  async toRows(): Promise<Row[]> {
    const table = await this.records();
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
