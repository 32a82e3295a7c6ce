// How unlike every earlier stretch of a series the latest one is: its distance to the nearest, as in the left matrix
// profile (Lu, Wu, Mueen, Zuluaga and Keogh, "Matrix Profile XXIV", 2022). A stretch is sketched by three averages, not
// compared value by value, since no stretch of noise matches another in detail. Each value costs one pass of the sketches.

export interface Discords {
  /** Exponential averages of the value and of its moves over a short and a longer lag. */
  sketch: number[];
  /** Earlier sketches, end to end and oldest first. */
  earlier: number[];
}

/** Two lags tell a slow oscillation from noise of the same size. */
const [SHORT_LAG, LONG_LAG] = [1, 4];
export const VALUES_SKETCHED = LONG_LAG + 1;
const PARTS = 3;
const SKETCHES_KEPT = 512;
/** Sketches from the last so many spans share values with the latest, and would match it trivially. */
const OVERLAP = 2;

export function startDiscords(): Discords {
  return { sketch: [], earlier: [] };
}

/** `recent` is the latest values, newest first. */
export function learnSketch(discords: Discords, recent: number[], span: number): void {
  const [value] = recent;
  const parts = [value, Math.abs(value - recent[SHORT_LAG]), Math.abs(value - recent[LONG_LAG])];
  discords.sketch = parts.map((part, i) => {
    const average = discords.sketch[i] ?? part;
    return average + (part - average) / span;
  });
}

export function keepSketch({ sketch, earlier }: Discords): void {
  if (earlier.push(...sketch) > SKETCHES_KEPT * PARTS) earlier.splice(0, PARTS);
}

/** `stride` is the steps between kept sketches. NaN until there is one to compare with. */
export function distanceOf({ sketch, earlier }: Discords, span: number, stride: number): number {
  const [level, short, long] = sketch;
  const end = earlier.length - PARTS * Math.ceil((OVERLAP * span) / stride);
  let least = Infinity;
  for (let i = 0; i < end; i += PARTS) {
    const a = earlier[i] - level;
    const b = earlier[i + 1] - short;
    const c = earlier[i + 2] - long;
    least = Math.min(least, a * a + b * b + c * c);
  }
  return end > 0 ? Math.sqrt(least) : NaN;
}
