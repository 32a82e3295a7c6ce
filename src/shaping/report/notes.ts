import { columnId } from '../../table/columns.js';
import { cellEnd, COMMA } from '../../table/csv-cells.js';
import { factsOf } from '../../table/row-facts.js';
import { rowsWhere } from '../../table/select.js';
import { couldStart, type Look, lookOf } from './line-looks.js';
import { statedCount } from './note-wordings.js';
import { filledIn, isWords, type Outline } from './outline.js';
import type { Labelled } from './total-labels.js';

const MOST_METADATA = 60;

/** The lines of a report that are no rows: above them, between them and under them. */
export interface Notes {
  metadata: number[];
  headings: number[];
  footer: number[];
}

/** Rows with at most one cell. Such a row starts or ends with a separator, which rules out most others at once. */
function loneRows({ table, date }: Outline): number[] {
  if (table.columns.length < 2 || (date === 1 && factsOf(table).plain)) return [];
  const { bytes, offsets } = table;
  return rowsWhere(table.length, (row) => {
    const end = offsets[row + 1] - 1;
    if (bytes[offsets[row]] !== COMMA && bytes[end - 1] !== COMMA) return false;
    let at = offsets[row];
    while (bytes[at] === COMMA) at++;
    for (at = at < end ? cellEnd(bytes, at) : end; bytes[at] === COMMA;) at++;
    return at >= end;
  });
}

class NoteFinder {
  private readonly looks = new Map<number, Look>();
  private readonly totals: ReadonlySet<number>;
  private readonly subjects: ReadonlySet<string>;
  private readonly afterBlank: ReadonlySet<number>;

  constructor(
    private readonly outline: Outline,
    labelled: readonly Labelled[],
  ) {
    this.totals = new Set(
      labelled.filter(({ cells }) => !outline.isDated(cells) && statedCount(cells) === null).map(({ row }) => row),
    );
    this.subjects = new Set(labelled.map(({ subject }) => columnId(subject)));
    this.afterBlank = outline.raw.lines?.afterBlank ?? new Set();
  }

  find(): Notes {
    const { length } = this.outline.table;
    let [start, end] = [0, length];
    while (start < Math.min(length, MOST_METADATA) && !this.isRow(start)) start++;
    // With no row to compare them with, lines are not skipped: the date column may just be the wrong one.
    if (start === length || !this.isRow(start)) {
      const counts = rowsWhere(start, (row) => statedCount(this.outline.cells(row)) === 0);
      return { metadata: [], headings: [], footer: counts };
    }
    end = this.otherTable(start) ?? end;
    while (!this.isRow(end - 1) && this.look(end - 1) !== 'header') end--;
    const footer = this.footer(end);
    const lone = this.loneLines(footer[0] ?? length);
    const above = rowsWhere(start, (row) => !this.totals.has(row));
    const metadata = above.some((row) => this.describesColumns(row))
      ? above.filter((row) => this.look(row) !== 'header')
      : [];
    const headings = this.headings(lone, start).filter((row) => !metadata.includes(row));
    return { metadata, headings, footer };
  }

  private look(row: number): Look {
    if (!this.looks.has(row)) this.looks.set(row, lookOf(this.outline, row));
    return this.looks.get(row)!;
  }

  private isRow(row: number): boolean {
    return !this.totals.has(row) && this.look(row) === 'row';
  }

  /** "Unit,EUR" under the header, or a row of units. */
  private describesColumns(row: number): boolean {
    const { outline } = this;
    const cells = outline.cells(row);
    const filled = filledIn(cells);
    if (filled.length < 2 || this.look(row) === 'header') return false;
    const hasNoOwnKey = !cells[0] || filled[0] === outline.date || outline.lacksKey(cells);
    const clashes = filled.some((column) => outline.kind(column) === 'number' && isWords(cells[column]));
    return this.look(row) === 'note' || (clashes && (hasNoOwnKey || this.look(row) === 'foreign'));
  }

  /** Where a summary or another table with other columns starts, after an empty line. */
  private otherTable(firstRow: number): number | undefined {
    const { outline, afterBlank } = this;
    let found: number | undefined;
    for (let row = outline.table.length - 1; row > firstRow && (outline.misfits.has(row) || !this.isRow(row)); row--) {
      const names = outline.cells(row).filter(Boolean);
      if (this.look(row) === 'header') return undefined;
      if (afterBlank.has(row) && outline.misfits.has(row) && names.length > 1 && names.every(isWords)) found = row;
    }
    return found;
  }

  /** Starts at the first line after the rows that is plainly none. */
  private footer(from: number): number[] {
    const { outline, afterBlank } = this;
    const { length } = outline.table;
    const given = outline.raw.lines?.footer;
    if (given === 0) return [];
    const lines = Array.from({ length: length - from }, (_, i) => from + i).filter((row) => !this.totals.has(row));
    const standsApart = (row: number): boolean => {
      const mayBeCut = row === length - 1 && outline.misfits.has(row) && couldStart(outline, 0, outline.cells(row)[0]);
      return afterBlank.has(row) && !(mayBeCut && [...afterBlank].some((other) => other > 0 && other < from));
    };
    const first = lines.findIndex((row) => this.look(row) !== 'words' || standsApart(row));
    return first < 0 ? [] : lines.slice(first).filter((row) => given === undefined || outline.misfits.has(row));
  }

  private loneLines(end: number): number[] {
    const lines = new Set([...loneRows(this.outline), ...this.outline.misfits.keys()]);
    return [...lines]
      .filter((row) => row < end && !this.totals.has(row) && this.look(row) !== 'row')
      .sort((a, b) => a - b);
  }

  /** One line of words may be the rest of a cell with a line break, so headings must show that they divide the rows. */
  private headings(lines: readonly number[], firstRow: number): number[] {
    const { outline, afterBlank, totals } = this;
    const titles = lines.flatMap((row) => {
      const [text, ...others] = outline.cells(row).filter(Boolean);
      const isTitle =
        others.length === 0 &&
        (/\p{L}{3}/u.test(text) || /[^\0-\u024f]/.test(text) || this.subjects.has(columnId(text)));
      return isTitle ? [{ row, text }] : [];
    });
    const isLast = (row: number): boolean => row === outline.table.length - 1;
    const opensRows = titles[0]?.row < firstRow && (titles.length > 1 || this.look(titles[0].row) !== 'words');
    const found = new Set([
      ...lines.filter((row) => this.look(row) === 'note' && (!isLast(row) || outline.raw.lines?.footer === undefined)),
      ...titles
        .filter(({ row }) => !isLast(row))
        .filter(
          ({ row, text }) =>
            opensRows ||
            afterBlank.has(row) ||
            totals.has(row - 1) ||
            this.subjects.has(columnId(text)) ||
            (!outline.misfits.has(row) && this.look(row) === 'foreign'),
        )
        .map(({ row }) => row),
    ]);
    // Some reports give each section the header again.
    const repeats = [...found].filter(
      (row) => !isLast(row) && !outline.misfits.has(row + 1) && this.look(row + 1) === 'header',
    );
    return [...found, ...repeats.map((row) => row + 1)].sort((a, b) => a - b);
  }
}

/** `labelled` rows are left to be judged as totals. */
export function findNotes(outline: Outline, labelled: readonly Labelled[]): Notes {
  if (outline.raw.lines === undefined) return { metadata: [], headings: [], footer: [] };
  return new NoteFinder(outline, labelled).find();
}
