import { cellEnd } from '../table/csv-cells.js';
import type { Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { withoutNoise } from '../values/numbers/float-noise.js';

const LONG_FRACTION = /\d+\.\d{7,}(?:e-?\d+)?/g;

/** Without float noise, so that a row that a review holds comes back under the same key. */
function hashOf(values: string): string {
  const text = values.replace(LONG_FRACTION, (number) => String(Number(withoutNoise(Number(number)).toPrecision(11))));
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

/** Gives each row of a table with no key one: its day, a hash of its cells, and a number from the second copy on. */
export function withContentKeys(table: Table): Table {
  const { bytes, offsets } = table;
  const builder = new TableBuilder(table.columns, table.byteLength + table.length * 20, table.length);
  const copies = new Map<string, number>();
  for (let row = 0; row < table.length; row++) {
    const [start, end] = [cellEnd(bytes, offsets[row]) + 1, offsets[row + 1] - 1];
    const key = `${table.date(row).slice(0, 10) || 'row'}_${hashOf(bytes.toString('latin1', start, end))}`;
    const copy = (copies.get(key) ?? 0) + 1;
    copies.set(key, copy);
    builder.addCell(copy > 1 ? `${key}_${copy}` : key);
    builder.copyCells(table, start, end);
    builder.endRow();
  }
  return builder.finish();
}
