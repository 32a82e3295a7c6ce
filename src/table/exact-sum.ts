import { type Decimal, decimal, parseDecimal, ZERO } from '../values/numbers/decimal.js';
import { decodeCell, QUOTE } from './csv-cells.js';

const [PLUS, MINUS, POINT, DIGIT_0] = [43, 45, 46, 48];
const MAX_DIGITS = 15;
// Adding one more 15-digit integer to this still stays below 2^53.
const FLUSH_AT = 8e15;

/** Adds decimal cells exactly. Short numbers are summed as integers, one total for each number of decimal places. */
export class ExactSum {
  numbers = 0;
  /** Cells that are neither missing nor numbers. */
  others = 0;
  private readonly byScale = new Float64Array(MAX_DIGITS + 1);
  private rest: Decimal = ZERO;

  add(bytes: Buffer, start: number, end: number): void {
    if (start === end) return;
    const negative = bytes[start] === MINUS;
    const first = negative || bytes[start] === PLUS ? start + 1 : start;
    let point = -1;
    let units = 0;
    let at = first;
    for (; at < end; at++) {
      const digit = bytes[at] - DIGIT_0;
      if (digit >= 0 && digit <= 9) units = units * 10 + digit;
      else if (bytes[at] === POINT && point < 0 && at > first) point = at;
      else break;
    }
    const leadingZero = bytes[first] === DIGIT_0 && end - first > 1 && point !== first + 1;
    if (at < end || end === first || end - first > MAX_DIGITS || leadingZero) {
      // No number starts with a letter or a quote.
      if (bytes[first] > DIGIT_0 + 9 || bytes[first] === QUOTE) this.others++;
      else this.addSlowly(decodeCell(bytes, start, end));
      return;
    }
    this.numbers++;
    const scale = point < 0 ? 0 : end - point - 1;
    if (Math.abs((this.byScale[scale] += negative ? -units : units)) > FLUSH_AT) this.flush(scale);
  }

  total(): Decimal {
    for (let scale = 0; scale <= MAX_DIGITS; scale++) if (this.byScale[scale] !== 0) this.flush(scale);
    return this.rest;
  }

  private addSlowly(text: string): void {
    const value = parseDecimal(text);
    if (value === null) this.others++;
    else {
      this.numbers++;
      this.rest = this.rest.plus(value);
    }
  }

  private flush(scale: number): void {
    this.rest = this.rest.plus(decimal(`${this.byScale[scale]}e-${scale}`));
    this.byScale[scale] = 0;
  }
}
