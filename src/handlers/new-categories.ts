import { formatCell } from '../messages/amounts.js';
import type { Equality } from '../table/equality.js';
import type { Table } from '../table/table.js';
import { oneLine } from '../text/display.js';

const SAMPLE_VALUES = 10;

/** New rows whose value in `column` the past never had. A missing value is no category, and no past is no evidence. */
export function findNewCategories(
  past: Iterable<Table>,
  fresh: Table,
  column: number,
  equality: Equality,
): { rows: number[]; report: object; unjudged: string[] } {
  const unseen = new Map<string, number[]>();
  for (let row = 0; row < fresh.length; row++) {
    const identity = equality.category(column, fresh.cell(row, column));
    if (identity !== '' && !unseen.get(identity)?.push(row)) unseen.set(identity, [row]);
  }
  const spellings = new Set<string>();
  for (const table of past) {
    for (let row = 0; row < table.length && unseen.size > 0; row++) {
      const cell = table.cell(row, column);
      if (equality.isMissing(cell) || spellings.has(cell)) continue;
      spellings.add(cell);
      unseen.delete(equality.category(column, cell));
    }
  }
  const found = spellings.size === 0 ? [] : [...unseen.values()].sort((a, b) => b.length - a.length);
  const sample = found.slice(0, SAMPLE_VALUES).map((rows) => ({
    value: formatCell(fresh.cell(rows[0], column)),
    rows: rows.length,
    key: oneLine(fresh.key(rows[0])),
  }));
  const report = {
    column: oneLine(fresh.columns[column]),
    count: found.length,
    sample,
    moreValues: found.length - sample.length,
  };
  const isUnjudged = spellings.size === 0 && unseen.size > 0;
  return {
    rows: found.flat(),
    report,
    unjudged: isUnjudged ? [`the categories of ${report.column}: it has no history`] : [],
  };
}
