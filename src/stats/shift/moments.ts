export interface Moments {
  count: number;
  mean: number;
  /** With n − 1 degrees of freedom; 0 for a single value. */
  deviation: number;
}

/** The corrected two-pass algorithm (Chan, Golub and LeVeque, 1983), over at least one value. O(n). */
export function momentsOf(values: Float64Array): Moments {
  const count = values.length;
  let [least, most] = [values[0], values[0]];
  for (let i = 1; i < count; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > most) most = values[i];
  }
  // Rounding would give a column of 0.1 some variance.
  if (least === most) return { count, mean: least, deviation: 0 };
  // Dividing by a power of two is exact, and keeps the squares of 1e200 and 1e-200 in range.
  const unit = 2 ** Math.min(1023, Math.floor(Math.log2(Math.max(-least, most))));
  let sum = 0;
  for (let i = 0; i < count; i++) sum += values[i] / unit;
  const rough = sum / count;
  let roundingError = 0;
  let squares = 0;
  for (let i = 0; i < count; i++) {
    const distance = values[i] / unit - rough;
    roundingError += distance;
    squares += distance * distance;
  }
  const variance = Math.max(0, squares - (roundingError * roundingError) / count) / (count - 1);
  return { count, mean: (rough + roundingError / count) * unit, deviation: Math.sqrt(variance) * unit };
}
