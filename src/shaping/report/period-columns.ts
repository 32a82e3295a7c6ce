import { periodKindOf } from '../../values/dates/any-date.js';

/** A column that holds one period's values. */
export interface PeriodColumn {
  column: number;
  period: string;
  /** What else its name says, such as "Budget". */
  measure: string;
}

const MOST_WORDS = 6;
// 2024 [YR2024] is the World Bank's, X2024 is R's, and Y2024 or FY2024 is anyone's.
const YEAR_CODE = /^(?:(?:[XYF]|YR|FY|CY) ?(\d{4})|(\d{4}\S*) \[YR\w+\])$/;

function isPeriod(text: string): boolean {
  return periodKindOf(text) !== null && (!/^\d+$/.test(text) || /^(?:1[7-9]|2[01])\d\d/.test(text));
}

/** The period that a column's name is, starts with or ends with. */
export function periodIn(name: string): Omit<PeriodColumn, 'column'> | null {
  const text = name.trim().replace(YEAR_CODE, '$1$2');
  if (!/\p{N}/u.test(text)) return null;
  if (isPeriod(text)) return { period: text, measure: '' };
  const words = text.split(/[ _]+/);
  for (let count = words.length > MOST_WORDS ? 0 : words.length - 1; count > 0; count--)
    for (const [period, measure] of [
      [words.slice(0, count), words.slice(count)],
      [words.slice(-count), words.slice(0, -count)],
    ])
      if (isPeriod(period.join(' '))) return { period: period.join(' '), measure: measure.join(' ') };
  return null;
}

export function periodColumns(columns: readonly string[]): PeriodColumn[] {
  return columns.flatMap((name, column) => {
    const found = periodIn(name);
    return found ? { ...found, column } : [];
  });
}
