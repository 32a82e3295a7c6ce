// The days on which a series did something notable, and what they lead it to expect of a like day.
import type { Outlook, Precedent } from '../precedents.js';
import type { Occasion } from './occasions.js';
import type { Rule } from './recurrences.js';

/** `reach` is the error as a multiple of one that would alarm, with its sign. A zero has the start of its `run`. */
type Entry = Precedent & { reach: number; run?: number };

/** By day. A day of several values keeps the one that reached furthest each way. */
export type NotableDays = Record<number, Entry[]>;

const NOTABLE = 0.5;
/** A rule holds if this many of its last few days were notable in one way. Two would often be chance. */
const [RECURRING, RECENT_REPEATS] = [3, 4];
/** Long enough for every repeat of a quarterly rule. */
const KEPT_DAYS = 1120;
/** Older ones are dropped only now and then, which is quicker. */
const SWEEP_DAYS = 11;
/** The lowest and highest logarithm of the ratio to the forecast, on a holiday that has not been seen before. */
const UNSEEN_HOLIDAY = [-1, 0.25];

/** A holiday is noted whatever it did, since that it did nothing is worth knowing too. */
export function noteDay(notable: NotableDays, day: number, { holidays }: Occasion, entry: Entry): void {
  if (Math.abs(entry.reach) < NOTABLE && holidays.length === 0) return;
  const entries = notable[day] ?? [];
  const isSameWay = ({ reach }: Entry): boolean => reach < 0 === entry.reach < 0;
  if (entries.some((other) => isSameWay(other) && Math.abs(other.reach) >= Math.abs(entry.reach))) return;
  notable[day] = [...entries.filter((other) => !isSameWay(other)), entry];
  if (day % SWEEP_DAYS !== 0) return;
  for (const old of Object.keys(notable).map(Number)) if (Math.abs(day - old) > KEPT_DAYS) delete notable[old];
}

const isZero = ({ value }: Precedent): boolean => value === 0;

/** The furthest each way may have been an incident, and says nothing of other holidays. */
const withoutExtremes = (entries: readonly Entry[]): Entry[] =>
  entries
    .filter((entry) => !isZero(entry))
    .sort((a, b) => a.reach - b.reach)
    .slice(1, -1);

/** What the days of a rule did, if they agree. */
function recurring(notable: NotableDays, { days, isTested }: Rule): { entries: Entry[]; isCertain: boolean } | null {
  let [down, up] = [0, 0];
  for (let i = 0; i < RECENT_REPEATS; i++)
    for (const { reach } of notable[days[i]] ?? [])
      [down, up] = [down + +(reach <= -NOTABLE), up + +(reach >= NOTABLE)];
  if (Math.max(down, up) < RECURRING) return null;
  const sign = up > down ? 1 : -1;
  const entries = days.flatMap((day) => notable[day]?.find(({ reach }) => reach * sign > 0) ?? []);
  const isCertain = isTested && entries.filter(({ reach }) => reach * sign > 1).length === days.length;
  return { entries: isCertain ? entries : entries.slice(0, RECENT_REPEATS), isCertain };
}

/**
 * `isClosed` tells whether a zero has a precedent. One earlier zero may have been an outage, so it takes two, except on
 * the same holiday. `doubt` multiplies the allowance for a holiday that has not been seen, and `isBrief` tells a
 * closing from an outage that spanned a holiday.
 */
export function outlookFor(
  notable: NotableDays,
  occasion: Occasion,
  doubt: number,
  isBrief: (run: number) => boolean,
): Outlook & { isClosed: boolean } {
  const on = (days: readonly number[]): Entry[] => days.flatMap((day) => notable[day] ?? []);
  const rules = occasion.recurring.flatMap((rule) => recurring(notable, rule) ?? []);
  const [years, daysOff] = [occasion.yearly.map(on), on(occasion.daysOff)];
  const holidays = occasion.holidays.map(({ days, weight }) => {
    const entries = on(days);
    return { entries, weight: entries.every(isZero) ? weight * doubt : 0 };
  });
  const closings = (entries: readonly Entry[]): number =>
    new Set(entries.flatMap(({ run }) => (run !== undefined && isBrief(run) ? run : []))).size;
  const isClosed =
    holidays.some(({ entries }) => closings(entries) > (occasion.isDayOff ? 0 : 1)) ||
    years.some((entries) => entries.filter(isZero).length > 1) ||
    rules.some(({ entries }) => entries.filter(isZero).length >= RECURRING) ||
    (holidays.some(({ entries }) => entries.length === 0) && closings(daysOff) > 1);
  const certain =
    holidays.length > 0 ? [] : rules.filter(({ isCertain, entries }) => isCertain && !entries.some(isZero));
  const entries =
    certain.length > 0
      ? certain.flatMap((rule) => rule.entries)
      : [...years.flat(), ...withoutExtremes(daysOff), ...[...rules, ...holidays].flatMap((group) => group.entries)];
  const allowances = holidays.flatMap(({ weight }) =>
    weight > 0 ? UNSEEN_HOLIDAY.map((size) => ({ value: Math.exp(size * weight), forecast: 1 })) : [],
  );
  return {
    precedents: [...entries.filter((entry) => !isZero(entry)), ...allowances],
    isCertain: certain.length > 0,
    learns: !occasion.isDayOff && !occasion.isExcluded,
    isClosed,
  };
}
