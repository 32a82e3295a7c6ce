import { hasInstants } from '../../diff/horizon.js';
import { factsOf } from '../../table/row-facts.js';
import { mapDays } from '../../table/row-groups.js';
import type { Table } from '../../table/table.js';
import { shortTime } from '../../text/display.js';
import { DAY_MS, dayFromNumber, dayOf, formatInstant, isInstant } from '../../values/dates/calendar.js';
import { periodLabel, periodOf, PERIODS, periodStart } from '../../values/dates/periods.js';
import { TimeZone } from '../../values/dates/time-zone.js';

const HOUR_MS = 3_600_000;
const WEEKDAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
const SEASONS = { hour: 24, day: 7, week: 1, month: 12, quarter: 4, year: 1 };
const MOST_STEPS = 2000;
/** A weekday with no rows counts as idle once another has had rows this often. */
const WEEKS_TO_SHOW_IDLE = 3;
const FEWEST_HOURS_A_DAY = 12;
/** The shortest usual gap, in days, that means each unit. */
const SHORTEST_GAPS = [
  ['year', 360],
  ['quarter', 85],
  ['month', 28],
  ['week', 6],
] as const;

export const CADENCES = ['hour', ...PERIODS] as const;
export type Unit = (typeof CADENCES)[number];

/** How a table's rows fall into equal steps. A step is known by its start on the wall clock, in milliseconds. */
export class Cadence {
  /** From the first row to the last, without the weekdays that never have rows. */
  readonly steps: number[] = [];
  /** Each step's day. */
  readonly days: number[];
  readonly season: number;
  private readonly idleWeekdays: number[] = [];

  constructor(
    readonly unit: Unit,
    readonly zone: TimeZone,
    /** The steps that have rows, in order. */
    readonly filled: readonly number[],
  ) {
    const counts = WEEKDAYS.map((_, day) => filled.filter((step) => new Date(step).getUTCDay() === day).length);
    if (unit === 'day' && Math.max(...counts) >= WEEKS_TO_SHOW_IDLE)
      this.idleWeekdays = counts.flatMap((count, day) => (count === 0 ? day : []));
    this.season = SEASONS[unit] - this.idleWeekdays.length;
    // A stray date in the year 1 must not make millions of empty steps.
    const last = filled.at(-1) ?? -Infinity;
    const earliest = last - MOST_STEPS * (this.endOf(filled.at(-1) ?? 0) - last);
    for (let step = filled.find((start) => start >= earliest) ?? 0; step <= last; step = this.after(step))
      this.steps.push(step);
    this.days = this.steps.map((step) => this.dayOf(step));
  }

  endOf(step: number): number {
    return this.unit === 'hour' ? step + HOUR_MS : Date.parse(periodOf(dayOf(step), this.unit)) + DAY_MS;
  }

  after(step: number): number {
    let next = this.endOf(step);
    while (this.idleWeekdays.includes(new Date(next).getUTCDay())) next += DAY_MS;
    return next;
  }

  /** The instant at which a step is over. */
  overAt(step: number): number {
    return this.unit === 'hour' ? this.endOf(step) : this.zone.toInstant(this.endOf(step));
  }

  /** The day on which a step starts in the table's zone, counted from 1970-01-01. */
  dayOf(step: number): number {
    return (this.unit === 'hour' ? Date.parse(this.zone.dayAt(step)) : step) / DAY_MS;
  }

  label(step: number): string {
    return this.unit === 'hour'
      ? `${shortTime(formatInstant(step))} UTC`
      : periodLabel(periodOf(dayOf(step), this.unit), this.unit);
  }

  /** As in "Tuesday's amount". */
  name(step: number): string {
    return this.unit === 'day' ? WEEKDAYS[new Date(step).getUTCDay()] : `The ${this.unit}`;
  }
}

/** Each row's step; NaN for an undated row. */
export function stepsOf(table: Table, unit: Unit, zone: TimeZone): Float64Array {
  const { days, plain } = factsOf(table);
  const steps = new Float64Array(table.length);
  if (unit === 'hour') return steps.map((_, row) => Math.floor(Date.parse(table.date(row)) / HOUR_MS) * HOUR_MS);
  if (!zone.isUtc && !plain)
    return steps.map((_, row) => (days[row] === 0 ? NaN : periodStart(zone.dayOfDate(table.date(row)), unit)));
  const starts: number[] = [];
  const groups = mapDays(days, (day) => starts.push(day === 0 ? NaN : periodStart(dayFromNumber(day), unit)) - 1);
  return steps.map((_, row) => starts[groups[row]]);
}

function filledSteps(tables: readonly Table[], unit: Unit, zone: TimeZone, now: number): number[] {
  const steps = new Set<number>();
  for (const table of tables) for (const step of stepsOf(table, unit, zone)) steps.add(step);
  // A step that has not begun is no observation, and one far ahead would push the real ones out of the window.
  const latest = unit === 'hour' ? now : Date.parse(zone.dayAt(now));
  return [...steps].filter((step) => step <= latest).sort((a, b) => a - b);
}

/** Rows on the hour are an hourly metric, and any other times are events, counted by day. */
function isHourly(tables: readonly Table[], days: number, now: number): boolean {
  const onTheHour = (table: Table): boolean =>
    table.column(1).every((date) => !isInstant(date) || date.endsWith(':00:00Z'));
  return (
    tables.some(hasInstants) &&
    tables.every(onTheHour) &&
    filledSteps(tables, 'hour', TimeZone.UTC, now).length >= days * FEWEST_HOURS_A_DAY
  );
}

/** Without `unit`, it is the usual gap between the table's dates. */
export function findCadence(tables: readonly Table[], zone: TimeZone, now: number, unit?: Unit): Cadence {
  const days = filledSteps(tables, 'day', zone, now);
  const gaps = days
    .slice(1)
    .map((day, i) => (day - days[i]) / DAY_MS)
    .sort((a, b) => a - b);
  const usual = gaps[gaps.length >> 1] ?? 1;
  const found =
    unit ?? SHORTEST_GAPS.find(([, gap]) => usual >= gap)?.[0] ?? (isHourly(tables, days.length, now) ? 'hour' : 'day');
  return new Cadence(found, zone, found === 'day' ? days : filledSteps(tables, found, zone, now));
}
