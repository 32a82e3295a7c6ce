import { COMMA, LF, QUOTE, sameBytes, viewOf } from '../../../table/csv-cells.js';

const LONGEST_COPY = 0xffffff;
const LONGEST_INSERT = 127;
// A shorter match costs more to describe than to repeat.
const SHORTEST_COPY = 8;
// From here on, native comparisons repay the cost of calling them.
const LONG_MATCH = 1024;

/** Git's delta format: the two sizes, then instructions to copy from the base or to insert bytes. */
class DeltaWriter {
  bytes = Buffer.allocUnsafe(1024);
  size = 0;

  constructor(baseSize: number, targetSize: number) {
    for (let value of [baseSize, targetSize]) {
      for (; value >= 128; value >>>= 7) this.bytes[this.size++] = 128 | (value & 127);
      this.bytes[this.size++] = value;
    }
  }

  copy(from: number, length: number): void {
    for (let done = 0; done < length; done += LONGEST_COPY) {
      this.reserve(8);
      const [offset, size, head] = [from + done, Math.min(length - done, LONGEST_COPY), this.size++];
      let flags = 128;
      for (let i = 0; i < 7; i++) {
        const byte = (i < 4 ? offset >>> (8 * i) : size >>> (8 * (i - 4))) & 255;
        if (byte === 0) continue;
        flags |= 1 << i;
        this.bytes[this.size++] = byte;
      }
      this.bytes[head] = flags;
    }
  }

  insert(source: Buffer, from: number, to: number): void {
    for (let at = from; at < to; at += LONGEST_INSERT) {
      const end = Math.min(at + LONGEST_INSERT, to);
      this.reserve(128);
      this.bytes[this.size++] = end - at;
      for (let i = at; i < end; i++) this.bytes[this.size++] = source[i];
    }
  }

  private reserve(more: number): void {
    if (this.size + more > this.bytes.length) this.bytes = Buffer.concat([this.bytes], this.bytes.length * 2);
  }
}

function matchLength(a: Buffer, aView: DataView, i: number, b: Buffer, bView: DataView, j: number): number {
  const most = Math.min(a.length - i, b.length - j);
  let length = 0;
  while (length + 32 <= most && length < LONG_MATCH && sameBytes(aView, i + length, bView, j + length, 32))
    length += 32;
  if (length === LONG_MATCH) {
    const same = (size: number): boolean =>
      a.compare(b, j + length, j + length + size, i + length, i + length + size) === 0;
    for (let step = LONG_MATCH * 4; step >= 64; step /= 4) while (length + step <= most && same(step)) length += step;
  }
  while (length < most && a[i + length] === b[j + length]) length++;
  return length;
}

/** The byte of a cell's text at `at`, or -1 past its end. */
function textByte(bytes: Buffer, at: number, quoted: boolean): number {
  if (at >= bytes.length) return -1;
  const byte = bytes[at];
  return (quoted ? byte === QUOTE && bytes[at + 1] !== QUOTE : byte === COMMA || byte === LF) ? -1 : byte;
}

/** By their text, as rows are sorted, and not by their quoting. */
function compareFirstCells(a: Buffer, i: number, b: Buffer, j: number): number {
  const aQuoted = a[i] === QUOTE;
  const bQuoted = b[j] === QUOTE;
  if (aQuoted) i++;
  if (bQuoted) j++;
  for (;;) {
    const x = textByte(a, i, aQuoted);
    const y = textByte(b, j, bQuoted);
    if (x !== y || x < 0) return x - y;
    i += aQuoted && x === QUOTE ? 2 : 1;
    j += bQuoted && y === QUOTE ? 2 : 1;
  }
}

function nextRow(bytes: Buffer, from: number): number {
  let at = from;
  for (let quoted = false; at < bytes.length && (quoted || bytes[at] !== LF); at++)
    if (bytes[at] === QUOTE) quoted = !quoted;
  return Math.min(at + 1, bytes.length);
}

/** How many of the `length` bytes from a row's start are whole rows. A line inside a cell has no key to go by. */
function wholeRows(bytes: Buffer, from: number, length: number, hasQuotes: boolean): number {
  let at = from + length;
  let quoted = false;
  if (hasQuotes) for (let i = from; i < at; i++) if (bytes[i] === QUOTE) quoted = !quoted;
  for (; at > from && (quoted || bytes[at - 1] !== LF); at--) if (bytes[at - 1] === QUOTE) quoted = !quoted;
  return at - from;
}

/**
 * A delta that turns `base` into `target`, or null if it would be over `limit` bytes. Rows sorted by their first cell
 * make it small and quick to find. It is right for any bytes, since it copies only what it has compared.
 */
export function deltaBetween(base: Buffer, target: Buffer, limit: number): Buffer | null {
  const delta = new DeltaWriter(base.length, target.length);
  const [baseView, targetView] = [viewOf(base), viewOf(target)];
  const hasQuotes = target.includes(QUOTE);
  let written = 0;
  for (let i = 0, j = 0; i < base.length && j < target.length;) {
    const order = compareFirstCells(base, i, target, j);
    const length = order === 0 ? matchLength(base, baseView, i, target, targetView, j) : 0;
    const rows = wholeRows(target, j, length, hasQuotes);
    if (rows >= SHORTEST_COPY) {
      delta.insert(target, written, j);
      delta.copy(i, rows);
      written = j + rows;
    }
    if (rows > 0) [i, j] = [i + rows, j + rows];
    else [i, j] = [order <= 0 ? nextRow(base, i) : i, order >= 0 ? nextRow(target, j) : j];
    if (delta.size + j - written > limit) return null;
  }
  if (delta.size + target.length - written > limit) return null;
  delta.insert(target, written, target.length);
  return delta.bytes.subarray(0, delta.size);
}
