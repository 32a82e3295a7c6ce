// A stored date is '' (missing), a day (2024-01-31) or a UTC instant (2024-01-31T09:00:00Z, with a fraction if any).

export const DAY_MS = 86_400_000;

export function daysInMonth(year: number, month: number): number {
  if (month !== 2) return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

export function isRealDay(year: number, month: number, day: number): boolean {
  return year >= 1 && year <= 9999 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

export function formatDay(year: number, month: number, day: number): string {
  return `${String(year).padStart(4, '0')}-${month < 10 ? '0' : ''}${month}-${day < 10 ? '0' : ''}${day}`;
}

export function utcMidnight(year: number, month: number, day: number): number {
  // Date.UTC reads years below 100 as 19xx.
  return year >= 100 ? Date.UTC(year, month - 1, day) : new Date(0).setUTCFullYear(year, month - 1, day);
}

/** Days since 1970-01-01. */
export function dayNumber(day: string): number {
  return Math.floor(Date.parse(day) / DAY_MS);
}

export function dayOf(ms: number): string {
  const date = new Date(ms);
  return formatDay(date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate());
}

/** `extraDigits` are the fraction's digits beyond milliseconds, which a `Date` cannot hold. */
export function formatInstant(ms: number, extraDigits = ''): string {
  const iso = new Date(ms).toISOString();
  const fraction = (iso.slice(-4, -1) + extraDigits).replace(/0+$/, '');
  return `${iso.slice(0, -5)}${fraction ? `.${fraction}` : ''}Z`;
}

export function storedDate(ms: number, extraDigits = ''): string {
  return ms % DAY_MS === 0 && !/[1-9]/.test(extraDigits) ? dayOf(ms) : formatInstant(ms, extraDigits);
}

export function isInstant(date: string): boolean {
  return date.length > 10;
}

/** Stored dates sort as text once the `Z` is dropped: a day comes before its instants, a second before its fractions. */
export function compareDates(a: string, b: string): number {
  const left = isInstant(a) ? a.slice(0, -1) : a;
  const right = isInstant(b) ? b.slice(0, -1) : b;
  return left < right ? -1 : left > right ? 1 : 0;
}

/** The stored date at `at` as the number YYYYMMDD; 0 when it is missing. */
export function dayNumberAt(bytes: Buffer, at: number): number {
  if (bytes[at] < 48) return 0;
  const year = bytes[at] * 1000 + bytes[at + 1] * 100 + bytes[at + 2] * 10 + bytes[at + 3] - 48 * 1111;
  const month = bytes[at + 5] * 10 + bytes[at + 6] - 48 * 11;
  return year * 10_000 + month * 100 + bytes[at + 8] * 10 + bytes[at + 9] - 48 * 11;
}

export function dayFromNumber(number: number): string {
  return number === 0 ? '' : formatDay(Math.floor(number / 10_000), Math.floor(number / 100) % 100, number % 100);
}

/** The machine's calendar day, if the `Date` is its very start; that is how `pg` returns a DATE. */
export function localDayOf(date: Date): string | null {
  // setHours also finds the start of a day whose midnight a clock change skipped.
  if (new Date(date).setHours(0, 0, 0, 0) !== date.getTime()) return null;
  return formatDay(date.getFullYear(), date.getMonth() + 1, date.getDate());
}
