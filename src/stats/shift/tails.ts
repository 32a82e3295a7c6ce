import { createRequire } from 'node:module';

/** The package's `exports` hide its own types. */
interface Cephes {
  lgam: (x: number) => number;
  incbet: (a: number, b: number, x: number) => number;
  igam: (a: number, x: number) => number;
  igamc: (a: number, x: number) => number;
}

// Cephes, as WebAssembly; stdlib's gammainc is up to 2% off at thousands of degrees of freedom.
// Its CommonJS build is ready at once; the ES module would have to be awaited.
const cephes = createRequire(import.meta.url)('cephes') as Cephes;

/** Cephes throws where a result is too small for a float. */
function orZero(compute: () => number): number {
  try {
    return compute();
  } catch (error) {
    if (error instanceof Error && error.message.includes('underflow')) return 0;
    throw error;
  }
}

export function logFactorial(n: number): number {
  return cephes.lgam(n + 1);
}

/** P(|T| ≥ |t|) for Student's t. */
export function studentTails(t: number, degrees: number): number {
  const square = t * t;
  if (square === Infinity) return 0;
  // For a small t, the other form would round its argument to 1.
  if (square < 1) return 1 - orZero(() => cephes.incbet(0.5, degrees / 2, square / (degrees + square)));
  return orZero(() => cephes.incbet(degrees / 2, 0.5, degrees / (degrees + square)));
}

/** P(X ≥ x) for chi-squared. */
export function chiSquaredTail(x: number, degrees: number): number {
  if (x <= 0) return 1;
  // Below the mean, it is the lower tail that may underflow.
  if (x < degrees) return 1 - orZero(() => cephes.igam(degrees / 2, x / 2));
  return x === Infinity ? 0 : orZero(() => cephes.igamc(degrees / 2, x / 2));
}
