const [PLUS, MINUS, POINT, DIGIT_0] = [43, 45, 46, 48];
const MAX_LENGTH = 15;
const POWERS = Float64Array.from({ length: MAX_LENGTH }, (_, power) => 10 ** power);

/**
 * A short decimal cell as a float, without decoding it; NaN for any other cell. With at most 15 digits, two cells give
 * the same float exactly when they have the same value.
 */
export function plainNumberAt(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  if (end <= first || end - first > MAX_LENGTH) return NaN;
  let units = 0;
  let point = -1;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - DIGIT_0;
    if (digit >= 0 && digit <= 9) units = units * 10 + digit;
    else if (bytes[at] === POINT && point < 0 && at > first) point = at;
    else return NaN;
  }
  if (bytes[first] === DIGIT_0 && end - first > 1 && point !== first + 1) return NaN;
  const size = point < 0 ? units : units / POWERS[end - point - 1];
  return bytes[start] === MINUS ? -size : size;
}
