import { anyMonth, periodKindOf } from '../../values/dates/any-date.js';
import { posixCentury } from '../../values/dates/date-parts.js';

/** A column that holds one period's values. */
export interface PeriodColumn {
  column: number;
  /** As the date column can read it. */
  period: string;
  /** What else its name says, such as "Budget". */
  measure: string;
  /** Set if it is named like "Jan 1-6, 2024", and `period` is only where it starts. */
  isRange?: boolean;
}

const MOST_WORDS = 6;
const year = (digits: string): number => (digits.length > 2 ? Number(digits) : posixCentury(Number(digits)));

/** Forms that only headers have, each with its plain spelling. */
const RESPELLINGS: [RegExp, (...parts: string[]) => string][] = [
  // Provisional, estimated, actual, and the World Bank's 2024 [YR2024].
  [/(?<=\d)(?: ?\*+| ?\(\p{L}{1,11}\.?\)| ?\[\w{1,10}\])$|(?<=^(?:FY ?)?\d{2,4}) ?[AEFP]$/u, () => ''],
  [/^(?:[XY]|YR)(\d{4})$|^[FC]Y ?'?(\d\d|\d{4})$/, (_, full, short) => String(year(full ?? short))],
  [/\b(?:Qtr|Quarter) ?([1-4])\b/i, (_, quarter) => `Q${quarter}`],
  [/^(?:Q([1-4])[ '-]+|([1-4])Q ?'?)(?:FY ?)?(\d\d|\d{4})$/, (_, a, b, digits) => `${year(digits)} Q${a ?? b}`],
];
const MONTH_RANGE = /^(\p{L}+)\.? ?[-–] ?(\p{L}+)\.?,? (\d{4})$/u;
const DAY_RANGE =
  /^(?:(\p{L}+\.?) (\d\d?)|(\d\d?)(?: (\p{L}+\.?))?) ?[-–] ?(?:(\p{L}+\.?) )?\d\d?(?: (\p{L}+\.?))?,? (\d{4})$/u;
const FISCAL_YEAR = /^(\d{4})[-/–](?:\d\d)?(\d\d)$/;

function isPeriod(text: string): boolean {
  return periodKindOf(text) !== null && (!/^\d+$/.test(text) || /^(?:1[7-9]|2[01])\d\d/.test(text));
}

type Named = Omit<PeriodColumn, 'column' | 'measure'>;

function rangeIn(text: string): Named | null {
  const [, from, to, inYear] = MONTH_RANGE.exec(text) ?? [];
  if (from !== undefined && anyMonth(from) > 0) {
    const [start, months] = [anyMonth(from) - 1, anyMonth(to) - anyMonth(from) + 1];
    const whole = { 3: ` Q${start / 3 + 1}`, 6: ` H${start / 6 + 1}`, 12: '' }[months];
    return whole !== undefined && start % months === 0
      ? { period: inYear + whole }
      : { period: `${from} ${inYear}`, isRange: true };
  }
  const days = DAY_RANGE.exec(text);
  const start = days
    ? `${days[2] ?? days[3]} ${days[1] ?? days[4] ?? days[6]} ${days[7]}`
    : /^(.+) [-–] (.*\d{4}.*)$/.exec(text)?.[1];
  return start !== undefined && isPeriod(start) ? { period: start, isRange: true } : null;
}

function periodNamed(name: string): Named | null {
  const text = RESPELLINGS.reduce((spelled, [form, plain]) => spelled.replace(form, plain), name);
  return rangeIn(text) ?? (isPeriod(text) || FISCAL_YEAR.test(text) ? { period: text } : null);
}

/** The period that a column's name is, starts with or ends with. */
export function periodIn(name: string): Omit<PeriodColumn, 'column'> | null {
  const words = name.length < 200 && /\p{N}/u.test(name) ? name.trim().split(/[\s_]+/) : [];
  const whole = words.length > 0 && periodNamed(words.join(' '));
  if (whole) return { ...whole, measure: '' };
  for (let count = words.length > MOST_WORDS ? 0 : words.length - 1; count > 0; count--)
    for (const [period, measure] of [
      [words.slice(0, count), words.slice(count)],
      [words.slice(-count), words.slice(0, -count)],
    ]) {
      const found = periodNamed(period.join(' '));
      if (found) return { ...found, measure: measure.join(' ') };
    }
  return null;
}

/** The header as a whole shows that 2010-11 is a financial year, and that "Mar 1-15, 2024" is a month in progress. */
export function periodColumns(columns: readonly string[]): PeriodColumn[] {
  const all = columns.flatMap((name, column) => {
    const found = periodIn(name);
    return found ? { ...found, column } : [];
  });
  const spans = [...new Set(all.map(({ period }) => period))].flatMap((period) =>
    FISCAL_YEAR.exec(period) ? [FISCAL_YEAR.exec(period)!] : [],
  );
  const areYears =
    spans.every(([, first, next]) => (Number(first) + 1) % 100 === Number(next)) &&
    (spans.length > 1 || !isPeriod(spans[0]?.[0] ?? ''));
  const hasMonths = all.some(({ period, isRange }) => !isRange && periodKindOf(period) === 'month');
  return all.map((found) => {
    if (areYears && FISCAL_YEAR.test(found.period)) return { ...found, period: found.period.slice(0, 4) };
    return found.isRange && hasMonths ? { ...found, period: found.period.replace(/^\d\d? (?=\p{L})/u, '') } : found;
  });
}
