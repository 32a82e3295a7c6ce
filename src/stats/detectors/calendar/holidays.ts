// The holidays of countries and regions, from date-holidays, and the user's own.
import { createRequire } from 'node:module';
import type Holidays from 'date-holidays';
import type { Check } from '../../../options/checks.js';
import { listed, quoted } from '../../../text/display.js';
import { DAY_MS, dayNumber, isRealDay } from '../../../values/dates/calendar.js';
import { dayText, type Span, spanOf, textsOf } from './days.js';

export interface Holiday {
  /** The same in every year. */
  name: string;
  /** False for a day that is only observed, such as Mother's Day. */
  isDayOff: boolean;
}

export type HolidayOn = (day: number) => Holiday | undefined;

const PLACE = /^[a-z]{2}(-[a-z\d]+){0,2}$/i;
const EVERY_YEAR = /^(\d{2})-(\d{2})$/;
const LEAP_YEAR = 2000;
/** Longer ones are school holidays and the like. */
const LONGEST_HOLIDAY = 14;

// It takes a tenth of a second to load, so only a detector that names a place pays for it.
const library = (): typeof Holidays => createRequire(import.meta.url)('date-holidays') as typeof Holidays;

const knownPlaces = new Map<string, HolidayOn>();

function placeFault(place: string): string | null {
  if (knownPlaces.has(place.toUpperCase())) return null;
  const [country, state, region] = place.toUpperCase().split('-');
  const all = new (library())();
  if (!all.getCountries()[country])
    return `${quoted(place)} names no country with known holidays. Use a code such as US or GB`;
  for (const [part, parent, choices] of [
    [state, country, all.getStates(country)],
    [region, `${country}-${state}`, state && all.getRegions(country, state)],
  ] as const) {
    const codes = Object.keys(choices || {});
    if (part && !codes.some((code) => code.toUpperCase() === part))
      return `${parent} has no region ${quoted(part)}. Use ${listed([parent, ...codes.map((code) => `${parent}-${code}`)], 60)}`;
  }
  return null;
}

function holidaysOfPlace(place: string): HolidayOn {
  const [country, state, region] = place.split('-');
  const source = new (library())(country, state, region);
  const [years, days] = [new Set<number>(), new Map<number, Holiday>()];
  const load = (year: number): void => {
    for (const { date, name, type, start, end } of years.has(year) ? [] : source.getHolidays(year, 'en')) {
      const holiday = {
        name: name.replace(/ \(substitute day\)$/, ''),
        isDayOff: type === 'public' || type === 'bank',
      };
      const [first, length] = [dayNumber(date.slice(0, 10)), Math.max(1, Math.round((+end - +start) / DAY_MS))];
      for (let day = first; day < first + length && length <= LONGEST_HOLIDAY; day++)
        if (!days.get(day)?.isDayOff)
          days.set(day, day > first ? { ...holiday, name: `${holiday.name} ${day - first}` } : holiday);
    }
    years.add(year);
  };
  return (day) => {
    // One of several days may have begun in the year before.
    const year = new Date(day * DAY_MS).getUTCFullYear();
    [year - 1, year].forEach(load);
    return days.get(day);
  };
}

function isYearlyDay(text: string): boolean {
  const [, month, day] = EVERY_YEAR.exec(text) ?? [];
  return month !== undefined && isRealDay(LEAP_YEAR, Number(month), Number(day));
}

export const holidaysCheck: Check = (value) => {
  const texts = textsOf(value);
  if (!texts) return 'a country or region such as "US" or "AU-VIC", or a list of those and of dates';
  for (const text of texts) {
    const fault = PLACE.test(text)
      ? placeFault(text)
      : !isYearlyDay(text) && !spanOf(text)
        ? `${quoted(text)} is no country, region or date. Write it like US, AU-VIC, 2024-11-29, or 12-24 for every year`
        : null;
    if (fault) return { fault };
  }
  return null;
};

export function holidaysOf(texts: readonly string[]): HolidayOn {
  const places = texts
    .filter((text) => PLACE.test(text))
    .map((text) => text.toUpperCase())
    .map((place) => knownPlaces.get(place) ?? knownPlaces.set(place, holidaysOfPlace(place)).get(place)!);
  const spans = texts.flatMap((text): Span[] => [spanOf(text)].filter((span) => span !== null));
  return (day) => {
    const found = places.flatMap((holidayOn) => holidayOn(day) ?? []);
    const name = dayText(day).slice(5);
    const isOwn = texts.includes(name) || spans.some(([first, last]) => first <= day && day <= last);
    return (
      found.find(({ isDayOff }) => isDayOff) ??
      (isOwn ? { name: `own ${found[0]?.name ?? name}`, isDayOff: true } : found[0])
    );
  };
}
