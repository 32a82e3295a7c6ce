import { type Period, periodLabel, periodOf, UNDATED } from '../../values/dates/periods.js';
import { type Census, type Count, HIT, OTHER, UNTOUCHED } from './census.js';
import { FEWEST_ROWS } from './types.js';

/** A segment that may be where a pattern is. */
export interface Candidate {
  /** Sets of traits, as bits. A row must have one trait of each set. */
  sets: number[];
  days?: { first: string; last: string; label: string };
  count: Count;
  /** Roughly how many segments of its form and size there are, for each row of the table. */
  alike: number;
}

export const WHOLE_SHARE = 0.9;
/** A range can start at any row, where a column's values share the rows out. */
const RANGE_FREEDOM = 4;

/** Nearly all its rows show the pattern. Some may have changed in another way as well, which hides it. */
export const isWhole = ([hits, untouched, others]: Count): boolean =>
  hits >= WHOLE_SHARE * (hits + untouched) && others * 2 <= hits;

/** A whole period if it has no other rows, else whole months, else the days. */
function labelOf(first: string, last: string, earlier: string | undefined, later: string | undefined): string {
  const label = (day: string, period: Period): string => periodLabel(periodOf(day, period), period);
  const fits = (period: Period): boolean =>
    (!earlier || label(earlier, period) !== label(first, period)) &&
    (!later || label(later, period) !== label(last, period));
  const whole = (['day', 'month', 'quarter', 'year'] as const).find(
    (period) => label(first, period) === label(last, period),
  );
  if (whole && fits(whole)) return label(first, whole);
  return fits('month') ? `${label(first, 'month')}..${label(last, 'month')}` : `${first}..${last}`;
}

/** The run of days in which hits most outweigh misses, each of which costs `cost` (Kadane's algorithm). */
function bestRange(
  days: readonly [string, Float64Array][],
  at: number,
  cost: number,
): Pick<Candidate, 'days' | 'count'> | null {
  const own = days.filter(([, counts]) => counts[at + HIT] + counts[at + UNTOUCHED] + counts[at + OTHER] > 0);
  let [best, from, to, sum, start] = [0, 0, -1, 0, 0];
  own.forEach(([, counts], i) => {
    if (sum <= 0) [sum, start] = [0, i];
    sum += counts[at + HIT] - cost * (counts[at + UNTOUCHED] + counts[at + OTHER] / 2);
    if (sum > best) [best, from, to] = [sum, start, i];
  });
  if (to < 0 || to - from + 1 === own.length) return null;
  // A stray edit on a month's first or last day does not keep the month from being the segment.
  const isStray = (day: number, inside: number): boolean =>
    own[day]?.[0].slice(0, 7) === own[inside][0].slice(0, 7) &&
    own[day][1][at + HIT] + own[day][1][at + UNTOUCHED] === 0 &&
    own[day][1][at + OTHER] <= 2;
  [from, to] = [from - Number(isStray(from - 1, from)), to + Number(isStray(to + 1, to))];
  const count = [HIT, UNTOUCHED, OTHER].map((as) =>
    own.slice(from, to + 1).reduce((total, [, counts]) => total + counts[at + as], 0),
  );
  const [first, last] = [own[from][0], own[to][0]];
  const label = labelOf(first, last, own[from - 1]?.[0], own[to + 1]?.[0]);
  return { count: count as Count, days: { first, last, label } };
}

/** One value, several of one column, two columns, a range of days, and a value within a range. Simplest first. */
export function candidatesIn(census: Census, width: number): Candidate[] {
  const { traits, total } = census;
  const columns = Math.max(1, width - 2);
  const of = (sets: number[], alike: number): Candidate => ({
    sets,
    alike,
    count: census.countWhere((bits) => sets.every((set) => (bits & set) !== 0)),
  });
  const isLarge = ({ count }: Pick<Candidate, 'count'>): boolean =>
    count[HIT] >= Math.max(FEWEST_ROWS, total[HIT] / 10);
  const singles = traits.map((trait, i) => ({ ...of([1 << i], columns), column: trait.column, at: 3 + i * 3 }));
  const large = singles.filter(isLarge);
  const lists = [...new Set(traits.map(({ column }) => column))].flatMap((column) => {
    const whole = singles.filter((single) => single.column === column && isWhole(single.count));
    const bits = whole.reduce((all, { sets }) => all | sets[0], 0);
    const choices = whole
      .slice(1)
      .reduce((product, { count }) => (product * sizeOf(total)) / sizeOf(count), whole.length);
    return whole.length > 1 ? of([bits], columns * choices) : [];
  });
  const pairs = large.flatMap((a) =>
    large.filter((b) => a.column < b.column).map((b) => of([...a.sets, ...b.sets], columns * columns)),
  );
  const days = [...census.byDay].filter(([day]) => day !== UNDATED).sort(([a], [b]) => (a < b ? -1 : 1));
  const costs = [1, Math.min(0.5, (2 * total[HIT]) / sizeOf(total))];
  const ranges = [{ sets: [], at: 0, alike: 1 }, ...large].flatMap(({ sets, at, alike }) =>
    costs.flatMap((cost) => {
      const range = bestRange(days, at, cost);
      // A period was there to be named, and any other range was sought.
      const freedom = range?.days?.label.includes('..') ? RANGE_FREEDOM * range.count[HIT] : RANGE_FREEDOM;
      return range ? { sets, ...range, alike: (sets.length > 0 ? alike * 2 : columns / 2) * freedom } : [];
    }),
  );
  return [...large, ...lists, ...pairs, ...ranges].filter(isLarge);
}

export const sizeOf = ([hits, untouched, others]: Count): number => hits + untouched + others;
