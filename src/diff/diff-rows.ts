import type { Equality } from '../table/equality.js';
import { KeyIndex } from '../table/key-index.js';
import { flaggedRows, replaceKeys, selectRows } from '../table/select.js';
import { isSorted, keyOrder, sortByKey } from '../table/sort.js';
import type { Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { compareDates } from '../values/dates/calendar.js';
import type { Drift } from './drift.js';
import { type DuplicateKey, resolveDuplicates, type RowLikeness } from './duplicates.js';
import { type Matching, matchRows } from './match.js';
import { RowPair } from './row-pair.js';

export interface DiffOptions {
  equality: Equality;
  horizon: string | null;
  literalKeys: ReadonlySet<string>;
  /** Set for a partial load: true for dates before it. */
  isOutsideLoad?: ((date: string) => boolean) | undefined;
}

export interface RowDiff {
  newRows: Table;
  drift: Drift;
  duplicates: DuplicateKey[];
  /** Observed rows that take another key than they came with. */
  keys: Map<number, string>;
  /** Unknown rows from before a partial load, which are left out. */
  skipped: number;
}

export function likeness(equality: Equality): RowLikeness {
  return {
    identity: (cells) =>
      JSON.stringify(cells.map((cell, column) => (column === 0 ? '' : equality.identity(column, cell)))),
    near: equality.hasTolerance ? (a, b) => a.every((cell, c) => c === 0 || equality.equal(c, cell, b[c])) : undefined,
  };
}

/** The rows with a really changed cell. In the new state, equal cells keep their stored spelling. */
function modifications(stored: Table, observed: Table, matching: Matching, equality: Equality): [Table, Table] {
  const differing = flaggedRows(matching.differs);
  // Gathered first, so that the cache misses are not mixed with the work on each row.
  const pair = new RowPair(
    selectRows(stored, differing),
    selectRows(
      observed,
      differing.map((row) => matching.partner[row]),
    ),
  );
  const width = stored.columns.length;
  const byValue = stored.columns.map((_, column) => equality.comparesByValue(column));
  const isEqual = (column: number): boolean => {
    const difference = byValue[column] ? pair.oldNumber(column) - pair.newNumber(column) : NaN;
    return Number.isNaN(difference)
      ? equality.equal(column, pair.oldCell(column), pair.newCell(column))
      : difference === 0;
  };
  const changed = new Uint8Array(width);
  const rows: number[] = [];
  const builder = new TableBuilder(stored.columns, pair.to.byteLength, differing.length);
  for (let row = 0; row < differing.length; row++) {
    pair.moveTo(row);
    let any = 0;
    let respelled = pair.differs(0);
    for (let column = 1; column < width; column++) {
      const differs = pair.differs(column);
      any |= changed[column] = differs && !isEqual(column) ? 1 : 0;
      respelled ||= differs && changed[column] === 0;
    }
    if (!any) continue;
    rows.push(row);
    if (!respelled) builder.copyRows(pair.to, row, row + 1);
    else {
      for (let column = 0; column < width; column++) {
        const bounds = changed[column] ? pair.newBounds : pair.oldBounds;
        builder.copyCells(changed[column] ? pair.to : pair.from, bounds[column], bounds[column + 1] - 1);
      }
      builder.endRow();
    }
  }
  const [from, to] = [rows.length === differing.length ? pair.from : selectRows(pair.from, rows), builder.finish()];
  if (isSorted(from)) return [from, to];
  const order = keyOrder(from);
  return [selectRows(from, order), selectRows(to, order)];
}

/** Classifies every difference between two tables that have the same columns. Neither needs to be sorted. */
export function diffRows(stored: Table, observed: Table, options: DiffOptions): RowDiff {
  const { equality, horizon, isOutsideLoad, literalKeys } = options;
  const index = new KeyIndex(observed);
  const matching = matchRows(stored, index);
  const { keys, duplicates } = resolveDuplicates(stored, index, matching, {
    ...likeness(equality),
    literalKeys,
    isOutsideLoad,
  });

  const matched = new Uint8Array(observed.length);
  const deleted: number[] = [];
  for (let row = 0; row < stored.length; row++) {
    if (matching.partner[row] >= 0) matched[matching.partner[row]] = 1;
    else if (!isOutsideLoad?.(stored.date(row))) deleted.push(row);
  }

  const fresh: number[] = [];
  const late: number[] = [];
  let skipped = 0;
  for (let row = matched.indexOf(0); row >= 0; row = matched.indexOf(0, row + 1)) {
    const date = observed.date(row);
    if (date === '') late.push(row);
    else if (isOutsideLoad?.(date)) skipped++;
    else (horizon === null || compareDates(date, horizon) > 0 ? fresh : late).push(row);
  }
  const take = (rows: number[]): Table => {
    const renamed = new Map<number, string>();
    if (keys.size > 0) rows.forEach((row, i) => keys.has(row) && renamed.set(i, keys.get(row)!));
    return sortByKey(replaceKeys(selectRows(observed, rows), renamed));
  };

  const [modifiedFrom, modifiedTo] = modifications(stored, observed, matching, equality);
  return {
    newRows: take(fresh),
    drift: { added: take(late), deleted: sortByKey(selectRows(stored, deleted)), modifiedFrom, modifiedTo },
    duplicates,
    keys,
    skipped,
  };
}
