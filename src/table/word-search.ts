import type { Table } from './table.js';

const SHORTEST = 5;
/** Any five bytes hold three that start at one of every three places. */
const STEP = 3;
const BLOCK = 4 * STEP;
/** What can stand beside a word in canonical CSV. */
const EDGES = [...' \n",:.-/*_=()[]'];

/** Hashes the three bytes at `at`, with ASCII letters in lower case. The factor's last byte drops the fourth. */
const slotAt = (view: DataView, at: number): number => Math.imul(view.getInt32(at, true) | 0x202020, 0x9e377900) >>> 16;

/** A short word is lengthened by its neighbours. */
function needlesOf(word: string): string[] {
  const size = Buffer.byteLength(word);
  if (size >= SHORTEST) return [word];
  return EDGES.flatMap((edge) => needlesOf(size === SHORTEST - 1 ? word + edge : edge + word));
}

function nextBlock(places: Uint8Array, view: DataView, from: number, end: number): number {
  let at = from;
  for (; at < end; at += BLOCK) {
    const early = places[slotAt(view, at)] | places[slotAt(view, at + STEP)];
    if (early | places[slotAt(view, at + 2 * STEP)] | places[slotAt(view, at + 3 * STEP)]) break;
  }
  return at;
}

/** Finds the rows that may have one of some words, in any case. A regular expression takes many times as long. */
export class WordSearch {
  /** For each slot, a bit for each place at which a word has such bytes. */
  private readonly places = new Uint8Array(1 << 16);

  /** Each word has at least three bytes. */
  constructor(words: readonly string[]) {
    const cased = words
      .filter((word) => /[^ -~]/.test(word))
      .flatMap((word) => [word.toUpperCase(), word[0].toUpperCase() + word.slice(1)]);
    const bytes = Buffer.alloc(2 * SHORTEST);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (const needle of [...words, ...cased].flatMap(needlesOf)) {
      bytes.write(needle);
      for (let place = 0; place < STEP; place++) this.places[slotAt(view, place)] |= 1 << place;
    }
  }

  /** In order. Rows at the very ends, where a lookup would pass the table's edge, are always among them. */
  rowsIn({ view, offsets, length }: Table): number[] {
    const { places } = this;
    const has = (start: number, place: number): number => places[slotAt(view, start + place)] & (1 << place);
    const rows: number[] = [];
    let row = 0;
    const add = (at: number): void => {
      while (offsets[row + 1] <= at) row++;
      if (rows.at(-1) !== row) rows.push(row);
    };
    const [first, last] = [offsets[0], offsets[length]];
    const end = last - BLOCK - SHORTEST;
    if (length > 0) add(first);
    for (let at = first + STEP - 1; (at = nextBlock(places, view, at, end)) < end; at += BLOCK)
      for (let start = at - STEP + 1; start <= at + BLOCK - STEP; start++)
        if (has(start, 0) && has(start, 1) && has(start, 2)) add(start + 1);
    for (let at = Math.max(end - STEP, first); at < last; at++) add(at);
    return rows;
  }
}
