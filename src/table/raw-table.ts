import type { Table } from './table.js';

/** A source's rows as it gave them: its own columns and order, with no key or date yet. */
export interface RawTable {
  /** What errors call the source: a file's path, "stdin" or "data". */
  name: string;
  table: Table;
  /** Where a row came from, such as "sales.csv, line 12". */
  locate: (row: number) => string;
  warnings: string[];
}
