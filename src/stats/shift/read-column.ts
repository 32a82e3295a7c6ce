import { cellEnd, decodeCell } from '../../table/csv-cells.js';
import type { Table } from '../../table/table.js';
import { canonicalJson } from '../../values/json.js';
import { canonicalNumber, isNumber } from '../../values/numbers/decimal.js';
import { withoutNoise } from '../../values/numbers/float-noise.js';
import { plainNumberAt } from '../../values/numbers/plain-number.js';
import { isPlaceholder } from '../../values/numbers/written-numbers.js';
import type { Sample } from './types.js';

export interface NumberCells {
  /** In row order, with NaN where there is no number. */
  values: Float64Array;
  numbers: number;
  /** Cells that are neither numbers nor missing, and the first of them. */
  words: number;
  firstWord: string;
}

/** Stops early, with only some of the cells counted, once there are more than `mostWords`. */
export function readNumbers(
  table: Table,
  column: number,
  nullValues: readonly string[],
  mostWords = Infinity,
): NumberCells {
  const { bytes } = table;
  const cells = { values: new Float64Array(table.length).fill(NaN), numbers: 0, words: 0, firstWord: '' };
  const nullNumbers = nullValues.filter(isNumber).map(Number);
  for (let row = 0; row < table.length && cells.words <= mostWords; row++) {
    const start = table.cellStart(row, column);
    const end = cellEnd(bytes, start);
    if (start === end) continue;
    let value = plainNumberAt(bytes, start, end);
    if (Number.isNaN(value)) {
      const text = decodeCell(bytes, start, end);
      if (nullValues.includes(text)) continue;
      if (isNumber(text.trim())) value = withoutNoise(Number(text));
      else if (!isPlaceholder(text) && cells.words++ === 0) cells.firstWord = text;
    }
    if (!Number.isFinite(value) || nullNumbers.includes(value)) continue;
    cells.values[row] = value;
    cells.numbers++;
  }
  return cells;
}

export function numericSample({ values, numbers }: NumberCells): Sample {
  // NaN sorts last.
  return { kind: 'numeric', values: values.toSorted().subarray(0, numbers), missing: values.length - numbers };
}

/** Equal cells, such as 1.0 and 1 or TRUE and true, are one category. `spellings` keeps the first for both samples. */
export function categoricalSample(
  table: Table,
  column: number,
  nullValues: readonly string[],
  spellings: Map<string, string>,
): Sample {
  const written = new Map<string, number>();
  for (let row = 0; row < table.length; row++) {
    const text = table.cell(row, column);
    written.set(text, (written.get(text) ?? 0) + 1);
  }
  const counts = new Map<string, number>();
  let missing = 0;
  for (const [text, count] of written) {
    if (text === '' || nullValues.includes(text)) {
      missing += count;
      continue;
    }
    const value = /^(true|false)$/i.test(text) ? text.toLowerCase() : (canonicalNumber(text) ?? canonicalJson(text));
    if (value !== null && !spellings.has(value)) spellings.set(value, text);
    const name = value === null ? text : spellings.get(value)!;
    counts.set(name, (counts.get(name) ?? 0) + count);
  }
  return { kind: 'categorical', counts, missing };
}
