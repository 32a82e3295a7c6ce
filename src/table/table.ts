import { cellEnd, COMMA, decodeCell, encodeRow, QUOTE, viewOf } from './csv-cells.js';

export const KEY_COLUMN = 'unique_key';
export const DATE_COLUMN = 'date';

const [NO_BYTES, NO_ROWS] = [Buffer.alloc(0), new Uint32Array(1)];

/**
 * Immutable rows of canonical CSV in one buffer. Row `i` is `bytes[offsets[i], offsets[i + 1])`, line feed included.
 * Once shaped, a table's first column is its key and its second its date.
 */
export class Table {
  readonly view: DataView;
  readonly length: number;

  constructor(
    readonly columns: readonly string[],
    readonly bytes: Buffer,
    readonly offsets: Uint32Array,
  ) {
    this.view = viewOf(bytes);
    this.length = offsets.length - 1;
  }

  static empty(columns: readonly string[]): Table {
    return new Table(columns, NO_BYTES, NO_ROWS);
  }

  get byteLength(): number {
    return this.offsets[this.length] - this.offsets[0];
  }

  withColumns(columns: readonly string[]): Table {
    return new Table(columns, this.bytes, this.offsets);
  }

  /** Fills `bounds` so that cell `c` is `bytes[bounds[c], bounds[c + 1] - 1)`. */
  locateCells(row: number, bounds: Uint32Array): void {
    let at = this.offsets[row];
    bounds[0] = at;
    for (let column = 1; column < bounds.length; column++) bounds[column] = at = cellEnd(this.bytes, at) + 1;
  }

  cellStart(row: number, column: number): number {
    if (column > 2 && column * 2 >= this.columns.length) {
      const start = this.startFromEnd(row, this.columns.length - column);
      if (start >= 0) return start;
    }
    let at = this.offsets[row];
    for (let skipped = 0; skipped < column; skipped++) at = cellEnd(this.bytes, at) + 1;
    return at;
  }

  /** Where the last `count` cells start, or -1 if a quote is in the way. */
  private startFromEnd(row: number, count: number): number {
    const { bytes } = this;
    for (let at = this.offsets[row + 1] - 2, left = count; bytes[at] !== QUOTE; at--)
      if (bytes[at] === COMMA && --left === 0) return at + 1;
    return -1;
  }

  cell(row: number, column: number): string {
    const start = this.cellStart(row, column);
    return decodeCell(this.bytes, start, cellEnd(this.bytes, start));
  }

  row(row: number): string[] {
    const line = this.bytes.toString('utf8', this.offsets[row], this.offsets[row + 1] - 1);
    if (!line.includes('"')) return line.split(',');
    let at = this.offsets[row];
    return this.columns.map(() => {
      const start = at;
      at = cellEnd(this.bytes, start) + 1;
      return decodeCell(this.bytes, start, at - 1);
    });
  }

  key(row: number): string {
    return this.cell(row, 0);
  }

  date(row: number): string {
    return this.cell(row, 1);
  }

  column(column: number): string[] {
    return Array.from({ length: this.length }, (_, row) => this.cell(row, column));
  }

  // A key's span leaves out the enclosing quotes. Doubled quotes inside it change neither order nor equality.
  keyStart(row: number): number {
    const start = this.offsets[row];
    return this.bytes[start] === QUOTE ? start + 1 : start;
  }

  keyEnd(row: number): number {
    const start = this.offsets[row];
    return cellEnd(this.bytes, start) - (this.bytes[start] === QUOTE ? 1 : 0);
  }

  /** The header and rows as one file; no copy is made when the buffer already starts with that header. */
  toCsv(): Buffer {
    const header = Buffer.from(encodeRow(this.columns));
    const [start, end] = [this.offsets[0], this.offsets[this.length]];
    if (header.equals(this.bytes.subarray(0, start))) return this.bytes.subarray(0, end);
    return Buffer.concat([header, this.bytes.subarray(start, end)]);
  }
}

/** Orders two rows by their keys' UTF-8 bytes. */
export function compareKeys(a: Table, aRow: number, b: Table, bRow: number): number {
  let i = a.keyStart(aRow);
  let j = b.keyStart(bRow);
  const aEnd = a.keyEnd(aRow);
  const bEnd = b.keyEnd(bRow);
  for (; i < aEnd && j < bEnd; i++, j++) {
    const difference = a.bytes[i] - b.bytes[j];
    if (difference !== 0) return difference;
  }
  return aEnd - i - (bEnd - j);
}
