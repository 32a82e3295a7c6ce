/** A number in [0, 1). */
export type Random = () => number;

/** A Weyl sequence through MurmurHash3's finaliser: small, and the same on every machine. Not for secrets. */
export function seededRandom(...seeds: number[]): Random {
  const mix = (value: number): number => {
    let x = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return x ^ (x >>> 16);
  };
  let state = seeds.reduce((mixed, seed) => mix(mixed + seed + 0x9e3779b9), 0);
  return () => (mix((state = (state + 0x9e3779b9) | 0)) >>> 0) / 2 ** 32;
}
