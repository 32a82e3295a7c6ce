import { DriftdbError } from '../../errors.js';
import { quoted } from '../../text/display.js';
import { numberText, unescapeText } from './cell-values.js';
import type { Sheet, Workbook } from './workbook.js';
import type { XmlArchive } from './xml-archive.js';

const MOST_COLUMNS = 16_384;

export interface SheetRow {
  /** As the spreadsheet shows it, from 1. */
  number: number;
  /** Sparse: an empty cell is a hole. */
  cells: string[];
  /** The columns that hold numbers. */
  typed: number[];
}

const columnLetters = (column: number): string =>
  (column >= 26 ? columnLetters(Math.floor(column / 26) - 1) : '') + String.fromCharCode(65 + (column % 26));

export function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  return column - 1;
}

export const sheetName = (file: string, sheet: Sheet): string => `${file}, sheet ${quoted(sheet.name)}`;

/** Calls `take` with each row that has a value, until `hasEnough`. */
export function visitRows(
  { archive, workbook, file }: { archive: XmlArchive; workbook: Workbook; file: string },
  sheet: Sheet,
  take: (row: SheetRow) => void,
  hasEnough?: () => boolean,
): Promise<void> {
  let row: SheetRow = { number: 0, cells: [], typed: [] };
  let cell = { column: -1, type: 'n', style: 0, text: '', inline: '', isFormula: false };
  const refuse = (cause: string): never => {
    throw new DriftdbError(
      'INPUT_MALFORMED',
      `${sheetName(file, sheet)}, row ${row.number}: cell ${columnLetters(cell.column)}${row.number} ${cause}`,
    );
  };
  const valueOf = ({ type, style, text, inline, isFormula }: typeof cell): string => {
    // Some writers give an inline string a value as well.
    if (inline !== '' && (type === 'inlineStr' || text === '')) return unescapeText(inline);
    // A sheet that is only being looked over need not be whole.
    if (text === '' && isFormula && type !== 'str' && !hasEnough)
      refuse('is a formula with no saved result. Open the workbook in a spreadsheet, and save it again.');
    if (text === '' || type === 'e' || type === 'd') return text;
    if (type === 's') return workbook.strings[Number(text)] ?? refuse('names a text that the workbook lacks.');
    if (type === 'b') return String(text === '1' || text === 'true');
    if (type !== 'n') return unescapeText(text);
    row.typed.push(cell.column);
    return (
      numberText(text.trim(), workbook.formats[style] ?? 'number', workbook.from1904) ?? refuse('is not a number.')
    );
  };
  return archive.visit(sheet.path, {
    open(tag, { r: reference, t: type = 'n', s: style }, parent) {
      if (tag === 'row' && parent === 'sheetData') {
        row = { number: Number(reference) || row.number + 1, cells: [], typed: [] };
        cell.column = -1;
      } else if (tag === 'c' && parent === 'row') {
        cell = {
          column: reference ? columnOf(reference) : cell.column + 1,
          type,
          style: Number(style ?? 0),
          text: '',
          inline: '',
          isFormula: false,
        };
        if (cell.column < 0 || cell.column >= MOST_COLUMNS)
          throw new Error(`row ${row.number} has a cell outside the sheet`);
      } else if (tag === 'f') cell.isFormula = true;
    },
    text(text, inside) {
      if (inside.at(-1) === 'v') cell.text += text;
      else if (inside.at(-1) === 't' && !inside.includes('rPh')) cell.inline += text;
    },
    close(tag) {
      const value = tag === 'c' ? valueOf(cell) : '';
      if (value !== '') row.cells[cell.column] = value;
      if (tag === 'row' && row.cells.some((text) => text.trim() !== '')) take(row);
    },
    hasEnough,
  });
}
