import type { DriftdbError } from '../errors.js';
import { selectRows } from '../table/select.js';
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

/** A line that does not have the header's cells. It is an error, unless it proves to be no row at all. */
export interface Misfit {
  cells: string[];
  error: () => DriftdbError;
  /** The file stops in the middle of it. */
  isUnended?: boolean;
}

/** Where the rows of a text file or a sheet stand. */
export interface Lines {
  unit: 'line' | 'row';
  of: (row: number) => number;
  /** The rows that follow an empty line. */
  afterBlank: ReadonlySet<number>;
  misfits: ReadonlyMap<number, Misfit>;
  /** As --footer-lines gave it. Those lines are gone already. */
  footer?: number | undefined;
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
  lines?: Lines | undefined;
  /** False for a file, whose total rows are set aside unless it is asked to keep them. Absent for other sources. */
  keepTotals?: boolean | undefined;
  /** The columns whose label for a total has been borne out by sums. */
  totalsIn?: readonly string[];
}

/** Some of a source's rows, which errors still place where they stood. */
export function rawRows(raw: RawTable, rows: readonly number[]): RawTable {
  return { ...raw, table: selectRows(raw.table, rows), locate: (row) => raw.locate(rows[row]), lines: undefined };
}
