import { readQuantity } from '../values/numbers/quantity.js';
import { isPlaceholder } from '../values/numbers/written-numbers.js';
import { listed, oneLine } from '../text/display.js';
import { areBooleans, type CellShape, cellShapes, currenciesOf } from './cell-shapes.js';
import { columnPositions, missingFrom, ofColumn } from './columns.js';
import { type CellChange, mapCells } from './select.js';
import { DATE_COLUMN, KEY_COLUMN, type Table } from './table.js';
import { marksOf, type UnitMarks } from './unit-marks.js';

export interface PlainOptions {
  /** Columns to leave as they are. */
  text: readonly string[];
  unitMarks?: UnitMarks | undefined;
  nullValues?: readonly string[] | undefined;
  /** With several currencies in a column: read the first table's commonest, or none. The others stay text. */
  mixed: 'commonest' | 'none';
}

const count = (shapes: readonly CellShape[], test: (cell: string) => boolean): number =>
  shapes.reduce((sum, shape) => sum + (test(shape.example) ? shape.count : 0), 0);

/** Rows that came later may spell true and false in another way than the stored ones. */
function booleanRespell(shapes: readonly CellShape[]): CellChange | null {
  const letters = new Set(shapes.map(({ example }) => example).filter((cell) => /^[tf]$/i.test(cell)));
  const hasWords = shapes.some(({ example }) => /^(?:true|false)$/i.test(example));
  const hasBothCases = /[tf]/.test([...letters].join()) && /[TF]/.test([...letters].join());
  if (letters.size === 0 || !(hasWords || hasBothCases) || !areBooleans(shapes)) return null;
  return (cell) => (/^t$/i.test(cell) ? 'true' : /^f$/i.test(cell) ? 'false' : cell);
}

function numberRespell(
  name: string,
  sides: readonly CellShape[][],
  options: PlainOptions,
  warnings: string[],
): CellChange | null {
  const shapes = sides.flat();
  const mark = marksOf(ofColumn(options.unitMarks, name), () => sides);
  const isWord = (cell: string): boolean =>
    readQuantity(cell, mark) === null && !isPlaceholder(cell) && !options.nullValues?.includes(cell);
  const holdsNumbers = (side: readonly CellShape[]): boolean =>
    count(side, isWord) < count(side, (cell) => readQuantity(cell, mark) !== null);
  if (count(shapes, (cell) => (readQuantity(cell, mark)?.plain ?? cell) !== cell) === 0 || !sides.some(holdsNumbers))
    return null;
  const currencies = [...new Set(sides.flatMap((side) => [...currenciesOf(side).keys()]))];
  if (currencies.length > 1) {
    const outcome = options.mixed === 'none' ? 'it stays text' : `only amounts in ${currencies[0]} count as numbers`;
    warnings.push(`${oneLine(name)} has several currencies (${listed(currencies, 5)}), so ${outcome}.`);
    if (options.mixed === 'none') return null;
  }
  return (cell) => {
    const quantity = options.nullValues?.includes(cell) ? null : readQuantity(cell, mark);
    return quantity && (quantity.currency === '' || quantity.currency === currencies[0]) ? quantity.plain : cell;
  };
}

/**
 * For SQL and statistics, which know only plain spellings: the tables with their amounts, percentages, infinities and
 * Booleans spelled so. A column is decided for all the tables together. Those that need nothing are not copied.
 */
export function withPlainValues(
  tables: readonly Table[],
  options: PlainOptions,
): { tables: Table[]; warnings: string[] } {
  const names = missingFrom([KEY_COLUMN, DATE_COLUMN, ...options.text], tables[0].columns);
  const positions = tables.map(({ columns }) => columnPositions(columns, names));
  const shapes = tables.map((table, side) =>
    cellShapes(
      [table],
      positions[side].map((at) => Math.max(at, 0)),
    ),
  );
  const warnings: string[] = [];
  const respells = names.map((name, i) => {
    const sides = shapes.flatMap((found, side) => (positions[side][i] < 0 ? [] : [found[i]]));
    return booleanRespell(sides.flat()) ?? numberRespell(name, sides, options, warnings);
  });
  const plain = tables.map((table, side) => {
    const own = table.columns.map((_, column) => respells[positions[side].indexOf(column)]);
    return own.some(Boolean) ? mapCells(table, own) : table;
  });
  return { tables: plain, warnings };
}
