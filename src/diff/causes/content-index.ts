import type { Table } from '../../table/table.js';
import type { Rows } from './types.js';

const [FIRST, SECOND, HEAD, SLOT_SIZE] = [0, 1, 2, 3];
const [FREE, TAKEN] = [0, -1];

/** Finds rows by what they hold in some columns, whatever their keys. Rows with one 64-bit hash count as equal. */
export class ContentIndex {
  /** Runs of neighbouring columns, as their first and the one after their last. */
  private readonly spans: [number, number][] = [];
  /** For each content: its hash, and its first row, counted from 1. */
  private readonly slots: Int32Array;
  private readonly next: Int32Array;
  private readonly mask: number;
  private readonly bounds: Uint32Array;
  private readonly hash = new Int32Array(2);

  constructor(
    private readonly own: Rows,
    columns: readonly number[],
    /** A further number that must be equal, for each row of its own. */
    saltOf: (row: number) => number = () => 0,
  ) {
    for (const column of columns) {
      if (this.spans.at(-1)?.[1] === column) this.spans.at(-1)![1]++;
      else this.spans.push([column, column + 1]);
    }
    const { table, rows } = own;
    this.bounds = new Uint32Array(table.columns.length + 1);
    this.mask = 2 ** Math.ceil(Math.log2(rows.length * 1.5 + 2)) - 1;
    this.slots = new Int32Array((this.mask + 1) * SLOT_SIZE);
    this.next = new Int32Array(rows.length);
    const [hashes, { slots, next }] = [this.hashAll(own, saltOf), this];
    for (let i = rows.length - 1; i >= 0; i--) {
      const slot = this.slotOf(hashes[i * 2], hashes[i * 2 + 1]);
      next[i] = slots[slot + HEAD] || TAKEN;
      slots[slot + FIRST] = hashes[i * 2];
      slots[slot + SECOND] = hashes[i * 2 + 1];
      slots[slot + HEAD] = i + 1;
    }
  }

  /** The first of its rows that equals this one, or -1. */
  find(table: Table, row: number): number {
    this.hashRow(table, row, 0);
    const head = this.slots[this.slotOf(this.hash[0], this.hash[1]) + HEAD];
    return head > 0 ? this.own.rows[head - 1] : -1;
  }

  /** The rows of `table` that have an equal here, and beside each that equal. None is given out twice. */
  pairUp(table: Table, saltOf: (row: number) => number = () => 0): [from: Uint32Array, to: Uint32Array] {
    const [hashes, { slots, next, own }] = [this.hashAll(allRows(table), saltOf), this];
    const [from, to] = [new Uint32Array(table.length), new Uint32Array(table.length)];
    let count = 0;
    for (let row = 0; row < table.length; row++) {
      const slot = this.slotOf(hashes[row * 2], hashes[row * 2 + 1]);
      const head = slots[slot + HEAD];
      if (head <= 0) continue;
      slots[slot + HEAD] = next[head - 1];
      from[count] = row;
      to[count++] = own.rows[head - 1];
    }
    return [from.subarray(0, count), to.subarray(0, count)];
  }

  private slotOf(first: number, second: number): number {
    const { slots, mask } = this;
    for (let place = first & mask; ; place = (place + 1) & mask) {
      const slot = place * SLOT_SIZE;
      if (slots[slot + HEAD] === FREE || (slots[slot + FIRST] === first && slots[slot + SECOND] === second))
        return slot;
    }
  }

  /** Apart from the probing, so that the cache misses of that can overlap. */
  private hashAll({ table, rows }: Rows, saltOf: (row: number) => number): Int32Array {
    const hashes = new Int32Array(rows.length * 2);
    for (let i = 0; i < rows.length; i++) {
      this.hashRow(table, rows[i], saltOf(rows[i]));
      hashes[i * 2] = this.hash[0];
      hashes[i * 2 + 1] = this.hash[1];
    }
    return hashes;
  }

  private hashRow(table: Table, row: number, salt: number): void {
    const { bounds, spans } = this;
    const { view, bytes } = table;
    const last = bounds.length - 1;
    if (spans.length > 1 || spans[0][1] !== last) table.locateCells(row, bounds);
    else {
      bounds[spans[0][0]] = table.cellStart(row, spans[0][0]);
      bounds[last] = table.offsets[row + 1];
    }
    let first = salt | 0;
    let second = (salt / 2 ** 32) | 0;
    for (let span = 0; span < spans.length; span++) {
      const end = bounds[spans[span][1]] | 0;
      for (let at = bounds[spans[span][0]] | 0; at < end;) {
        const isWord = at + 4 <= end;
        const word = isWord ? view.getInt32(at, true) : bytes[at];
        at += isWord ? 4 : 1;
        first = Math.imul(first ^ (first >>> 15) ^ word, 0x9e3779b1);
        second = Math.imul(second ^ (second >>> 13) ^ word, 0x85ebca6b) ^ 0x27d4eb2f;
      }
    }
    this.hash[0] = first ^ (first >>> 15);
    this.hash[1] = second;
  }
}

export function allRows(table: Table): Rows {
  const rows = new Uint32Array(table.length);
  for (let row = 0; row < rows.length; row++) rows[row] = row;
  return { table, rows };
}

/** The date and the columns that are no part of the key; none if that leaves only the date. */
export function valueColumns({ columns }: Table, keyParts: readonly number[]): number[] {
  const values = [...columns.keys()].filter((column) => column > 1 && !keyParts.includes(column));
  return values.length > 0 ? [1, ...values] : [];
}
