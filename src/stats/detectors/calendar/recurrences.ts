// The earlier days that a day may be a repeat of: month ends, pay days and the like.
import { DAY_MS, daysInMonth, utcMidnight } from '../../../values/dates/calendar.js';
import { weekdayOf } from './days.js';

/** How many earlier days each rule names. */
const REPEATS = 12;
/** Monthly and quarterly. */
const MONTHS_APART = [1, 3];
/** These last days of a month are also counted from its end. */
const CLOSING_DAYS = 5;
const FORTNIGHT = 14;
/** A payment that is due on a day off moves by no more days than this. */
const LONGEST_MOVE = 5;

const earlier = (dayAt: (times: number) => number): number[] => Array.from({ length: REPEATS }, (_, i) => dayAt(i + 1));

/** The first and last day of the month that is `back` months before this day's. */
function monthOf(day: number, back: number): { first: number; last: number } {
  const date = new Date(day * DAY_MS);
  const months = date.getUTCFullYear() * 12 + date.getUTCMonth() - back;
  const [year, month] = [Math.floor(months / 12), (((months % 12) + 12) % 12) + 1];
  const first = utcMidnight(year, month, 1) / DAY_MS;
  return { first, last: first + daysInMonth(year, month) - 1 };
}

/** The same day of the month, or its last day if the month is shorter. */
export function monthsBefore(day: number, back: number): number {
  const { first, last } = monthOf(day, back);
  return Math.min(first + day - monthOf(day, 0).first, last);
}

function sameDate(day: number): number[][] {
  const left = monthOf(day, 0).last - day;
  return MONTHS_APART.flatMap((apart) => [
    earlier((times) => monthsBefore(day, times * apart)),
    ...(left < CLOSING_DAYS ? [earlier((times) => monthOf(day, times * apart).last - left)] : []),
  ]);
}

/** Such as the first Friday, or the last. */
function sameWeekday(day: number): number[][] {
  const { first, last } = monthOf(day, 0);
  const onOrAfter = (start: number): number => start + ((weekdayOf(day) - weekdayOf(start) + 7) % 7);
  const week = Math.floor((day - first) / 7);
  return [
    ...(week < 4 ? [earlier((times) => onOrAfter(monthOf(day, times).first + 7 * week))] : []),
    ...(last - day < 7 ? [earlier((times) => onOrAfter(monthOf(day, times).last - 6))] : []),
  ];
}

export interface Rule {
  /** The earlier days that kept to it, latest first. */
  days: number[];
  /** False if the day is due on a day off and none of those was, so that they do not show whether it then moves. */
  isTested: boolean;
}

/** The rules that `day` keeps to. */
export function recurrencesOf(day: number, isDayOff: (day: number) => boolean): Rule[] {
  const works = (other: number): boolean => weekdayOf(other) % 6 !== 0 && !isDayOff(other);
  const moved = (due: number, step: number): number => {
    for (let days = 0; days <= LONGEST_MOVE; days++) if (works(due + step * days)) return due + step * days;
    return due;
  };
  // What is tied to a weekday moves for a holiday, but not for a weekend.
  const byWeekday = (due: number): number[][] =>
    due === day || isDayOff(due) ? [...sameWeekday(due), earlier((times) => due - times * FORTNIGHT)] : [];
  const dueOn = (due: number, step: number): Rule[] =>
    [...sameDate(due), ...byWeekday(due)].map((dues) => ({
      days: dues.map((other) => moved(other, step)),
      isTested: works(due) || !dues.every(works),
    }));
  const rules = dueOn(day, 0);
  // A working day also stands in for the days off that follow it, or that come before it.
  for (const step of works(day) ? [-1, 1] : [])
    for (let due = day; moved(due, step) === day; due -= step) rules.push(...dueOn(due, step));
  const distinct = new Map(rules.map((rule) => [rule.days.join(), rule]));
  return [...distinct.values()].filter(({ days }) => days[0] < day);
}
