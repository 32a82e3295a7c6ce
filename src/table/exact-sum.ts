import { type Decimal, decimal, ZERO } from '../values/numbers/decimal.js';
import { mayBeNoisy } from '../values/numbers/float-noise.js';
import { exactValue, isInfinite, type Marks, readQuantity } from '../values/numbers/quantity.js';
import { decodeCell } from './csv-cells.js';

const [PLUS, MINUS, POINT, DIGIT_0] = [43, 45, 46, 48];
const MAX_DIGITS = 15;
const POWERS = Float64Array.from({ length: MAX_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const MOST_LETTERS = 6;
const SCRATCH = Buffer.alloc(128);
// Adding one more 15-digit integer to this still stays below 2^53.
const FLUSH_AT = 8e15;

/** Most words are ruled out undecoded. A currency has few letters, beside digits or an accountant's dash. */
export function mayBeNumber(bytes: Buffer, start: number, end: number): boolean {
  let letters = 0;
  let hasOthers = false;
  for (let at = start; at < end && letters <= MOST_LETTERS; at++) {
    const lower = bytes[at] | 32;
    if (lower >= 97 && lower <= 122) letters++;
    else hasOthers = true;
  }
  return hasOthers && letters <= MOST_LETTERS;
}

/** Adds decimal cells exactly. Short numbers are summed as integers, one total for each number of decimal places. */
export class ExactSum {
  numbers = 0;
  /** Cells that are neither missing nor finite numbers. */
  others = 0;
  /** Whether any cell may hold float noise. */
  isNoisy = false;
  /** The totals of the cells that name a currency. */
  private named: Map<string, ExactSum> | undefined;
  private readonly byScale = new Float64Array(MAX_DIGITS + 1);
  private lastScale = 0;
  private rest: Decimal = ZERO;

  add(bytes: Buffer, start: number, end: number, marks?: Marks): void {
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
      if (mayBeNumber(bytes, start, end)) this.addSlowly(decodeCell(bytes, start, end), marks);
      else this.others++;
      return;
    }
    this.numbers++;
    const scale = point < 0 ? 0 : end - point - 1;
    if (Math.abs((this.byScale[scale] += negative ? -units : units)) > FLUSH_AT) this.flush(scale);
  }

  /** Adds what `plainNumberAt` gave. Only one decimal of so few digits has that float, so nothing is lost. */
  addPlain(value: number): void {
    this.numbers++;
    let scale = this.lastScale;
    let units = Math.round(value * POWERS[scale]);
    if (units / POWERS[scale] !== value || Math.abs(units) >= POWERS[MAX_DIGITS]) {
      for (scale = 0; (units = Math.round(value * POWERS[scale])) / POWERS[scale] !== value;) scale++;
      this.lastScale = scale;
    }
    if (Math.abs((this.byScale[scale] += units)) > FLUSH_AT) this.flush(scale);
  }

  get currencies(): string[] {
    return [...(this.named?.keys() ?? [])];
  }

  /** Of the cells whose currency `counts`; that of a plain number is empty. The caller must keep currencies apart. */
  total(counts: (currency: string) => boolean = () => true): Decimal {
    for (let scale = 0; scale <= MAX_DIGITS; scale++) if (this.byScale[scale] !== 0) this.flush(scale);
    let total = counts('') ? this.rest : ZERO;
    for (const [currency, sum] of this.named ?? []) if (counts(currency)) total = total.plus(sum.total());
    return total;
  }

  private addSlowly(text: string, marks: Marks | undefined): void {
    const quantity = readQuantity(text, marks);
    if (quantity === null || isInfinite(quantity)) return void this.others++;
    const { currency, plain } = quantity;
    this.isNoisy ||= mayBeNoisy(plain);
    this.numbers++;
    if (currency === '') return void (this.rest = this.rest.plus(exactValue(quantity)!));
    const sum =
      this.named?.get(currency) ??
      (this.named ??= new Map<string, ExactSum>()).set(currency, new ExactSum()).get(currency)!;
    sum.add(SCRATCH, 0, SCRATCH.write(plain, 'latin1'));
  }

  private flush(scale: number): void {
    this.rest = this.rest.plus(decimal(`${this.byScale[scale]}e-${scale}`));
    this.byScale[scale] = 0;
  }
}
