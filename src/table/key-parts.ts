export function joinKey(parts: readonly string[]): string {
  if (parts.length === 1) return parts[0];
  return parts.map((part) => (/[\\_]/.test(part) ? part.replace(/[\\_]/g, '\\$&') : part)).join('_');
}

/** The parts of a key that was built from `count` columns. */
export function splitKey(key: string, count: number): string[] {
  if (count === 1) return [key];
  return [...`${key}_`.matchAll(/((?:\\.|[^\\_])*)_/gs)].map(([, part]) => part.replace(/\\(.)/gs, '$1'));
}

/** The key that a duplicate's was made from. */
export function withoutDuplicateSuffix(key: string): string {
  return key.replace(/-duplicate-\d+$/, '');
}
