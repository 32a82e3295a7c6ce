import { type CalendarOptions, occasionOf } from '../../stats/detectors/calendar/occasions.js';
import type { Cadence } from './cadence.js';

const FEWEST_STEPS = 7;
const RECENT = 30;
/** In days. */
const LONGEST_HOLIDAY = 31;
/** A table with more empty steps than this among the recent ones is sparse, and may wait this many times its longest gap. */
const [MOST_EMPTY_STEPS, SPARSE_PATIENCE] = [3, 2];

const gapsIn = (times: readonly number[]): Float64Array =>
  Float64Array.from(times.slice(1), (time, i) => time - times[i]).sort();

/** The next step that should have rows. Days off should not, unless the last one had. */
function nextStep(cadence: Cadence, calendar: CalendarOptions): number {
  const { filled, steps, unit } = cadence;
  const isOff = (step: number): boolean =>
    (unit === 'day' || unit === 'hour') && occasionOf(cadence.dayOf(step), calendar).isDayOff;
  let next = cadence.after(filled.at(-1)!);
  if (!isOff(next) || filled.includes(steps.findLast(isOff) ?? NaN)) return next;
  while (isOff(next) && cadence.dayOf(next) - cadence.days.at(-1)! < LONGEST_HOLIDAY) next = cadence.after(next);
  return next;
}

/**
 * When the next batch counts as overdue: the usual wait after the last one, and half a step more. A source's own delay
 * does not matter, since the wait runs from the last arrival. Null with too little history.
 */
export function dueAt(cadence: Cadence, arrivals: readonly number[], calendar: CalendarOptions): number | null {
  const { filled, steps } = cadence;
  const [last, arrivedAt] = [filled.at(-1)!, arrivals.at(-1)];
  if (filled.length < FEWEST_STEPS || arrivedAt === undefined) return null;
  const step = cadence.endOf(last) - last;
  const isSparse = steps.slice(-RECENT).filter((start) => !filled.includes(start)).length > MOST_EMPTY_STEPS;
  const byDates = isSparse
    ? SPARSE_PATIENCE * gapsIn(filled.slice(-RECENT)).at(-1)!
    : cadence.endOf(nextStep(cadence, calendar)) - cadence.endOf(last);
  // A weekly load of daily rows, or a job that rests at weekends. One long outage is not a habit.
  const gaps = gapsIn(arrivals.slice(-RECENT));
  const byArrivals = gaps.length === 0 ? 0 : gaps[Math.max(0, gaps.length - 2)];
  const due = arrivedAt + Math.max(byDates, byArrivals) + step / 2;
  // Rows made ahead of time, as from a calendar, leave no batch to wait for.
  return cadence.overAt(last) > due ? null : due;
}
