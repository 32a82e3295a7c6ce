import { dayNumberAt, isRealDay } from '../values/dates/calendar.js';
import { cellEnd, COMMA, LF, QUOTE } from './csv-cells.js';
import type { Table } from './table.js';

/** What many steps need to know of each row's key and date. One pass finds it all, since each pass is bound by memory. */
export interface RowFacts {
  hashes: Int32Array;
  /** YYYYMMDD in UTC, or 0 for a missing date. Meaningful once the table is shaped. */
  days: Int32Array;
  /** Every row has a key, and a real YYYY-MM-DD day as its second cell. */
  plain: boolean;
  /** Some key may end like a generated duplicate's. */
  maybeSuffixed: boolean;
  asciiKeys: boolean;
}

const DASH = 45;
const ROWS_PER_SLICE = 128;
const SHORTEST_SUFFIXED = 'B-duplicate-1'.length;
const known = new WeakMap<Uint32Array, RowFacts>();

// A digit's high half is 3, and stays 3 when 6 is added.
function fourDigits(word: number): boolean {
  return (word & 0xf0f0f0f0) === 0x30303030 && ((word + 0x06060606) & 0xf0f0f0f0) === 0x30303030;
}

/** The day as YYYYMMDD when the ten bytes at `at` are a real YYYY-MM-DD day and the whole cell; otherwise 0. */
export function storedDayAt(bytes: Buffer, view: DataView, at: number): number {
  if (at + 10 >= bytes.length) return 0;
  const after = bytes[at + 10];
  const middle = view.getInt32(at + 4);
  if ((after !== COMMA && after !== LF) || (middle & 0xff0000ff) !== ((DASH << 24) | DASH)) return 0;
  const y = view.getInt32(at);
  const md = ((middle << 8) & 0xffff0000) | view.getUint16(at + 8);
  if (!fourDigits(y) || !fourDigits(md)) return 0;
  const year = ((y >> 24) & 15) * 1000 + ((y >> 16) & 15) * 100 + ((y >> 8) & 15) * 10 + (y & 15);
  const month = ((md >> 24) & 15) * 10 + ((md >> 16) & 15);
  const day = ((md >> 8) & 15) * 10 + (md & 15);
  const real = day >= 1 && day <= 28 ? month >= 1 && month <= 12 && year >= 1 : isRealDay(year, month, day);
  return real ? year * 10_000 + month * 100 + day : 0;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function scanSlice({ bytes, view, offsets }: Table, from: number, to: number, facts: RowFacts): void {
  const { hashes, days } = facts;
  let bits = 0;
  for (let row = from; row < to; row++) {
    const start = offsets[row] | 0;
    const rowEnd = offsets[row + 1] | 0;
    let at = start;
    let hash = 0x2545f491;
    if (bytes[at] !== QUOTE) {
      for (; at + 4 < rowEnd; at += 4) {
        const word = view.getInt32(at, true);
        const commas = word ^ 0x2c2c2c2c;
        if (((commas - 0x01010101) & ~commas & 0x80808080) !== 0) break;
        hash = mix(hash, word);
        bits |= word;
      }
      let tail = 0;
      for (let byte = bytes[at]; byte !== COMMA && byte !== LF; byte = bytes[++at]) tail = (tail << 8) | byte;
      hash = mix(hash, tail);
      bits |= tail;
    } else for (const end = cellEnd(bytes, at); at < end; bits |= bytes[at++]) hash = mix(hash, bytes[at]);
    hashes[row] = mix(hash, at - start);
    if (at - start >= SHORTEST_SUFFIXED && !facts.maybeSuffixed && endsSuffixed(bytes, at)) facts.maybeSuffixed = true;

    const day = at + 1 < rowEnd ? storedDayAt(bytes, view, at + 1) : 0;
    if (day === 0 || at === start) facts.plain = false;
    days[row] = day !== 0 || at + 11 >= rowEnd ? day : Math.max(0, dayNumberAt(bytes, at + 1));
  }
  if ((bits & 0x80808080) !== 0) facts.asciiKeys = false;
}

/** The bytes of "e-" before the last digits rule out nearly every key without decoding it. */
export function endsSuffixed(bytes: Buffer, end: number): boolean {
  let at = bytes[end - 1] === QUOTE ? end - 2 : end - 1;
  while (bytes[at] >= 48 && bytes[at] <= 57) at--;
  return bytes[at] === DASH && bytes[at - 1] === 101;
}

export function factsOf(table: Table): RowFacts {
  const { length, offsets } = table;
  let facts = known.get(offsets);
  if (facts === undefined) {
    facts = {
      hashes: new Int32Array(length),
      days: new Int32Array(length),
      plain: true,
      maybeSuffixed: false,
      asciiKeys: true,
    };
    for (let row = 0; row < length; row += ROWS_PER_SLICE)
      scanSlice(table, row, Math.min(row + ROWS_PER_SLICE, length), facts);
    known.set(offsets, facts);
  }
  return facts;
}
