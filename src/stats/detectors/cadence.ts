const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const MONTH = (365.25 / 12) * DAY;
export const LONGEST_SEASON = 10_080;
/** Steps of a day or more: their shortest and longest length in days, and how many make a week or a year. */
const CALENDAR_STEPS = [
  { shortest: 0.9, longest: 1.1, season: 7 },
  { shortest: 6.5, longest: 7.5, season: 52 },
  { shortest: 28, longest: 31.1, season: 12 },
  { shortest: 89, longest: 92.1, season: 4 },
];
/** How far a cycle may be from a whole number of steps, as a share of it. */
const CYCLE_SLACK = 0.025;
/** How far a step may be from a whole number of units, as a share of one. */
const [MONTH_SLACK, CLOCK_SLACK] = [0.05, 0.1];

/** The season to try for values `stepMs` apart, in steps: a day, a week of days, or a year; 1 for none. */
export function seasonFor(stepMs: number): number {
  const days = stepMs / DAY;
  if (!(days > 0)) return 1;
  if (days < CALENDAR_STEPS[0].shortest) {
    // Where a day has too many steps to keep, an hour or a minute stands in.
    const steps = [DAY, HOUR, MINUTE].map((cycle) => cycle / stepMs).find((count) => count <= LONGEST_SEASON) ?? 1;
    return Math.abs(Math.round(steps) / steps - 1) < CYCLE_SLACK ? Math.round(steps) : 1;
  }
  return CALENDAR_STEPS.find(({ shortest, longest }) => days >= shortest && days <= longest)?.season ?? 1;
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
    if (Math.abs(rounded - step) <= unit * (unit === MONTH ? MONTH_SLACK : CLOCK_SLACK) && rounded > 0) return rounded;
  }
  return step;
}
