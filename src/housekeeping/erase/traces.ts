import { oneLine } from '../../text/display.js';
import { JOINER } from '../../text/inert.js';

/** Messages cut a value off a little later than this. */
const LONGEST = 40;
/** A shorter value cannot be told from the words and counts around it. */
export const SHORTEST_DISTINCT = 4;
const WORD = /[\p{L}\p{N}]/u;
/** A value may be a part of a key, but the column amount is not in amount_usd. */
export const NAME = /[\p{L}\p{N}_]/u;

/** Undoes what messages do to a value: grouped digits, padded decimals and invisible joiners. */
function plain(text: string): string {
  return text
    .replaceAll(JOINER, '')
    .replaceAll('−', '-')
    .replace(/(?<=\d),(?=\d{3}\b)/g, '')
    .replace(/(\.\d*?[1-9])0+\b|\.0+\b/g, '$1')
    .normalize('NFC')
    .toLowerCase();
}

/** A set of values to look for in prose. It may hold millions, so the text is taken apart and each piece looked up. */
export class Traces {
  private readonly values = new Set<string>();
  private readonly lengths = new Set<number>();

  constructor(
    values: Iterable<string> = [],
    private readonly word = WORD,
  ) {
    for (const value of values) this.add(value);
  }

  add(value: string): void {
    const isOrdinary = /^[\w@. -]*$/.test(value);
    const spellings = isOrdinary
      ? [value]
      : [oneLine(value, Infinity), JSON.stringify(value).slice(1, -1), ...value.split(/[\r\n]+/)];
    for (const spelling of spellings) {
      const start = plain(spelling).trim().slice(0, LONGEST);
      if (start === '') continue;
      this.values.add(start);
      this.lengths.add(start.length);
    }
  }

  /** As whole words, so that the key k1 is not found in k10. */
  areIn(text: string): boolean {
    const line = plain(text);
    const isInsideWord = (at: number): boolean => this.word.test(line[at - 1] ?? '') && this.word.test(line[at] ?? '');
    for (let at = 0; at < line.length; at++) {
      if (isInsideWord(at)) continue;
      for (const length of this.lengths)
        if (this.values.has(line.slice(at, at + length)) && (length === LONGEST || !isInsideWord(at + length)))
          return true;
    }
    return false;
  }
}
