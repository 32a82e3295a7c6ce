import type { Century } from './date-parts.js';

/** A date says when something happened, so the past is likelier: this many years ahead is as likely as 80 ago. */
const YEARS_AHEAD = 20;
/** Years this near each other are not a century apart. */
const NEAR = 5;

/** Two-digit years as the hundred from `firstYear` on. */
export const centuryFrom =
  (firstYear: number): Century =>
  (year) =>
    firstYear + ((year - (firstYear % 100) + 100) % 100);

export const usualFirstYear = (thisYear: number): number => thisYear + YEARS_AHEAD - 99;

/**
 * The first of the hundred years that hold a column's two-digit years: `preferred`, unless that parts two that are near
 * each other. Null if every choice does.
 */
export function firstYearOf(years: readonly number[], preferred: number, thisYear: number): number | null {
  const placed = (first: number): number[] => years.map(centuryFrom(first));
  const isWhole = (first: number): boolean => Math.max(...placed(first)) - Math.min(...placed(first)) < 100 - NEAR;
  if (isWhole(preferred)) return preferred;
  const distance = (year: number): number =>
    year > thisYear ? ((year - thisYear) * (100 - YEARS_AHEAD)) / YEARS_AHEAD : thisYear - year;
  const cost = (first: number): number =>
    placed(first).reduce((sum, year) => sum + distance(year), Math.abs(first - preferred) / 1000);
  const choices = Array.from({ length: 150 }, (_, back) => thisYear - back).filter(isWhole);
  return choices.sort((a, b) => cost(a) - cost(b)).at(0) ?? null;
}
