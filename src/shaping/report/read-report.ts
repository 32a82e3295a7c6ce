import { columnPositions, findColumn } from '../../table/columns.js';
import { rowsWhere } from '../../table/select.js';
import { KEY_COLUMN } from '../../table/table.js';
import { MAX_COLUMNS } from '../limits.js';
import { type RawTable, rawRows } from '../raw-table.js';
import { findAsides } from './asides.js';
import { matchNames, namesForUnnamed, numberRepeated, settleUnnamed, withNames } from './column-names.js';
import { Outline } from './outline.js';
import { unpivot } from './unpivot.js';

export interface ReportOptions {
  /** Null for `unique_key`. */
  key?: readonly string[] | null;
  /** Null for none. If it is left out, the first column of dates serves. */
  date?: string | null | undefined;
  /** The names of the table's columns, and others that its options use. */
  known?: readonly string[];
  isStored?: boolean;
  nullValues?: readonly string[];
  unpivot?: boolean;
  numberRepeated?: boolean | undefined;
  /** By default, only a file's totals are set aside. */
  keepTotals?: boolean | undefined;
  totalsIn?: readonly string[];
}

/** A source whose data has been told from its totals and notes. */
export interface Report {
  /** The lines set aside that could be stored as rows, should the table have them already. */
  storable: number[];
  /** Its data, with those of `storable` that are in `kept`. `sources` has the line that each row came from. */
  rows: (kept?: ReadonlySet<number>) => { raw: RawTable; sources: readonly number[] | null };
}

/** Names a source's columns, and finds which of its lines are data. Input that is a plain table is not copied. */
export function readReport(given: RawTable, options: ReportOptions = {}): Report {
  const { key = [], date, known = [], isStored = false, nullValues = [], totalsIn = [] } = options;
  if (given.table.columns.length > MAX_COLUMNS) return { storable: [], rows: () => ({ raw: given, sources: null }) };
  const numbered = options.numberRepeated ? numberRepeated(given) : given;
  const named = matchNames(withNames(numbered, namesForUnnamed(numbered.table.columns)), known);
  const { columns, length } = named.table;
  const outline = new Outline(
    named,
    date === null || options.unpivot ? -1 : date === undefined ? date : findColumn(columns, date),
    columnPositions(columns, key ?? [KEY_COLUMN]).filter((column) => column >= 0),
    nullValues,
  );
  const keepsTotals = given.keepTotals === true || (options.keepTotals ?? given.keepTotals ?? true);
  const asides = findAsides(outline, keepsTotals ? null : totalsIn);
  return {
    storable: asides.rows.filter((row) => outline.isStorable(row)),
    rows(kept = new Set()) {
      const aside = new Set(asides.rows.filter((row) => !kept.has(row)));
      const lines = aside.size > 0 ? rowsWhere(length, (row) => !aside.has(row)) : null;
      const warnings = [...named.warnings, ...asides.describe(kept)];
      const data = {
        ...(lines ? rawRows(named, lines) : named),
        warnings,
        totalsIn: asides.totalsIn,
        lines: undefined,
      };
      const raw = settleUnnamed(data, given.table.columns, { known, isStored, mayHaveIndex: !options.unpivot });
      const long = options.unpivot ? unpivot(raw, { key, nullValues, known }) : null;
      return long
        ? { raw: long.raw, sources: long.sources.map((row) => lines?.[row] ?? row) }
        : { raw, sources: lines };
    },
  };
}
