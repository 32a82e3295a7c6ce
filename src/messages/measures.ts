import { findColumn } from '../table/columns.js';
import type { Equality } from '../table/equality.js';

const LABEL_NAME = /(?:^|[^a-z])(?:id|key|code|zip|postcode|year|month|week|quarter|date|phone)$/i;
const CAMEL_CASE_ID = /[a-z]I[dD]$/;

/** The columns worth totalling: not keys, not `--text`, and not named like an identifier or a date. */
export function measureColumns(
  columns: readonly string[],
  key: readonly string[] | null,
  equality: Equality,
): number[] {
  return columns.flatMap((name, column) => {
    const isLabel = LABEL_NAME.test(name) || CAMEL_CASE_ID.test(name) || findColumn(key ?? [], name) >= 0;
    return equality.isText(column) || isLabel ? [] : [column];
  });
}
