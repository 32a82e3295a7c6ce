import type { DriftdbError } from '../../errors.js';
import { MAX_COLUMNS, MAX_ROW_BYTES, rowTooLarge, tooManyColumns } from '../../shaping/limits.js';
import { COMMA, CR, LF, QUOTE, viewOf } from '../../table/csv-cells.js';
import type { TableBuilder } from '../../table/table-builder.js';
import { malformed } from '../malformed.js';

const SPACE = 32;

export interface CsvLayout {
  /** One ASCII character's code. */
  delimiter: number;
  /** Spaces beside a delimiter are layout, not data. */
  trim: boolean;
  /** Where the header starts. */
  at: number;
  line: number;
  /** For a header of several lines: their joined names. `at` is then at the last of them. */
  names?: string[] | undefined;
}

export const PLAIN_CSV: CsvLayout = { delimiter: COMMA, trim: false, at: 0, line: 1 };

/** Walks UTF-8 CSV cell by cell, with any line ends, keeping count of lines for errors. */
export class CsvCursor {
  readonly view: DataView;
  /** The current cell's text, without its quotes. */
  start = 0;
  end = 0;
  /** Whether spaces were trimmed from the current cell. */
  padded = false;
  at: number;
  line: number;
  private quoted = false;
  private needsQuotes = false;

  constructor(
    readonly bytes: Buffer,
    private readonly name: string,
    private readonly layout = PLAIN_CSV,
  ) {
    ({ at: this.at, line: this.line } = layout);
    this.view = viewOf(bytes);
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Moves to the next cell. True when more follow in this record. */
  next(): boolean {
    const { bytes } = this;
    const { delimiter, trim } = this.layout;
    const size = bytes.length;
    let at = this.at;
    if (trim) while (bytes[at] === SPACE) at++;
    this.padded = at > this.at;
    this.needsQuotes = false;
    this.quoted = at < size && bytes[at] === QUOTE;
    if (this.quoted) at = this.readQuoted(at);
    else {
      const highest = delimiter > COMMA ? delimiter : COMMA;
      for (this.start = at; at < size; at++) {
        const byte = bytes[at];
        if (byte > highest) continue;
        if (byte === delimiter || byte === LF || byte === CR) break;
        if (byte === COMMA || byte === QUOTE) this.needsQuotes = true;
      }
      this.end = at;
      if (trim) while (this.end > this.start && bytes[this.end - 1] === SPACE) this.end--;
      if (this.end < at) this.padded = true;
    }
    this.at = at + 1;
    if (at < size && bytes[at] === delimiter) return true;
    if (at + 1 < size && bytes[at] === CR && bytes[at + 1] === LF) this.at++;
    this.line++;
    return false;
  }

  /** Moves past the rest of the line, whatever quotes it has, and returns its start. */
  skipLine(): string {
    const { bytes, at: start } = this;
    while (!this.done && bytes[this.at] !== LF && bytes[this.at] !== CR) this.at++;
    const text = bytes.toString('utf8', start, Math.min(this.at, start + 200));
    this.at += bytes[this.at] === CR && bytes[this.at + 1] === LF ? 2 : 1;
    this.line++;
    return text;
  }

  text(): string {
    if (this.end - this.start > MAX_ROW_BYTES) throw rowTooLarge(`${this.name}, line ${this.line}`);
    const text = this.bytes.toString('utf8', this.start, this.end);
    return this.quoted ? text.replaceAll('""', '"') : text;
  }

  record(): string[] {
    const cells: string[] = [];
    const { line } = this;
    for (let more = true; more; cells.push(this.text())) {
      if (cells.length === MAX_COLUMNS) throw tooManyColumns(`${this.name}, line ${line}`);
      more = this.next();
    }
    return cells;
  }

  copyTo(builder: TableBuilder): void {
    if (!this.needsQuotes) builder.copyCells(this, this.start, this.end);
    else if (this.quoted) builder.copyCells(this, this.start - 1, this.end + 1);
    else builder.addCell(this.text());
  }

  error(line: number, cause: string): DriftdbError {
    return malformed(this.name, line, cause);
  }

  private readQuoted(opening: number): number {
    const { bytes } = this;
    const firstLine = this.line;
    let at = (this.start = opening + 1);
    for (; ; at++) {
      if (at >= bytes.length) throw this.error(firstLine, 'a quote is opened and never closed. Is the file cut off?');
      const byte = bytes[at];
      if (byte > COMMA) continue;
      if (byte === QUOTE && bytes[at + 1] !== QUOTE) break;
      if (byte === QUOTE) at++;
      else if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) this.line++;
      else if (byte !== COMMA && byte !== CR) continue;
      this.needsQuotes = true;
    }
    this.end = at++;
    while (at < bytes.length && bytes[at] === SPACE && this.layout.delimiter !== SPACE) at++;
    if (at < bytes.length && bytes[at] !== this.layout.delimiter && bytes[at] !== LF && bytes[at] !== CR) {
      const where = this.line > firstLine ? ` on line ${this.line}` : '';
      throw this.error(
        firstLine,
        `a quoted cell has text after its closing quote${where}. A quote inside a cell must be doubled ("").`,
      );
    }
    return at;
  }
}
