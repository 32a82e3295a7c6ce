import { factsOf } from './row-facts.js';
import { compareKeys, type Table } from './table.js';
import { tableOf } from './table-builder.js';

/**
 * An open-addressing hash table from key to the first row that has it. A slot holds row + 1 in its low bits, and as much
 * of the key's hash as fits above them.
 */
export class KeyIndex {
  /** For each key that repeats: its first row, to all its rows in order. */
  readonly repeats = new Map<number, number[]>();
  private readonly slots: Int32Array;
  private readonly rowMask: number;

  constructor(readonly table: Table) {
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(table.length * 1.5 + 2)));
    this.rowMask = 2 ** (32 - Math.clz32(table.length)) - 1;
    const { hashes } = factsOf(table);
    let row = -1;
    while ((row = insertUntilClash(this.slots, this.rowMask, hashes, row + 1)) < table.length)
      this.settle(hashes[row], row);
  }

  /** The row whose key is that of `row` in `other`, or -1. */
  find(other: Table, row: number): number {
    return (this.slots[this.slotFor(factsOf(other).hashes[row], other, row)] & this.rowMask) - 1;
  }

  findKey(key: string): number {
    return this.find(tableOf([''], [[key]]), 0);
  }

  /** For each row of `other`, a row with a like hash, or -1. The caller must confirm each candidate. */
  candidatesFor(other: Table): Int32Array {
    const { slots, rowMask } = this;
    const { hashes } = factsOf(other);
    const result = new Int32Array(other.length);
    for (let row = 0; row < result.length; row++)
      result[row] = (slots[probe(slots, rowMask, hashes[row])] & rowMask) - 1;
    return result;
  }

  /** The slot that has the key, or the empty one where it would go. */
  private slotFor(hash: number, other: Table, row: number): number {
    const { slots, rowMask, table } = this;
    let slot = probe(slots, rowMask, hash);
    while (slots[slot] !== 0 && compareKeys(table, (slots[slot] & rowMask) - 1, other, row) !== 0)
      slot = probe(slots, rowMask, hash, slot + 1);
    return slot;
  }

  private settle(hash: number, row: number): void {
    const slot = this.slotFor(hash, this.table, row);
    const first = (this.slots[slot] & this.rowMask) - 1;
    if (first < 0) this.slots[slot] = (hash & ~this.rowMask) | (row + 1);
    else if (!this.repeats.get(first)?.push(row)) this.repeats.set(first, [first, row]);
  }
}

/** The first slot from `from` on that is empty or has this hash's high bits. */
function probe(slots: Int32Array, rowMask: number, hash: number, from = hash): number {
  const last = slots.length - 1;
  let slot = from & last;
  for (let entry = slots[slot]; entry !== 0 && ((entry ^ hash) & ~rowMask) !== 0; entry = slots[slot])
    slot = (slot + 1) & last;
  return slot;
}

// Comparing keys is kept out of this loop, so that it stays short and its cache misses overlap.
function insertUntilClash(slots: Int32Array, rowMask: number, hashes: Int32Array, first: number): number {
  for (let row = first; row < hashes.length; row++) {
    const slot = probe(slots, rowMask, hashes[row]);
    if (slots[slot] !== 0) return row;
    slots[slot] = (hashes[row] & ~rowMask) | (row + 1);
  }
  return hashes.length;
}
