import { decodeCell } from '../table/csv-cells.js';
import { mayBeNumber } from '../table/exact-sum.js';
import { KeyIndex } from '../table/key-index.js';
import { replaceKeys } from '../table/select.js';
import type { Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { withoutNoise } from '../values/numbers/float-noise.js';
import { plainNumberAt } from '../values/numbers/plain-number.js';
import { readQuantity } from '../values/numbers/quantity.js';

const FLOAT = new DataView(new ArrayBuffer(8));
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

// Not shared with the index's hash, which may change: these keys are stored.
const mix = (hash: number, word: number): number => {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
};

function numberAt(bytes: Buffer, start: number, end: number): number {
  const plain = plainNumberAt(bytes, start, end);
  if (!Number.isNaN(plain) || !mayBeNumber(bytes, start, end)) return plain;
  const value = Number(readQuantity(decodeCell(bytes, start, end))?.plain);
  return Number(withoutNoise(value).toPrecision(12));
}

/** Of numbers by their values, so that a row that a review holds comes back under the same key when it is respelled. */
function hashOf(bytes: Buffer, bounds: Uint32Array): string {
  let hash = 0x2545f491;
  for (let column = 1; column < bounds.length - 1; column++) {
    const [start, end] = [bounds[column], bounds[column + 1] - 1];
    const value = column === 1 ? NaN : numberAt(bytes, start, end);
    if (Number.isNaN(value)) for (let at = start; at <= end; at++) hash = mix(hash, bytes[at]);
    else {
      FLOAT.setFloat64(0, value + 0);
      hash = mix(mix(hash, FLOAT.getInt32(0)), FLOAT.getInt32(4));
    }
  }
  return HEX[hash >>> 24] + HEX[(hash >>> 16) & 255] + HEX[(hash >>> 8) & 255] + HEX[hash & 255];
}

/** Gives each row of a table with no key one: its day, a hash of its cells, and a number from the second copy on. */
export function withContentKeys(table: Table): Table {
  const { bytes, offsets } = table;
  const builder = new TableBuilder(table.columns, table.byteLength + table.length * 20, table.length);
  const bounds = new Uint32Array(table.columns.length + 1);
  for (let row = 0; row < table.length; row++) {
    table.locateCells(row, bounds);
    const [start, end] = [bounds[1], offsets[row + 1] - 1];
    const day = bounds[2] - 1 > start ? bytes.toString('latin1', start, start + 10) : 'row';
    builder.addCell(`${day}_${hashOf(bytes, bounds)}`);
    builder.copyCells(table, start, end);
    builder.endRow();
  }
  const keyed = builder.finish();
  const copies = [...new KeyIndex(keyed).repeats].flatMap(([first, rows]) =>
    rows.slice(1).map((row, i) => [row, `${keyed.key(first)}_${i + 2}`] as const),
  );
  return replaceKeys(keyed, new Map(copies));
}
