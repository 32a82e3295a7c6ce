import { COMMA, LF, sameBytes, viewOf } from '../../../table/csv-cells.js';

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

function compareFirstCells(a: Buffer, i: number, b: Buffer, j: number): number {
  for (; ; i++, j++) {
    const x = i >= a.length || a[i] === COMMA || a[i] === LF ? -1 : a[i];
    const y = j >= b.length || b[j] === COMMA || b[j] === LF ? -1 : b[j];
    if (x !== y || x < 0) return x - y;
  }
}

function nextLine(bytes: Buffer, from: number): number {
  let at = from;
  while (at < bytes.length && bytes[at] !== LF) at++;
  return Math.min(at + 1, bytes.length);
}

/**
 * A delta that turns `base` into `target`, or null if it would be over `limit` bytes. Lines sorted by their first cell
 * make it small and quick to find. It is right for any bytes, since it copies only what it has compared.
 */
export function deltaBetween(base: Buffer, target: Buffer, limit: number): Buffer | null {
  const delta = new DeltaWriter(base.length, target.length);
  const [baseView, targetView] = [viewOf(base), viewOf(target)];
  let written = 0;
  for (let i = 0, j = 0; i < base.length && j < target.length;) {
    const order = compareFirstCells(base, i, target, j);
    const length = order === 0 ? matchLength(base, baseView, i, target, targetView, j) : 0;
    let lines = length;
    while (lines > 0 && target[j + lines - 1] !== LF) lines--;
    if (lines >= SHORTEST_COPY) {
      delta.insert(target, written, j);
      delta.copy(i, lines);
      written = j + lines;
    }
    if (lines > 0) [i, j] = [i + lines, j + lines];
    else [i, j] = [order <= 0 ? nextLine(base, i) : i, order >= 0 ? nextLine(target, j) : j];
    if (delta.size + j - written > limit) return null;
  }
  if (delta.size + target.length - written > limit) return null;
  delta.insert(target, written, target.length);
  return delta.bytes.subarray(0, delta.size);
}
