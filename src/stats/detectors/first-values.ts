// Nothing judges a series' first values, so an incident among them would pass for noise and hide others for months.

export type FirstValue = [time: number, value: number];

/** A median of fewer values does not tell which of them is the odd one. */
const FEWEST = 3;
/** An odd value is this many times further from its phase's median than three quarters of the values are. */
const [FAR, USUAL_SHARE] = [8, 0.75];

const quantile = (values: readonly number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.floor(share * values.length)];

export function withoutOddValues(values: readonly FirstValue[], season: number): FirstValue[] {
  const distances = values.map(([time, value]) => {
    const alike = values.flatMap(([other, like]) => ((time - other) % season === 0 ? like : []));
    return alike.length < FEWEST ? 0 : Math.abs(value - quantile(alike, 0.5));
  });
  const usual = quantile(distances, USUAL_SHARE);
  return values.filter((_, i) => usual === 0 || distances[i] <= FAR * usual);
}
