import { cellEnd, QUOTE } from './csv-cells.js';
import { selectRows } from './select.js';
import { compareKeys, type Table } from './table.js';

const INSERTION_LIMIT = 48;
const SHORT_RUN = 6;
const ROWS_PER_SLICE = 128;

export function isSorted(table: Table): boolean {
  for (let row = 1; row < table.length; row++) if (compareKeys(table, row - 1, table, row) > 0) return false;
  return true;
}

export function sortByKey(table: Table): Table {
  return isSorted(table) ? table : selectRows(table, keyOrder(table));
}

/**
 * Row numbers, all or only `rows`, in the order of their keys' bytes; stable. Sorts on four key bytes at a time, held in
 * a typed array, and returns to the buffer only for rows that tie.
 */
export function keyOrder(table: Table, rows?: Uint32Array): Uint32Array {
  const count = rows?.length ?? table.length;
  const [order, starts, ends, digits, ...spares] = Array.from({ length: 6 }, () => new Uint32Array(count));
  locateKeys(table, rows, order, starts, ends);
  const spare = { digits: spares[0], order: spares[1], counts: new Uint32Array(256) };
  const pending = [0, count, sharedPrefix(table.bytes, starts, ends)];
  while (pending.length > 0) {
    const depth = pending.pop()!;
    const to = pending.pop()!;
    const from = pending.pop()!;
    const more = loadDigits(table, order, starts, ends, digits, from, to, depth);
    // Once every key has ended, they differ only in trailing NUL bytes: the shorter goes first.
    if (!more) for (let i = from; i < to; i++) digits[i] = ends[order[i]] - starts[order[i]];
    sortRange(digits, order, from, to, spare);
    if (more) settleTies({ bytes: table.bytes, order, starts, ends }, digits, from, to, depth + 4, pending);
  }
  if (rows) for (let i = 0; i < count; i++) order[i] = rows[order[i]];
  return order;
}

function locateKeys(
  table: Table,
  rows: Uint32Array | undefined,
  order: Uint32Array,
  starts: Uint32Array,
  ends: Uint32Array,
): void {
  const { bytes, offsets } = table;
  for (let from = 0; from < order.length; from += ROWS_PER_SLICE) {
    const to = Math.min(from + ROWS_PER_SLICE, order.length);
    // A loop of its own touches each row first, so that the cache misses overlap.
    for (let i = from; i < to; i++) {
      order[i] = i;
      starts[i] = offsets[rows ? rows[i] : i];
      ends[i] = bytes[starts[i]];
    }
    for (let i = from; i < to; i++) {
      const quote = ends[i] === QUOTE ? 1 : 0;
      ends[i] = cellEnd(bytes, starts[i]) - quote;
      starts[i] += quote;
    }
  }
}

interface Keys {
  bytes: Buffer;
  order: Uint32Array;
  starts: Uint32Array;
  ends: Uint32Array;
}

/** Short runs of equal digits are finished here, and long ones left for another round. */
function settleTies(keys: Keys, digits: Uint32Array, from: number, to: number, depth: number, pending: number[]): void {
  for (let start = from, end; start < to; start = end) {
    const digit = digits[start];
    for (end = start + 1; end < to && digits[end] === digit;) end++;
    if (end - start > SHORT_RUN) pending.push(start, end, depth);
    else if (end - start > 1) sortByBytes(keys, start, end, depth);
  }
}

function sortByBytes({ bytes, order, starts, ends }: Keys, from: number, to: number, depth: number): void {
  for (let i = from + 1; i < to; i++) {
    const row = order[i];
    const length = ends[row] - starts[row];
    let at = i;
    for (; at > from; at--) {
      const other = order[at - 1];
      const otherLength = ends[other] - starts[other];
      let difference = 0;
      for (let k = depth; difference === 0 && k < length && k < otherLength; k++)
        difference = bytes[starts[other] + k] - bytes[starts[row] + k];
      if ((difference || otherLength - length) <= 0) break;
      order[at] = other;
    }
    order[at] = row;
  }
}

function sharedPrefix(bytes: Buffer, starts: Uint32Array, ends: Uint32Array): number {
  let shared = starts.length > 0 ? ends[0] - starts[0] : 0;
  for (let row = 1; row < starts.length && shared > 0; row++) {
    const limit = Math.min(shared, ends[row] - starts[row]);
    shared = 0;
    while (shared < limit && bytes[starts[row] + shared] === bytes[starts[0] + shared]) shared++;
  }
  return shared;
}

/** Reads four key bytes at `depth`, padded with zeros. False when no key reaches that far. */
function loadDigits(
  { bytes, view }: Table,
  order: Uint32Array,
  starts: Uint32Array,
  ends: Uint32Array,
  digits: Uint32Array,
  from: number,
  to: number,
  depth: number,
): boolean {
  let any = false;
  for (let i = from; i < to; i++) {
    const at = starts[order[i]] + depth;
    const left = ends[order[i]] - at;
    if (left > 0) any = true;
    if (left >= 4) digits[i] = view.getInt32(at);
    else {
      let digit = 0;
      for (let k = 0; k < left; k++) digit |= bytes[at + k] << (24 - 8 * k);
      digits[i] = digit;
    }
  }
  return any;
}

interface Spare {
  digits: Uint32Array;
  order: Uint32Array;
  counts: Uint32Array;
}

function sortRange(digits: Uint32Array, order: Uint32Array, from: number, to: number, spare: Spare): void {
  if (to - from <= INSERTION_LIMIT) return insertionSort(digits, order, from, to);
  const { counts, digits: nextDigits, order: nextOrder } = spare;
  for (let shift = 0; shift < 32; shift += 8) {
    countBytes(digits, from, to, shift, counts);
    if (counts[(digits[from] >>> shift) & 255] === to - from) continue;
    for (let value = 0, at = from; value < 256; value++) {
      const size = counts[value];
      counts[value] = at;
      at += size;
    }
    scatter(digits, order, from, to, shift, spare);
    digits.set(nextDigits.subarray(from, to), from);
    order.set(nextOrder.subarray(from, to), from);
  }
}

function countBytes(digits: Uint32Array, from: number, to: number, shift: number, counts: Uint32Array): void {
  counts.fill(0);
  for (let i = from; i < to; i++) counts[(digits[i] >>> shift) & 255]++;
}

function scatter(digits: Uint32Array, order: Uint32Array, from: number, to: number, shift: number, spare: Spare): void {
  const { counts, digits: nextDigits, order: nextOrder } = spare;
  for (let i = from; i < to; i++) {
    const at = counts[(digits[i] >>> shift) & 255]++;
    nextDigits[at] = digits[i];
    nextOrder[at] = order[i];
  }
}

function insertionSort(digits: Uint32Array, order: Uint32Array, from: number, to: number): void {
  for (let i = from + 1; i < to; i++) {
    const digit = digits[i];
    const row = order[i];
    let at = i;
    for (; at > from && digits[at - 1] > digit; at--) {
      digits[at] = digits[at - 1];
      order[at] = order[at - 1];
    }
    digits[at] = digit;
    order[at] = row;
  }
}
