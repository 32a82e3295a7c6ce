import { cellShapes, provenMark } from '../table/cell-shapes.js';
import { missingFrom } from '../table/columns.js';
import { type DecimalMarks, markOf } from '../table/decimal-marks.js';
import { unitMarkOf } from '../table/number-reader.js';
import type { Table } from '../table/table.js';
import { markOfUnit, readQuantity } from '../values/numbers/quantity.js';

const SAMPLE_CELLS = 2000;

/**
 * Amounts and percentages are stored as written, and each is read by itself. That goes wrong only for a cell such as
 * €1.789 among prices like €1.75. This finds the columns of a shaped table that have such cells, and their marks.
 */
export function findUnitMarks(
  table: Table,
  options: { text: readonly string[]; decimal: DecimalMarks; unitMarks: DecimalMarks },
): DecimalMarks {
  const length = Math.min(table.length, Math.max(20, Math.floor(SAMPLE_CELLS / table.columns.length)));
  const sample = Array.from({ length }, (_, i) => table.row(Math.floor((i * table.length) / length)));
  const mayHaveUnit = (cell: string): boolean => /\d/.test(cell) && /[^\d.-]/.test(cell) && markOfUnit(cell) !== null;
  const columns = missingFrom(options.text, table.columns.slice(2))
    .map((name) => table.columns.indexOf(name))
    .filter((column) => sample.some((cells) => mayHaveUnit(cells[column])));
  const marks = cellShapes([table], columns).flatMap((shapes, i) => {
    const name = table.columns[columns[i]];
    const known = unitMarkOf(options.unitMarks, name);
    const given = markOf(options.decimal, name) ?? options.decimal['*'];
    const usual = shapes.map(({ example }) => markOfUnit(example)?.mark).find(Boolean);
    const mark = provenMark(shapes) ?? (given === 'point' || given === 'comma' ? given : known);
    const isNeeded = shapes.some(({ example }) => {
      const now = readQuantity(example, known);
      return now?.plain !== readQuantity(example, mark ?? (now ? undefined : usual))?.plain;
    });
    return isNeeded ? [[name, (mark ?? usual)!] as const] : [];
  });
  return Object.fromEntries(marks);
}
