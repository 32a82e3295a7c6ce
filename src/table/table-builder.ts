import { DriftdbError } from '../errors.js';
import { COMMA, encodeCell, encodeRow, LF, QUOTE, viewOf } from './csv-cells.js';
import { Table } from './table.js';

/** Offsets are 32-bit, and cursor loops are fastest while they stay signed. */
export const MAX_TABLE_BYTES = 2 ** 31 - 1;

// Below this, a loop is cheaper than a call into native code.
const SHORT_COPY = 160;

/** Appends canonical CSV. Each cell is written with a comma after it; `endRow` turns the last into a line feed. */
export class TableBuilder {
  rows = 0;
  private bytes: Buffer;
  private view: DataView;
  private at: number;
  private offsets: Uint32Array;

  constructor(
    private readonly columns: readonly string[],
    expectedBytes = 1024,
    expectedRows = 16,
  ) {
    const header = encodeRow(columns);
    this.bytes = Buffer.allocUnsafeSlow(Math.min(Buffer.byteLength(header) + expectedBytes, MAX_TABLE_BYTES));
    this.view = viewOf(this.bytes);
    this.at = this.bytes.write(header);
    this.offsets = new Uint32Array(expectedRows + 1);
    this.offsets[0] = this.at;
  }

  get size(): number {
    return this.at;
  }

  addCell(text: string): void {
    if (!this.addAscii(text)) this.addEncoded(encodeCell(text));
  }

  /** False, and nothing is added, unless the text is ASCII with no quote or control character. */
  addAscii(text: string): boolean {
    if (this.at + text.length + 3 > this.bytes.length) this.grow(text.length + 3);
    const { bytes } = this;
    let at = this.at;
    let commas = false;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code > 127 || code < 32 || code === QUOTE) return false;
      if (code === COMMA) commas = true;
      bytes[at++] = code;
    }
    if (commas) {
      for (let i = at; i > this.at; i--) bytes[i] = bytes[i - 1];
      bytes[this.at] = bytes[at + 1] = QUOTE;
      at += 2;
    }
    bytes[at++] = COMMA;
    this.at = at;
    return true;
  }

  /** As `String(value)` spells it. Amounts with up to three decimal places skip the string. */
  addNumber(value: number): void {
    const size = Math.abs(value);
    let units = Math.round(size * 1000);
    if (!(units < 2 ** 31) || units / 1000 !== size) return this.addCell(String(value));
    if (this.at + 14 > this.bytes.length) this.grow(14);
    const { bytes } = this;
    units |= 0;
    let places = 3;
    for (; places > 0 && units % 10 === 0; places--) units = (units / 10) | 0;
    let digits = 1;
    for (let rest = units; rest >= 10; rest = (rest / 10) | 0) digits++;
    if (value < 0) bytes[this.at++] = 45;
    const start = this.at;
    let at = start + Math.max(digits, places + 1) + (places > 0 ? 1 : 0);
    bytes[at] = COMMA;
    this.at = at + 1;
    for (const point = places > 0 ? at - places - 1 : -1; --at >= start;) {
      if (at === point) bytes[at--] = 46;
      bytes[at] = 48 + (units % 10);
      units = (units / 10) | 0;
    }
  }

  /** Copies one or more adjacent cells that are canonical already. */
  copyCells(from: Pick<Table, 'bytes' | 'view'>, start: number, end: number): void {
    if (this.at + end - start + 1 > this.bytes.length) this.grow(end - start + 1);
    this.copy(from, start, end);
    this.bytes[this.at++] = COMMA;
  }

  endRow(): void {
    this.bytes[this.at - 1] = LF;
    if (this.rows + 1 === this.offsets.length) this.growOffsets(1);
    this.offsets[++this.rows] = this.at;
  }

  /** Drops the row being written if its cells hold nothing but spaces. */
  dropRowIfBlank(): boolean {
    for (let at = this.offsets[this.rows]; at < this.at; at++)
      if (this.bytes[at] !== COMMA && this.bytes[at] !== 32) return false;
    this.dropRow();
    return true;
  }

  /** Drops the row being written. */
  dropRow(): void {
    this.at = this.offsets[this.rows];
  }

  addRow(cells: readonly string[]): void {
    for (const cell of cells) this.addCell(cell);
    this.endRow();
  }

  copyRows(from: Table, first: number, end: number): void {
    const source = from.offsets;
    const size = source[end] - source[first];
    if (this.at + size > this.bytes.length) this.grow(size);
    if (this.rows + end - first >= this.offsets.length) this.growOffsets(end - first);
    const shift = this.at - source[first];
    const { offsets } = this;
    let rows = this.rows;
    for (let row = first + 1; row <= end; row++) offsets[++rows] = source[row] + shift;
    this.rows = rows;
    this.copy(from, source[first], source[end]);
  }

  finish(): Table {
    return new Table(this.columns, this.bytes.subarray(0, this.at), this.offsets.subarray(0, this.rows + 1));
  }

  private addEncoded(encoded: string): void {
    const size = Buffer.byteLength(encoded) + 1;
    if (this.at + size > this.bytes.length) this.grow(size);
    this.at += this.bytes.write(encoded, this.at, size - 1);
    this.bytes[this.at++] = COMMA;
  }

  private copy(from: Pick<Table, 'bytes' | 'view'>, start: number, end: number): void {
    const size = end - start;
    const { at, view } = this;
    if (size > SHORT_COPY) from.bytes.copy(this.bytes, at, start, end);
    else {
      const source = from.view;
      let i = 0;
      for (; i + 4 <= size; i += 4) view.setInt32(at + i, source.getInt32(start + i, true), true);
      for (; i < size; i++) view.setUint8(at + i, source.getUint8(start + i));
    }
    this.at = at + size;
  }

  private grow(needed: number): void {
    if (this.at + needed > MAX_TABLE_BYTES) {
      throw new DriftdbError(
        'INPUT_TOO_LARGE',
        'The table is over 2 GB as CSV. Split it into several tables, or load only its recent rows with --since.',
      );
    }
    const bytes = Buffer.allocUnsafeSlow(Math.min(Math.max(this.at + needed, this.at * 2), MAX_TABLE_BYTES));
    this.bytes.copy(bytes, 0, 0, this.at);
    this.bytes = bytes;
    this.view = viewOf(bytes);
  }

  private growOffsets(needed: number): void {
    const offsets = new Uint32Array(Math.max(this.rows + needed + 1, this.offsets.length * 2));
    offsets.set(this.offsets);
    this.offsets = offsets;
  }
}

export function tableOf(columns: readonly string[], rows: Iterable<readonly string[]>): Table {
  const builder = new TableBuilder(columns);
  for (const row of rows) builder.addRow(row);
  return builder.finish();
}
