import type { Table } from '../table/table.js';

/** How a file may have written its numbers. */
export interface NumberSource {
  /** What separates its cells; empty for a format with types. */
  separator: string;
  /** No cell has a decimal comma, grouped digits or an accountant's sign. */
  allPlain?: boolean;
  /** Columns that held real numbers, so that their spelling is known. */
  typed?: ReadonlySet<number>;
}

/** A source's rows as it gave them: its own columns and order, with no key or date yet. */
export interface RawTable {
  /** What errors call the source: a file's path, "stdin" or "data". */
  name: string;
  table: Table;
  /** Where a row came from, such as "sales.csv, line 12". */
  locate: (row: number) => string;
  warnings: string[];
  headerLine?: number;
  /** Absent for rows from code or a database, whose text is only text. */
  numbers?: NumberSource | undefined;
  /** For rows that were objects: the fields that some of them left out. */
  sparse?: readonly string[] | undefined;
  /** The code page, if it was guessed. */
  encoding?: string | undefined;
}
