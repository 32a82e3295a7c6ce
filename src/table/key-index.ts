import { COMMA, LF, QUOTE } from './csv-cells.js';
import { tableOf } from './table-builder.js';
import { compareKeys, type Table } from './table.js';

const SEED = 0x811c9dc5 | 0;
const PRIME = 0x01000193;

/** FNV-1a over the key's bytes, with a final mix because slots are chosen by the low bits. */
function hashKey(table: Table, row: number): number {
  const { bytes } = table;
  let at = table.offsets[row];
  let hash = SEED;
  if (bytes[at] === QUOTE) {
    for (const end = table.keyEnd(row); at < end; at++) hash = Math.imul(hash ^ bytes[at], PRIME);
  } else {
    for (let byte = bytes[at]; byte !== COMMA && byte !== LF; byte = bytes[++at]) hash = Math.imul(hash ^ byte, PRIME);
  }
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return hash ^ (hash >>> 13);
}

// Hashing is a pass of its own so that the probing loops stay short, and their cache misses overlap.
function hashKeys(table: Table): Int32Array {
  const hashes = new Int32Array(table.length);
  for (let row = 0; row < table.length; row++) hashes[row] = hashKey(table, row);
  return hashes;
}

/** An open-addressing hash table from key to the first row that has it. */
export class KeyIndex {
  /** For each key that repeats: its first row, to all its rows in order. */
  readonly repeats = new Map<number, number[]>();
  /** Pairs of hash and row + 1. */
  private readonly slots: Int32Array;
  private readonly mask: number;

  constructor(readonly table: Table) {
    const size = 2 ** Math.ceil(Math.log2(table.length * 1.5 + 2));
    const slots = (this.slots = new Int32Array(size * 2));
    const mask = (this.mask = size * 2 - 2);
    const hashes = hashKeys(table);
    for (let row = 0; row < hashes.length; row++) {
      const hash = hashes[row];
      let slot = (hash << 1) & mask;
      while (slots[slot + 1] !== 0 && (slots[slot] !== hash || compareKeys(table, slots[slot + 1] - 1, table, row))) {
        slot = (slot + 2) & mask;
      }
      if (slots[slot + 1] === 0) {
        slots[slot] = hash;
        slots[slot + 1] = row + 1;
      } else this.noteRepeat(slots[slot + 1] - 1, row);
    }
  }

  /** The row whose key is that of `row` in `other`, or -1. */
  find(other: Table, row: number): number {
    const { slots, mask } = this;
    const hash = hashKey(other, row);
    for (let slot = (hash << 1) & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] === hash && compareKeys(this.table, slots[slot + 1] - 1, other, row) === 0) {
        return slots[slot + 1] - 1;
      }
    }
    return -1;
  }

  findKey(key: string): number {
    return this.find(tableOf([''], [[key]]), 0);
  }

  /** For each row of `other`, a row with the same key hash, or -1. The caller must confirm each candidate. */
  candidatesFor(other: Table): Int32Array {
    const { slots, mask } = this;
    const result = hashKeys(other);
    for (let row = 0; row < result.length; row++) {
      const hash = result[row];
      let slot = (hash << 1) & mask;
      while (slots[slot] !== hash && slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      result[row] = slots[slot + 1] - 1;
    }
    return result;
  }

  private noteRepeat(first: number, row: number): void {
    const rows = this.repeats.get(first);
    if (rows) rows.push(row);
    else this.repeats.set(first, [first, row]);
  }
}
