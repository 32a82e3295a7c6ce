const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const MONTH = (365.25 / 12) * DAY;
export const LONGEST_SEASON = 10_080;

/** The season to try for values `stepMs` apart, in steps: a day, a week of days, or a year; 1 for none. */
export function seasonFor(stepMs: number): number {
  const days = stepMs / DAY;
  if (!(days > 0)) return 1;
  if (days < 0.9) {
    // Where a day has too many steps to keep, an hour or a minute stands in.
    const steps = [DAY, HOUR, MINUTE].map((cycle) => cycle / stepMs).find((count) => count <= LONGEST_SEASON) ?? 1;
    return Math.abs(Math.round(steps) / steps - 1) < 0.025 ? Math.round(steps) : 1;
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
  const step = steps[(steps.length - 1) >> 1] ?? 0;
  // Months differ in length and clocks jitter, and a step that is slightly off would slip against the season.
  for (const unit of [MONTH, DAY, HOUR, MINUTE, SECOND]) {
    const rounded = Math.round(step / unit) * unit;
    if (Math.abs(rounded - step) <= unit * (unit === MONTH ? 0.05 : 0.1) && rounded > 0) return rounded;
  }
  return step;
}
