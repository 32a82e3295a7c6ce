import { DriftdbError } from '../../errors.js';
import type { Lines, Misfit } from '../../shaping/raw-table.js';
import { CR, LF } from '../../table/csv-cells.js';
import type { Table } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { counted } from '../../text/display.js';
import type { CsvCursor } from './csv-cursor.js';
import { expectedRows } from './csv-scan.js';

/** Separators that trail the header may stand for this many unnamed columns. */
const MOST_TRAILING = 16;
/** With more lines than this that do not fit, and few that do, the file is no table with notes. */
const MANY_MISFITS = 2000;

/** Reads the rows under a header. A line that does not fit it becomes a row too, and is listed with its error. */
class RowReader {
  private readonly named: number;
  private readonly width: number;
  private readonly builder: TableBuilder;
  private readonly lines: number[] = [];
  private readonly afterBlank = new Set<number>();
  private readonly misfits = new Map<number, Misfit>();
  /** The first row that fits. */
  private first: { line: number; cells: number } | undefined;
  /** The first rows with a value in a trailing unnamed column, and whether any row ends before those. */
  private readonly unnamed: { row: number; column: number }[] = [];
  private hasNarrowRow = false;

  constructor(
    private readonly cursor: CsvCursor,
    private readonly header: readonly string[],
    private readonly isReport: boolean,
  ) {
    this.named = header.findLastIndex((name) => name.trim() !== '') + 1;
    this.width = isReport ? Math.min(header.length, this.named + MOST_TRAILING) : this.named;
    const { bytes, at } = cursor;
    this.builder = new TableBuilder(header.slice(0, this.width), bytes.length - at + 2, expectedRows(bytes, at));
  }

  read(): { table: Table; lines: Lines } {
    const { cursor, builder, lines, afterBlank, misfits } = this;
    while (!cursor.done) {
      const { at, line } = cursor;
      try {
        const error = this.readRow(line);
        if (error) this.addMisfit(at, line, error, () => cursor.record());
      } catch (error) {
        // A quote that is never closed has swallowed the rest of the file.
        if (!(error instanceof DriftdbError) || !/closing quote\./.test(error.message)) throw error;
        this.addMisfit(
          at,
          line,
          () => error,
          () => [cursor.skipLine()],
        );
      }
      if (misfits.size > MANY_MISFITS && misfits.size > lines.length * 0.9) throw [...misfits.values()][0].error();
    }
    const table = builder.finish();
    // On only some rows, the value may have been pushed there by a comma that was not quoted.
    for (const { row, column } of this.hasNarrowRow ? this.unnamed : [])
      misfits.set(row, { cells: table.row(row), error: () => this.nameless(lines[row], column) });
    return { table, lines: { unit: 'line', of: (row) => lines[row], afterBlank, misfits } };
  }

  /** Adds the next line, or says why it does not fit. Separators may trail the header, or every row. */
  private readRow(line: number): Misfit['error'] | null {
    const { cursor, builder, named, width, header } = this;
    let [cells, stray] = [0, 0];
    for (let more = true; more; cells++) {
      more = cursor.next();
      if (!more && cells === 0 && named > 1 && cursor.text().trim() === '') break;
      if (cells < width) cursor.copyTo(builder);
      if (cells >= named && (stray === 0 || cells >= width) && cursor.end > cursor.start && cursor.text().trim() !== '')
        stray = cells + 1;
    }
    if (stray === 0 && builder.dropRowIfBlank()) {
      this.afterBlank.add(builder.rows);
      return null;
    }
    if (stray > width && stray <= header.length) return () => this.nameless(line, stray);
    if (stray > width || cells < named) return this.ragged(line, cells);
    const first = (this.first ??= { line, cells });
    if (cells !== first.cells && Math.max(cells, first.cells) > header.length)
      return cells > first.cells ? this.ragged(line, cells) : this.ragged(first.line, first.cells);
    if (stray > 0 && this.unnamed.length < MANY_MISFITS) this.unnamed.push({ row: builder.rows, column: stray });
    for (; cells < width; cells++) {
      builder.addCell('');
      this.hasNarrowRow = true;
    }
    builder.endRow();
    this.lines.push(line);
    return null;
  }

  private addMisfit(at: number, line: number, error: Misfit['error'], readAgain: () => string[]): void {
    if (!this.isReport) throw error();
    const { cursor, builder } = this;
    [cursor.at, cursor.line] = [at, line];
    const cells = readAgain();
    this.misfits.set(builder.rows, {
      cells,
      error,
      isUnended: cursor.done && ![LF, CR].includes(cursor.bytes.at(-1)!),
    });
    builder.dropRow();
    builder.addRow(Array.from({ length: this.width }, (_, column) => cells[column] ?? ''));
    this.lines.push(line);
  }

  private nameless(line: number, column: number): DriftdbError {
    return this.cursor.error(line, `column ${column} has a value but no name.`);
  }

  private ragged(line: number, cells: number): Misfit['error'] {
    const { cursor, named, header, isReport } = this;
    const ending = `Is the file cut off?${isReport ? ' If this line is a footer, pass --footer-lines.' : ''}`;
    const advice = cells >= named ? 'A cell that holds the separator must be quoted.' : cursor.done ? ending : '';
    const width = cells < named ? named : header.length;
    return () =>
      cursor.error(line, `the row has ${counted(cells, 'cell')}, but the header has ${width}. ${advice}`.trim());
  }
}

/** Unless the file `isReport`, the first line that does not fit is an error at once. */
export function readRows(
  cursor: CsvCursor,
  header: readonly string[],
  isReport: boolean,
): { table: Table; lines: Lines } {
  return new RowReader(cursor, header, isReport).read();
}
