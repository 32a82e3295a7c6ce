import { COMMA, CR, LF, QUOTE, viewOf } from '../../table/csv-cells.js';

const ROWS_PER_SLICE = 128;
const TOP_BITS = 0x80808080 | 0;
const [SPACE, APOSTROPHE, OPENING, MINUS] = [32, 39, 40, 45];
const NUMBER_MARKS = ['\u00a0', '\u2009', '\u202f', '\u2019', '\u2212'];

const isDigit = (byte: number): boolean => byte >= 48 && byte <= 57;

/**
 * Row offsets if the bytes from `start` on are canonical CSV already, with `width` cells to a row and no empty row.
 * Otherwise null, and the general reader takes over. Stored tables and most exports need no more than this.
 */
export function scanCanonical(
  bytes: Buffer,
  start: number,
  width: number,
): { offsets: Uint32Array; mayHaveWrittenNumbers: boolean } | null {
  const end = bytes.length;
  if (start < end && bytes[end - 1] !== LF) return null;
  const view = viewOf(bytes);
  let offsets = new Uint32Array(expectedRows(bytes, start) + ROWS_PER_SLICE);
  let rows = 0;
  const seen = new Int32Array(2);
  offsets[0] = start;
  // In slices, so that the loop runs as an optimised function and not by on-stack replacement.
  while (offsets[rows] < end) {
    if (rows + ROWS_PER_SLICE >= offsets.length) offsets = doubled(offsets);
    rows = scanSlice(bytes, view, offsets, rows, width - 1, seen);
    if (rows < 0) return null;
  }
  const hasMarks = (seen[0] & TOP_BITS) !== 0 && NUMBER_MARKS.some((mark) => bytes.includes(mark, start));
  return { offsets: offsets.subarray(0, rows + 1), mayHaveWrittenNumbers: seen[1] !== 0 || hasMarks };
}

/**
 * Reads four bytes at a time, counting commas without branching. Returns the rows so far, or -1. `seen[0]` gathers every
 * bit read. `seen[1]` is set by any sign of a number such as "1,5", 1 000, (5) or 5.00-, which spares most files a search.
 */
function scanSlice(
  bytes: Buffer,
  view: DataView,
  offsets: Uint32Array,
  first: number,
  commasPerRow: number,
  seen: Int32Array,
): number {
  const end = bytes.length | 0;
  let rows = first;
  let at = offsets[rows] | 0;
  let rowStart = at;
  let commas = 0;
  let bits = 0;
  let hints = 0;
  let last = 0;
  while (at < end) {
    if (at + 4 <= end) {
      const word = view.getInt32(at, true);
      bits |= word;
      const low = word & 0x7f7f7f7f;
      // The top bit of each byte that is a comma, and of each that is a closing bracket or lower.
      const comma = ~(((low ^ 0x2c2c2c2c) + 0x7f7f7f7f) | 0 | word) & TOP_BITS;
      const special = ~((low + 0x56565656) | 0 | word) & TOP_BITS;
      hints |= comma & ~((((low << 8) | last) ^ 0x2d2d2d2d) + 0x7f7f7f7f);
      last = low >>> 24;
      if (special === 0) {
        commas += Math.imul(comma >>> 7, 0x01010101) >>> 24;
        at += 4;
        continue;
      }
      const firstSpecial = special & -special;
      commas += Math.imul((comma & (firstSpecial - 1)) >>> 7, 0x01010101) >>> 24;
      at += (31 - Math.clz32(firstSpecial)) >> 3;
    }
    const byte = bytes[at];
    bits |= byte;
    if (byte === LF) {
      if (commas !== commasPerRow || at - rowStart === commas) return -1;
      if (bytes[at - 1] === MINUS) hints = 1;
      commas = 0;
      offsets[++rows] = rowStart = at + 1;
      if (rows - first === ROWS_PER_SLICE) break;
    } else if (byte === QUOTE) {
      at = at === rowStart || bytes[at - 1] === COMMA ? closingQuote(bytes, at, seen) : -1;
      if (at < 0) return -1;
    } else if (byte === COMMA) {
      commas++;
      if (bytes[at - 1] === MINUS) hints = 1;
    } else if (byte === CR) return -1;
    else if (byte === SPACE || byte === APOSTROPHE || byte === OPENING) {
      const startsCell = at === rowStart || bytes[at - 1] === COMMA;
      if (startsCell || isDigit(bytes[at - 1]) || bytes[at - 1] === MINUS) hints = 1;
      if (byte === SPACE && at - rowStart === commas) return -1;
    }
    last = 0;
    at++;
  }
  seen[0] |= bits;
  seen[1] |= hints;
  return rows;
}

/** -1 unless the quotes were needed and the cell ends with them. */
function closingQuote(bytes: Buffer, opening: number, seen: Int32Array): number {
  let needed = false;
  if (bytes[opening + 1] <= 57) seen[1] = 1;
  for (let at = opening + 1; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte > 127) seen[0] = TOP_BITS;
    if (byte > COMMA) continue;
    if (byte === QUOTE) {
      const next = bytes[at + 1];
      if (next !== QUOTE) return needed && (next === COMMA || next === LF) ? at : -1;
      needed = true;
      at++;
    } else if (byte === COMMA || byte === LF || byte === CR) needed = true;
  }
  return -1;
}

export function expectedRows(bytes: Buffer, start: number): number {
  const sample = Math.min(bytes.length - start, 16_384);
  let lines = 1;
  for (let at = start; at < start + sample; at++) if (bytes[at] === LF) lines++;
  return Math.ceil(((bytes.length - start) / (sample || 1)) * lines * 1.1) + 16;
}

function doubled(offsets: Uint32Array): Uint32Array<ArrayBuffer> {
  const larger = new Uint32Array(offsets.length * 2);
  larger.set(offsets);
  return larger;
}
