import { columnId } from '../../table/columns.js';
import { periodKindOf } from '../../values/dates/any-date.js';
import {
  CAPTION,
  CODE,
  READS_AS_TITLE,
  REMARK,
  RULE,
  RULE_PART,
  STAMP,
  statedCount,
  SUMMARY,
} from './note-wordings.js';
import { filledIn, isWords, type Outline, shapeOf } from './outline.js';
import { totalLabel } from './total-labels.js';

/**
 * What a line looks like by itself: a `row`, whole or not; the `header` again; a `note` by its wording; `foreign` to the
 * table's columns; or just `words`, which a row that was cut off could start with too.
 */
export type Look = 'row' | 'header' | 'note' | 'foreign' | 'words';

const wordsIn = (cell: string): number => cell.split(/\s+/).length;

/** Whether a cell could be the start of one of its column's values. */
export function couldStart(outline: Outline, column: number, cell: string): boolean {
  return outline.values(column).some((value) => shapeOf(value).startsWith(shapeOf(cell)));
}

/** `mayBeCut` is for a last line with no end, where only a whole sentence is surely no name. */
function isForeign(outline: Outline, column: number, cell: string, mayBeCut = false): boolean {
  if (!isWords(cell)) return false;
  const values = outline.values(column);
  if (outline.kind(column) !== 'text') return !couldStart(outline, column, cell);
  const isCode = (value: string): boolean => CODE.test(value) || (!mayBeCut && !/[\s\p{Ll}]/u.test(value));
  if (values.every(isCode) && /\p{Ll}{2}/u.test(cell) && !couldStart(outline, column, cell)) return true;
  // A name's words have capitals.
  if (wordsIn(cell) <= Math.max(...values.map(wordsIn)) + 1 || !/ \p{Ll}/u.test(cell)) return false;
  return /[.!]$/.test(cell) || wordsIn(cell) > (mayBeCut ? 7 : 3);
}

/** One line, and what its cells say beside the table's columns. */
class Line {
  private readonly cells: string[];
  private readonly filled: number[];
  private readonly isMisfit: boolean;
  /** The first cell that is not empty, and its column. */
  private readonly lead: string;
  private readonly first: number;

  constructor(
    private readonly outline: Outline,
    private readonly row: number,
  ) {
    this.cells = outline.cells(row);
    this.filled = filledIn(this.cells);
    this.isMisfit = outline.misfits.has(row);
    this.first = this.filled[0] ?? 0;
    this.lead = this.cells[this.first];
  }

  look(): Look {
    const { outline, cells, filled, isMisfit, first } = this;
    const { table, date } = outline;
    const named = filled.filter((column) => columnId(cells[column]) === columnId(table.columns[column] ?? ''));
    if (filled.length > 1 && named.length * 2 > filled.length) return 'header';
    if (outline.isDated(cells)) return this.withDate();
    if (table.columns.length === 1 && !isMisfit) return 'row';
    if (filled.every((column) => RULE_PART.test(cells[column])) && cells.some((cell) => RULE.test(cell))) return 'note';
    if (statedCount(cells) !== null && (date >= 0 || isMisfit || filled.length === 1)) return 'note';
    const fitsDate = !isMisfit && (outline.lacksDate(cells) || !isWords(cells[date]));
    if (outline.hasAmounts(cells)) {
      if (date >= 0 && this.says(SUMMARY)) return 'note';
      // Such as "Pending,Coffee,-4.50".
      const hasText = filled.some((column) => outline.kind(column) === 'text');
      return fitsDate || first !== date || (hasText && !isMisfit) ? 'row' : this.isRemark() ? 'note' : 'words';
    }
    // A line of units, and a date that stands where no row has anything.
    if (this.row === 0 && !isMisfit && outline.lacksKey(cells) && outline.lacksDate(cells)) return 'note';
    if (filled.length === 1 && outline.kind(first) === 'empty' && periodKindOf(this.lead) !== null) return 'foreign';
    if (!filled.some((column) => isWords(cells[column]))) return 'row';
    if (fitsDate && filled.length > 1 && !this.clashes()) return 'row';
    return this.isRemark() ? 'note' : this.withWords(fitsDate);
  }

  private get isSparse(): boolean {
    return this.isMisfit || this.filled.length < Math.min(3, this.outline.table.columns.length);
  }

  /** A wording that the column's own values have marks no note. */
  private says(form: RegExp): boolean {
    const { lead, outline, first } = this;
    return form.test(lead) && !outline.values(first).some((value) => form.test(value) && value !== lead);
  }

  /** Whether it has words where the rows have dates or numbers. */
  private clashes(): boolean {
    const { outline, cells } = this;
    return this.filled.some((column) => ['date', 'number'].includes(outline.kind(column)) && isWords(cells[column]));
  }

  private isRemark(): boolean {
    const { lead, filled, row, outline } = this;
    // With nothing after it, Source may be the start of a name.
    const isCaption = this.says(CAPTION) && (lead.includes(':') || row < outline.table.length - 1);
    const lacksAmounts = filled.length === 1 && (this.says(SUMMARY) || totalLabel(lead)?.isWorded === false);
    return isCaption || lacksAmounts || this.says(REMARK) || this.says(STAMP);
  }

  private withDate(): Look {
    const { outline, filled, first, lead, row } = this;
    if (first !== outline.date) {
      // "Created" alone may be an event.
      const isStamp =
        this.says(STAMP) &&
        (/ (?:on|at|am|le)$|^(?:date|report|last) /i.test(lead) || outline.raw.lines?.afterBlank.has(row));
      if (filled.length === 2 && this.isSparse && (isStamp || this.says(/:$/))) return 'note';
      return this.isMisfit && this.says(SUMMARY) ? 'foreign' : 'row';
    }
    // A month that heads a section, or the time of the export.
    const isTitle = /\p{L}{3}/u.test(lead) && !couldStart(outline, first, lead);
    return isTitle && filled.length === 1 && outline.table.columns.length > 2 ? 'foreign' : 'row';
  }

  private withWords(fitsDate: boolean): Look {
    const { outline, cells, filled, isMisfit, first, lead } = this;
    const { date } = outline;
    // With a key, it is a row whose cells are odd, unless its one cell reads as a title.
    const hasKey =
      (outline.key.length > 0 || (first === 0 && outline.kind(0) === 'text')) && outline.isStorable(this.row);
    if (hasKey && (filled.length > 1 || !READS_AS_TITLE.test(lead))) return 'row';
    if (filled.length === 1 && !isMisfit && (outline.lacksKey(cells) || first === date)) return 'foreign';
    if (first !== date && CODE.test(lead) && outline.kind(first) !== 'empty') return 'row';
    // Such as "B,2024-0".
    if (isMisfit && first !== date && /^\d/.test(cells[date] ?? '')) return 'row';
    if (isForeign(outline, first, lead, outline.misfits.get(this.row)?.isUnended)) return 'foreign';
    // A sentence, which its own commas may have split.
    if (isMisfit && this.clashes() && wordsIn(cells.join(' ')) > filled.length * 2) return 'foreign';
    const isProse = (column: number): boolean =>
      wordsIn(cells[column]) > 5 && isForeign(outline, column, cells[column]);
    return !fitsDate && filled.some(isProse) ? 'foreign' : 'words';
  }
}

export const lookOf = (outline: Outline, row: number): Look => new Line(outline, row).look();
