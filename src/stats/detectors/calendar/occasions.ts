// What the calendar says of a day, whatever the series: the earlier days that it may resemble.
import { type Span, spanOf, textsOf } from './days.js';
import { type HolidayOn, holidaysOf } from './holidays.js';
import { monthsBefore, recurrencesOf, type Rule } from './recurrences.js';

export interface CalendarOptions {
  /** Countries or regions, such as `US` or `AU-VIC`; dates; and days of every year, such as `12-24`. */
  holidays?: string | readonly string[] | undefined;
  /** Periods to judge but not learn from, such as `2024-03` or `2024-07-01..2024-07-09`. */
  excludePeriods?: string | readonly string[] | undefined;
}

export interface Occasion {
  isDayOff: boolean;
  isExcluded: boolean;
  /** The same date in earlier years, and the nearest days of the same weekday. A day off is like no working day. */
  yearly: number[][];
  recurring: Rule[];
  /** For each holiday on or near the day: its like in earlier years, and how much of a holiday to allow for without any. */
  holidays: { days: number[]; weight: number }[];
  /** On a day off, the others of the past year. */
  daysOff: number[];
}

const YEARS = [1, 2];
/** Easter moves by five weeks. */
const DAYS_BACK = YEARS.length * 365 + 40;
/** People take these days around a holiday off too. */
const NEIGHBOURS = [1, -1, 2, -2, 3, -3];
/** The share of a day off's allowance that the day beside it gets. */
const NEIGHBOUR_WEIGHT = 0.25;
const [MOST_CALENDARS, MOST_DAYS] = [32, 8192];

function holidaysAround(day: number, holidayOn: HolidayOn): Pick<Occasion, 'holidays' | 'daysOff'> {
  const own = holidayOn(day);
  const offset = own?.isDayOff ? undefined : NEIGHBOURS.find((days) => holidayOn(day + days)?.isDayOff);
  if (!own && offset === undefined) return { holidays: [], daysOff: [] };
  const past = Array.from({ length: DAYS_BACK }, (_, i) => day - 1 - i);
  const like = (days: number): number[] => {
    const { name } = holidayOn(day + days)!;
    return past.filter((other) => holidayOn(other + days)?.name === name);
  };
  return {
    holidays: [
      ...(own ? [{ days: like(0), weight: Number(own.isDayOff) }] : []),
      ...(offset ? [{ days: like(offset), weight: NEIGHBOUR_WEIGHT / Math.abs(offset) }] : []),
    ],
    daysOff: own?.isDayOff ? past.slice(0, DAYS_BACK / YEARS.length).filter((other) => holidayOn(other)?.isDayOff) : [],
  };
}

function sameInEarlierYears(day: number): number[][] {
  const dates = YEARS.map((years) => monthsBefore(day, 12 * years));
  return [dates, dates.map((date) => day - 7 * Math.round((day - date) / 7))];
}

function remembering<Key, Value>(most: number, find: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (known.has(key)) return known.get(key)!;
    if (known.size >= most) known.clear();
    return known.set(key, find(key)).get(key)!;
  };
}

// A handler runs thousands of detectors over the same days, so they share what is worked out here.
const calendars = remembering(MOST_CALENDARS, (key: string) => {
  const [holidays, excludePeriods] = JSON.parse(key) as string[][];
  const holidayOn = remembering(MOST_DAYS, holidaysOf(holidays));
  const excluded = excludePeriods.map((text): Span => spanOf(text)!);
  const isDayOff = (day: number): boolean => holidayOn(day)?.isDayOff ?? false;
  return remembering(MOST_DAYS, (day: number): Occasion => ({
    isDayOff: isDayOff(day),
    isExcluded: excluded.some(([first, last]) => first <= day && day <= last),
    yearly: sameInEarlierYears(day).map((days) => days.filter((other) => isDayOff(day) || !isDayOff(other))),
    recurring: recurrencesOf(day, isDayOff),
    ...holidaysAround(day, holidayOn),
  }));
});

const byOptions = new WeakMap<CalendarOptions, (day: number) => Occasion>();

export function occasionOf(day: number, options: CalendarOptions): Occasion {
  if (!byOptions.has(options)) {
    const { holidays = [], excludePeriods = [] } = options;
    byOptions.set(options, calendars(JSON.stringify([holidays, excludePeriods].map(textsOf))));
  }
  return byOptions.get(options)!(day);
}
