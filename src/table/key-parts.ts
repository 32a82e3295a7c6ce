export function joinKey(parts: readonly string[]): string {
  if (parts.length === 1) return parts[0];
  return parts.map((part) => (/[\\_]/.test(part) ? part.replace(/[\\_]/g, '\\$&') : part)).join('_');
}

/** The parts of a key that was built from `count` columns. */
export function splitKey(key: string, count: number): string[] {
  if (count === 1) return [key];
  return [...`${key}_`.matchAll(/((?:\\.|[^\\_])*)_/gs)].map(([, part]) => part.replace(/\\(.)/gs, '$1'));
}

/** A duplicate's key: the one that it was made from, and its number. */
export const SUFFIXED = /^(.+)-duplicate-([1-9]\d*)$/s;

export function withoutDuplicateSuffix(key: string): string {
  return SUFFIXED.exec(key)?.[1] ?? key;
}
