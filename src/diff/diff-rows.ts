import type { Equality } from '../table/equality.js';
import { KeyIndex } from '../table/key-index.js';
import { flaggedRows, replaceKeys, selectRows } from '../table/select.js';
import { isSorted, keyOrder, sortByKey } from '../table/sort.js';
import type { Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { compareDates } from '../values/dates/calendar.js';
import type { Drift } from './drift.js';
import { type DuplicateKey, resolveDuplicates } from './duplicates.js';
import { keysByContent } from './keyless.js';
import { type Matching, matchRows } from './match.js';
import { keysBySpelling, looseKeysHint } from './respelled-keys.js';
import { RowPair } from './row-pair.js';

export interface DiffOptions {
  equality: Equality;
  horizon: string | null;
  literalKeys: ReadonlySet<string>;
  /** What makes two rows the same row. */
  matchBy: 'key' | 'loose-key' | 'content';
  /** Whether the whole observation has a key, where only some of its rows are given. */
  isObserved: (key: string) => boolean;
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
  warnings: string[];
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

/** Joins the tables. An observed row that continues a stored one under another key takes the stored key first. */
function join(
  stored: Table,
  given: Table,
  { matchBy, equality, isObserved }: DiffOptions,
): { index: KeyIndex; matching: Matching; adopted: Map<number, string> } {
  let index = new KeyIndex(given);
  const matching = matchRows(stored, index);
  const adopted =
    matchBy === 'content'
      ? keysByContent(stored, given, matching, equality, isObserved)
      : matchBy === 'loose-key'
        ? keysBySpelling(stored, index, matching, equality)
        : new Map<number, string>();
  if (adopted.size === 0) return { index, matching, adopted };
  index = new KeyIndex(replaceKeys(given, adopted));
  return { index, matching: matchRows(stored, index), adopted };
}

/** Classifies every difference between two tables that have the same columns. Neither needs to be sorted. */
export function diffRows(stored: Table, given: Table, options: DiffOptions): RowDiff {
  const { equality, horizon, isOutsideLoad, literalKeys } = options;
  const { index, matching, adopted } = join(stored, given, options);
  const observed = index.table;
  const { keys, duplicates } = resolveDuplicates(stored, index, matching, {
    pairEqual: (pairing) => pairing.byEquality(equality),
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
  const newRows = take(fresh);
  const drift = { added: take(late), deleted: sortByKey(selectRows(stored, deleted)), modifiedFrom, modifiedTo };
  const warnings = options.matchBy === 'key' ? looseKeysHint(drift.deleted, [drift.added, newRows], equality) : [];
  for (const [row, key] of keys) adopted.set(row, key);
  return { newRows, drift, duplicates, keys: adopted, skipped, warnings };
}
