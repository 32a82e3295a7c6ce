import { cellEnd } from '../table/csv-cells.js';
import { KeyIndex } from '../table/key-index.js';
import { replaceKeys } from '../table/select.js';
import type { Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { withoutNoise } from '../values/numbers/float-noise.js';

const LONG_FRACTION = /\d+\.\d{7,}(?:e-?\d+)?/g;
const LONG_RUN = 7;
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

/** Without float noise, so that a row that a review holds comes back under the same key. */
function hashOf(bytes: Buffer, start: number, end: number, isRounded = false): string {
  let [hash, run] = [0x811c9dc5, 0];
  for (let at = start; at < end; at++) {
    hash = Math.imul(hash ^ bytes[at], 0x01000193);
    run = bytes[at] === 46 ? 1 : run > 0 && bytes[at] >= 48 && bytes[at] <= 57 ? run + 1 : 0;
    if (run <= LONG_RUN || isRounded) continue;
    const round = (number: string): string => String(Number(withoutNoise(Number(number)).toPrecision(11)));
    const rounded = Buffer.from(bytes.toString('latin1', start, end).replace(LONG_FRACTION, round), 'latin1');
    return hashOf(rounded, 0, rounded.length, true);
  }
  return HEX[hash >>> 24] + HEX[(hash >>> 16) & 255] + HEX[(hash >>> 8) & 255] + HEX[hash & 255];
}

/** Gives each row of a table with no key one: its day, a hash of its cells, and a number from the second copy on. */
export function withContentKeys(table: Table): Table {
  const { bytes, offsets } = table;
  const builder = new TableBuilder(table.columns, table.byteLength + table.length * 20, table.length);
  for (let row = 0; row < table.length; row++) {
    const [start, end] = [cellEnd(bytes, offsets[row]) + 1, offsets[row + 1] - 1];
    const day = cellEnd(bytes, start) > start ? bytes.toString('latin1', start, start + 10) : 'row';
    builder.addCell(`${day}_${hashOf(bytes, start, end)}`);
    builder.copyCells(table, start, end);
    builder.endRow();
  }
  const keyed = builder.finish();
  const copies = [...new KeyIndex(keyed).repeats].flatMap(([first, rows]) =>
    rows.slice(1).map((row, i) => [row, `${keyed.key(first)}_${i + 2}`] as const),
  );
  return replaceKeys(keyed, new Map(copies));
}
