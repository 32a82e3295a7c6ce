import Big from 'big.js';

// A constructor of our own, so that an application's big.js settings cannot change results.
const Decimal = Big();
Decimal.DP = 40;

export type Decimal = Big;
export const ZERO: Decimal = new Decimal(0);

// Digits with a leading zero (007) are codes, not numbers.
const NUMBER = /^([+-]?)(?=\.?\d)(0|[1-9]\d*)?(?:\.(\d*))?(?:[eE]([+-]?\d{1,15}))?$/;

// Arithmetic expands every digit, and an identifier such as 1e45678901 would take minutes.
const MAX_DIGITS = 1000;

/** One spelling for each numeric value, or null when the text is not a decimal number. */
export function canonicalNumber(text: string): string | null {
  const match = NUMBER.exec(text);
  if (!match) return null;
  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  const digits = whole + fraction;
  let start = 0;
  let end = digits.length;
  while (start < end && digits[start] === '0') start++;
  while (end > start && digits[end - 1] === '0') end--;
  if (start === end) return '0';
  return `${sign === '-' ? '-' : ''}${digits.slice(start, end)}e${Number(exponent) + whole.length - end}`;
}

export function isNumber(text: string): boolean {
  const match = text.length <= MAX_DIGITS ? NUMBER.exec(text) : null;
  return match !== null && Math.abs(Number(match[4] ?? 0)) <= MAX_DIGITS;
}

export function parseDecimal(text: string): Decimal | null {
  return isNumber(text) ? new Decimal(text[0] === '+' ? text.slice(1) : text) : null;
}

export function decimal(value: string | number): Decimal {
  return new Decimal(value);
}

/** A non-negative amount (`0.01`) or share (`1%`), as options spell them. */
export function parseAmount(value: string | number): { size: Decimal; percent: boolean } | null {
  const text = String(value).trim();
  const percent = text.endsWith('%');
  const size = parseDecimal(percent ? text.slice(0, -1).trim() : text);
  if (size === null || size.lt(0)) return null;
  return { size: percent ? size.times('0.01') : size, percent };
}
