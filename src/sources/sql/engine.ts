import type { Table } from '../../table/table.js';

/** A database that driftdb has no driver for. Give one as `from`. */
export interface SqlEngine {
  /** Runs a query. If its rows are cut short, this must throw: half a table would look like deletions. */
  query(sql: string): Iterable<object> | AsyncIterable<object> | Promise<Iterable<object> | AsyncIterable<object>>;
  /** Quotes one part of a relation's name. By default, in double quotes. */
  quote?(name: string): string;
}

export interface SqlColumn {
  name: string;
  /** As the engine names it. */
  type: string;
}

/** The SQL that differs between engines. */
export interface Dialect {
  /** Null unless the type is a day or a time. A `local` time has no zone. */
  timeKind(column: SqlColumn): 'day' | 'instant' | 'local' | null;
  /** The column's day in UTC. */
  day(column: SqlColumn): string;
  /** The column compared with the start of a day in UTC, in a form that can use an index. */
  compare(column: SqlColumn, operator: '>=' | '<', day: string): string;
  /** A 64-bit hash of the values in order, which tells a null from empty text. */
  hash(columns: readonly SqlColumn[]): string;
  /** A hash of the values as they arrive, when a null is empty text. */
  textHash(columns: readonly SqlColumn[]): string;
  /** The operator for a subquery over the whole table. */
  in: string;
}

/** One read-only session with a built-in engine. `from` is what may follow FROM. */
export interface Connection {
  readonly engine: string;
  readonly dialect: Dialect;
  /** Every query sees the same moment. */
  readonly isConsistent: boolean;
  quote(name: string): string;
  describe(from: string): Promise<SqlColumn[]>;
  /** The rows as exact text. */
  read(from: string, columns: readonly SqlColumn[], where?: string): Promise<Table>;
  /** A small result, as it comes. */
  select(sql: string): Promise<Table>;
  /** Whether the engine turned the query down, as opposed to failing. */
  isRefusal(error: unknown): boolean;
  close(): Promise<void>;
}

export const whereClause = (condition: string | undefined): string => (condition ? ` WHERE ${condition}` : '');
