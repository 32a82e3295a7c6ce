import { cellEnd } from '../../table/csv-cells.js';
import { DAY_MS, dayNumberAt, utcMidnight } from '../../values/dates/calendar.js';
import { commonestOf } from './population.js';
import { type CellReader, type Edits, IN_A_SEGMENT, readEdit, type Rule } from './rule.js';
import { textAt } from './text-rules.js';

const [DASH, COLON, ZULU, DIGIT_0] = [45, 58, 90, 48];
const midnights = new Map<number, number>();

const dayAt: CellReader<number> = (bytes, start) =>
  bytes[start + 4] === DASH && bytes[start + 7] === DASH && cellEnd(bytes, start) >= start + 10
    ? dayNumberAt(bytes, start)
    : NaN;

/** Milliseconds since 1970 for an ISO day or time, and NaN for any other cell. The usual forms are not decoded. */
export const timeAt: CellReader<number> = (bytes, start) => {
  const day = dayAt(bytes, start);
  if (!(day > 0)) return NaN;
  const midnight =
    midnights.get(day) ??
    midnights.set(day, utcMidnight(Math.floor(day / 1e4), Math.floor(day / 100) % 100, day % 100)).get(day)!;
  const length = cellEnd(bytes, start) - start;
  if (length === 10) return midnight;
  const two = (at: number): number => (bytes[start + at] - DIGIT_0) * 10 + bytes[start + at + 1] - DIGIT_0;
  if (bytes[start + 16] === COLON && (length === 19 || (length === 20 && bytes[start + 19] === ZULU)))
    return midnight + ((two(11) * 60 + two(14)) * 60 + two(17)) * 1000;
  const text = textAt(bytes, start).replace(' ', 'T');
  return Date.parse(/(?:Z|[+-]\d\d:?\d\d)$/.test(text) ? text : `${text}Z`);
};

/** Equal for days that are whole months apart, once 32 is taken off for each. */
const monthDayAt: CellReader<number> = (bytes, start) => {
  const day = dayAt(bytes, start);
  return (Math.floor(day / 1e4) * 12 + (Math.floor(day / 100) % 100)) * 32 + (day % 100);
};

/** Every date moved by one length of time, or by whole months. */
export function dateRules(edits: Edits): Rule[] {
  const { oldBytes, newBytes, oldAt, newAt, sample } = edits;
  const ruleOf = (read: CellReader<number>, detailsOf: (shift: number) => object | false): Rule[] => {
    const shifts = sample.map((edit) => readEdit(edits, read, edit)).map(([was, is]) => is - was);
    const [shift] = commonestOf(shifts.filter(Boolean))[0] ?? [];
    const details = shift !== undefined && detailsOf(shift);
    if (!details) return [];
    const fits = (edit: number): boolean => read(newBytes, newAt[edit]) - read(oldBytes, oldAt[edit]) === shift;
    const applies: Rule['applies'] = (bytes, start) => timeAt(bytes, start) > -Infinity;
    const partly = { ...IN_A_SEGMENT, fewest: 20 };
    return [{ details: { kind: 'dates-moved', ...details }, fits, applies, evidence: 0, partly, tellingShare: 0.75 }];
  };
  const byMonths = ruleOf(monthDayAt, (shift) => shift % 32 === 0 && { months: shift / 32 });
  const byTime = ruleOf(timeAt, (shift) => ({ seconds: shift / 1000 }));
  return Math.abs(byTime[0]?.details.seconds ?? 0) * 1000 < 28 * DAY_MS
    ? [...byTime, ...byMonths]
    : [...byMonths, ...byTime];
}
