import type { Comparison } from '../diff/compare.js';
import { findColumn } from '../table/columns.js';
import type { TimeZone } from '../values/dates/time-zone.js';

/** The columns whose totals mean something, if they prove to hold numbers, and the zone of their periods. */
export interface Measures {
  columns: readonly number[];
  zone: TimeZone;
}

const LABEL_NAME = /(?:^|[^a-z])(?:id|zip|postcode)$|^(?:year|quarter|month|week)$/i;
const CAMEL_CASE_ID = /[a-z]I[dD]$/;

/** Leaves out keys, `--text` columns, and those named like an identifier. */
export function measuresOf(
  { before, equality, zone }: Pick<Comparison, 'before' | 'equality' | 'zone'>,
  key: readonly string[] | null,
): Measures {
  const columns = before.columns.flatMap((name, column) => {
    const isLabel = LABEL_NAME.test(name) || CAMEL_CASE_ID.test(name) || findColumn(key ?? [], name) >= 0;
    return equality.isText(column) || isLabel ? [] : [column];
  });
  return { columns, zone };
}
