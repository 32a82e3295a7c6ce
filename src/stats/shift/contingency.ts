import { seededRandom } from '../random.js';

/** Two rows of counts, `a` and `b`, with the totals `n` and `m`. No category is empty in both. */
export interface Contingency {
  a: number[];
  b: number[];
  n: number;
  m: number;
}

export function totalOf(counts: Iterable<number>): number {
  let total = 0;
  for (const count of counts) total += count;
  return total;
}

function hashOf(name: string): number {
  let hash = 0;
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193);
  return seededRandom(hash)();
}

/**
 * Categories are in the order of their names' hashes, which says nothing of the sample that held them. In alphabetical
 * order, a renamed category would be joined with its old self.
 */
export function contingencyOf(
  reference: ReadonlyMap<string, number>,
  current: ReadonlyMap<string, number>,
): Contingency & { names: string[] } {
  const names = [...new Set([...reference.keys(), ...current.keys()])]
    .filter((name) => reference.get(name) || current.get(name))
    .map((name) => ({ name, hash: hashOf(name) }))
    .sort((x, y) => x.hash - y.hash || (x.name < y.name ? -1 : 1))
    .map(({ name }) => name);
  const [a, b] = [reference, current].map((counts) => names.map((name) => counts.get(name) ?? 0));
  return { names, a, b, n: totalOf(a), m: totalOf(b) };
}

/** Joins rare categories until every cell expects `least` rows. It reads only the margins, so tests stay valid. */
export function withoutRare({ a, b, n, m }: Contingency, least: number): Contingency {
  const needed = (least * (n + m)) / Math.min(n, m);
  const joined: Contingency = { a: [], b: [], n, m };
  let [restA, restB] = [0, 0];
  for (let i = 0; i < a.length; i++) {
    if (a[i] + b[i] >= needed) {
      joined.a.push(a[i]);
      joined.b.push(b[i]);
    } else if ((restA += a[i]) + (restB += b[i]) >= needed) {
      joined.a.push(restA);
      joined.b.push(restB);
      restA = restB = 0;
    }
  }
  joined.a.push((joined.a.pop() ?? 0) + restA);
  joined.b.push((joined.b.pop() ?? 0) + restB);
  return joined;
}
