import { type ChangeRef, changeRefs, type RowChanges } from '../diff/row-changes.js';
import { compareTables, type DiffOptions } from './diff-tables.js';

/** One cell's change. A row that came has null before, and one that went has null after. */
export interface CellChange {
  change: ChangeRef['change'];
  unique_key: string;
  /** The row's latest date. */
  date: string;
  /** Empty for a row that has only a key and a date. */
  column: string;
  before: string | null;
  after: string | null;
}

export const CELL_FIELDS = ['change', 'unique_key', 'date', 'column', 'before', 'after'] as const;

/** Drift first, and within a kind by key. Rows are decoded one at a time. */
export function* cellChanges({ drift, newRows }: RowChanges): Generator<CellChange> {
  for (const { change, from, to, row } of changeRefs({ ...drift, newRows })) {
    const [was, is] = [from?.row(row), to?.row(row)];
    const [{ columns }, [key, date]] = [(to ?? from)!, (is ?? was)!];
    const cell = (column: string, before?: string, after?: string): CellChange => ({
      change,
      unique_key: key,
      date,
      column,
      before: before ?? null,
      after: after ?? null,
    });
    if (!(was && is) && columns.length === 2) yield cell('');
    for (let at = was && is ? 1 : 2; at < columns.length; at++)
      if (was?.[at] !== is?.[at]) yield cell(columns[at], was?.[at], is?.[at]);
  }
}

/** Every cell that differs between two tables, in the columns that both have. It takes the options of `diffTables`. */
export async function* diffCells(options: DiffOptions): AsyncGenerator<CellChange> {
  yield* cellChanges((await compareTables(options)).changes);
}
