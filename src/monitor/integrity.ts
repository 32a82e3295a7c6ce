import { formatShare } from '../messages/describe-metric.js';
import { quantile } from '../stats/quartiles.js';
import { columnId } from '../table/columns.js';
import type { Row } from '../table/table-view.js';
import { counted, groupDigits, oneLine } from '../text/display.js';
import { WHOLE_TABLE } from './options.js';
import { QUANTILE_STEPS } from './profile.js';
import { quantilesOf } from './sketches.js';

export interface IntegrityProblem {
  window: string;
  /** The share of the window's usual rows that are in doubt, summed over its problems. */
  score: number;
  problems: string[];
}

const NOTABLE_SHARE = 0.02;

const median = (values: number[]): number => quantile(Float64Array.from(values).sort(), 0.5);

/** The windows that stand out from the others in missing values, zeros, wild values or size. `rows` are whole windows. Columns that are `serial` have no usual range. */
export function integrityProblems(
  rows: readonly Row[],
  label: string | undefined,
  serial: ReadonlySet<string>,
): IntegrityProblem[] {
  const found = new Map<string, IntegrityProblem>();
  const note = ({ window }: Row, share: number, problem: string): void => {
    const entry = found.get(window) ?? found.set(window, { window, score: 0, problems: [] }).get(window)!;
    entry.score += share;
    entry.problems.push(problem);
  };
  for (const column of new Set(rows.map((row) => row.column_name))) {
    const own = rows.filter((row) => row.column_name === column);
    const usual = (read: (row: Row) => number | undefined): number =>
      median(own.map(read).filter((value) => value !== undefined));
    if (column === WHOLE_TABLE) {
      const size = usual((row) => Number(row.count));
      // The first and last windows may just be partial.
      for (const row of own.slice(1, -1))
        if (Number(row.count) < size / 3)
          note(
            row,
            1 - Number(row.count) / size,
            `only ${counted(Number(row.count), 'row')}, where ${groupDigits(Math.round(size))} is usual`,
          );
      continue;
    }
    for (const [metric, what] of label !== undefined && columnId(column) === columnId(label)
      ? []
      : [
          ['percent_null', 'missing'],
          ['percent_zeros', 'zero'],
        ]) {
      const normal = usual((row) => Number(row[metric])) / 100;
      for (const row of own) {
        const share = Number(row[metric]) / 100;
        const noise = Math.sqrt((share * (1 - share)) / (Number(row.count) + Number(row.num_nulls)));
        if (share - normal > Math.max(NOTABLE_SHARE, 4 * noise))
          note(
            row,
            share - normal,
            `${oneLine(column)} is ${what} in ${formatShare(share)} of rows, where ${formatShare(normal)} is usual`,
          );
      }
    }
    if (serial.has(column)) continue;
    const [low, high] = ['min', 'max'].map((metric) => usual((row) => (row[metric] ? Number(row[metric]) : undefined)));
    for (const row of high > low ? own.filter(({ quantiles }) => quantiles) : []) {
      const wild = quantilesOf(row)!.filter((value) => Math.abs(value - (low + high) / 2) > 3 * (high - low));
      if (wild.length > 0)
        note(
          row,
          wild.length / (QUANTILE_STEPS + 1),
          `${oneLine(column)} reaches ${groupDigits(wild[wild[0] < low ? 0 : wild.length - 1])}, far outside its usual range`,
        );
    }
  }
  return [...found.values()].sort((a, b) => b.score - a.score);
}
