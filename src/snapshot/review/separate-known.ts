import type { Comparison } from '../../diff/compare.js';
import { splitRows } from '../../diff/drift.js';
import {
  changeCount,
  mergeChanges,
  mergeRows,
  noChanges,
  type RowChanges,
  splitChanges,
  touches,
} from '../../diff/row-changes.js';
import { RowPair } from '../../diff/row-pair.js';
import { selectRows } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { KnownChanges } from './known-changes.js';
import type { StoredReviews } from './stored-reviews.js';

/** An observation's changes, sorted by what has been decided about them. */
export interface SeparatedChanges {
  /** Every difference from the base. */
  all: RowChanges;
  rejected: RowChanges;
  /** In the review already, exactly so. */
  held: RowChanges;
  /** The rest, which handlers judge. */
  fresh: RowChanges;
  /** Fresh changes that include a held one, and so are held whatever handlers say. */
  grown: Set<string>;
}

function withNewRowsRestored({ newRows, drift }: RowChanges, known: readonly KnownChanges[]): RowChanges {
  const [wereNew, added] = splitRows(drift.added, (row) => known.some((set) => set.wasNew(drift.added, row)));
  return { newRows: mergeRows(newRows, wereNew), drift: { ...drift, added } };
}

/** Splits off known additions and deletions. `cellsOf` picks the known cells of a modification; its others are the rest. */
function splitKnown(
  { newRows, drift }: RowChanges,
  known: readonly KnownChanges[],
  cellsOf: (columns: number[], pair: RowPair, row: number) => number[],
): [RowChanges, RowChanges] {
  const additions = (table: Table): [Table, Table] =>
    splitRows(table, (row) => known.some((set) => set.hasAddition(table, row)));
  const [fresh, late] = [additions(newRows), additions(drift.added)];
  const deleted = splitRows(drift.deleted, (row) => known.some((set) => set.hasDeletion(drift.deleted, row)));
  const pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
  const { columns } = newRows;
  const sides = [0, 1].map(() => ({ rows: [] as number[], to: new TableBuilder(columns) }));
  for (let row = 0; row < pair.to.length; row++) {
    pair.moveTo(row);
    const picked = cellsOf(
      known.flatMap((set) => set.reportedColumns(pair, row)),
      pair,
      row,
    );
    sides.forEach(({ rows, to }, side) => {
      const takes = columns.map((_, column) => pair.differs(column) && picked.includes(column) === (side === 0));
      if (!takes.includes(true)) return;
      rows.push(row);
      takes.forEach((isNew, column) => {
        const bounds = isNew ? pair.newBounds : pair.oldBounds;
        to.copyCells(isNew ? pair.to : pair.from, bounds[column], bounds[column + 1] - 1);
      });
      to.endRow();
    });
  }
  const side = (i: number): RowChanges => ({
    newRows: fresh[i],
    drift: {
      added: late[i],
      deleted: deleted[i],
      modifiedFrom: selectRows(pair.from, sides[i].rows),
      modifiedTo: sides[i].to.finish(),
    },
  });
  return [side(0), side(1)];
}

/** A partial load says nothing of older rows, so what was decided about them stands. */
function withUnseen(found: RowChanges, known: readonly KnownChanges[], comparison: Comparison): RowChanges {
  const { partial, before } = comparison;
  if (!partial) return found;
  return known.reduce((all, set) => {
    const rebased = set.rebasedOn(before.whole());
    const [unseen] = splitChanges(rebased, (table, row) => {
      if (touches(comparison, table, row) || touches(all, table, row)) return false;
      const isAddition = table === rebased.newRows || table === rebased.drift.added;
      return isAddition ? partial.isOutside(table.date(row)) : !partial.observes(table, row);
    });
    return mergeChanges(all, unseen);
  }, found);
}

/** Pure: sets aside the changes that were rejected or are held already. */
export function separateKnown(comparison: Comparison, reviews: StoredReviews): SeparatedChanges {
  const { columns } = comparison.before;
  const grown = new Set<string>();
  if (reviews.current === null && reviews.rejected.length === 0)
    return {
      all: { newRows: comparison.newRows, drift: comparison.drift },
      rejected: noChanges(columns),
      held: noChanges(columns),
      fresh: comparison,
      grown,
    };

  const known = ({ changes }: { changes: RowChanges }): KnownChanges =>
    new KnownChanges(changes, columns, comparison.equality);
  const refused = reviews.rejected.map(known);
  const holding = reviews.current ? [known(reviews.current.latest)] : [];
  const all = withNewRowsRestored(comparison, [...refused, ...holding]);
  // A rejected cell stays off the base without freezing the rest of its row.
  const [seenRejected, open] = splitKnown(all, refused, (cells) => cells);
  const [seenHeld, fresh] = splitKnown(open, holding, (cells, pair, row) => {
    if (cells.length === 0) return cells;
    // The cell that was undone may be the one that alerted, so handlers judge what is left of the row.
    if (holding[0].isPartlyUndone(pair, row)) return [];
    if (columns.every((_, column) => !pair.differs(column) || cells.includes(column))) return cells;
    grown.add(pair.to.key(row));
    return [];
  });
  const rejected = withUnseen(seenRejected, refused, comparison);
  let held = withUnseen(seenHeld, holding, comparison);
  if (comparison.partial && changeCount(rejected) > 0)
    [held] = splitChanges(held, (table, row) => touches(seenHeld, table, row) || !touches(rejected, table, row));
  return { all, rejected, held, fresh, grown };
}
