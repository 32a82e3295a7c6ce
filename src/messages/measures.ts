import type { Comparison } from '../diff/compare.js';
import { isLabelName } from '../table/columns.js';
import type { NumberReader } from '../table/number-reader.js';
import type { TimeZone } from '../values/dates/time-zone.js';

/** The columns whose totals mean something, if they prove to hold numbers, and the zone of their periods. */
export interface Measures {
  columns: readonly number[];
  zone: TimeZone;
  numbers: NumberReader;
}

/** Leaves out keys, `--text` columns, and those named like an identifier. */
export function measuresOf(
  { before, equality, zone }: Pick<Comparison, 'before' | 'equality' | 'zone'>,
  key: readonly string[] | null,
): Measures {
  const columns = before.columns.flatMap((name, column) =>
    equality.isText(column) || isLabelName(name, key) ? [] : [column],
  );
  return { columns, zone, numbers: equality.numbers };
}
