const HOUR = 3_600_000;
const DAY = 24 * HOUR;
export const LONGEST_SEASON = 10_080;

/** The season to try for values `stepMs` apart, in steps: a day, a week of days, or a year; 1 for none. */
export function seasonFor(stepMs: number): number {
  const days = stepMs / DAY;
  if (!(days > 0)) return 1;
  if (days < 0.9) {
    const steps = Math.round(1 / days);
    return steps <= LONGEST_SEASON && Math.abs(steps * days - 1) < 0.02 ? steps : 1;
  }
  if (days <= 1.1) return 7;
  if (days >= 6.5 && days <= 7.5) return 52;
  if (days >= 28 && days <= 31.1) return 12;
  return days >= 89 && days <= 92.1 ? 4 : 1;
}

/** The usual distance between timestamps (ms), whatever their repeats and gaps; 0 if they never advance. */
export function usualStep(times: readonly number[]): number {
  const steps = times
    .slice(1)
    .map((time, i) => time - times[i])
    .filter((step) => step > 0)
    .sort((a, b) => a - b);
  return steps[(steps.length - 1) >> 1] ?? 0;
}
