import type { Drift } from '../diff/drift.js';
import { pairByKey, unequalRows } from '../diff/sorted-diff.js';
import { presentIn } from '../table/columns.js';
import { plainEquality } from '../table/equality.js';
import { rowsWhere, selectColumns, selectRows } from '../table/select.js';
import { Table } from '../table/table.js';
import { readQuantity } from '../values/numbers/quantity.js';

/**
 * What separates two versions. Each table is sorted by key and has its own version's columns. `carriedFrom` and
 * `carriedTo` are the rows that only gained or lost columns.
 */
export interface ChangeSet extends Drift {
  carriedFrom: Table;
  carriedTo: Table;
}

const TABLES = ['deleted', 'modifiedFrom', 'carriedFrom', 'added', 'modifiedTo', 'carriedTo'] as const;

/** `gone` and `come` are sorted, and hold at least the rows that differ. `respelled` says that bytes cannot decide. */
export function changeSetOf(gone: Table, come: Table, respelled: boolean): ChangeSet {
  const paired = pairByKey(gone, come);
  const common = presentIn(come.columns, gone.columns);
  const [from, to] = [paired.modifiedFrom, paired.modifiedTo].map((table) => selectColumns(table, common));
  const equality = plainEquality(common);
  const modified = unequalRows(from, to)[0].filter((row) => {
    const cells = respelled ? to.row(row) : null;
    return (
      cells === null ||
      from
        .row(row)
        .some(
          (cell, column) =>
            !equality.equal(column, cell, cells[column]) ||
            readQuantity(cell)?.currency !== readQuantity(cells[column])?.currency,
        )
    );
  });
  const reshaped = common.length < Math.max(gone.columns.length, come.columns.length);
  const isModified = new Set(modified);
  const carried = reshaped ? rowsWhere(from.length, (row) => !isModified.has(row)) : [];
  return {
    ...paired,
    modifiedFrom: selectRows(paired.modifiedFrom, modified),
    modifiedTo: selectRows(paired.modifiedTo, modified),
    carriedFrom: selectRows(paired.modifiedFrom, carried),
    carriedTo: selectRows(paired.modifiedTo, carried),
  };
}

export const sizeOf = (changes: ChangeSet): number => TABLES.reduce((size, name) => size + changes[name].byteLength, 0);

/** Row offsets are kept too, so that reading it back parses nothing. */
export function encodeChangeSet(changes: ChangeSet): Buffer[] {
  const tables = TABLES.map((name) => changes[name]);
  const header = JSON.stringify([changes.deleted.columns, changes.added.columns, tables.map(({ length }) => length)]);
  const bodies = tables
    .filter(({ length }) => length > 0)
    .flatMap(({ bytes, offsets }) => [
      Buffer.from(offsets.map((offset) => offset - offsets[0]).buffer),
      bytes.subarray(offsets[0], offsets.at(-1)),
    ]);
  return [Buffer.from(`${header}\n`), ...bodies];
}

export function decodeChangeSet(bytes: Buffer, like: readonly string[]): ChangeSet {
  let at = bytes.indexOf('\n') + 1;
  const [before, after, lengths] = JSON.parse(bytes.toString('utf8', 0, at)) as [string[], string[], number[]];
  // Tables that share one list of columns share what has been worked out about it.
  const shared = (columns: string[]): readonly string[] =>
    columns.length === like.length && columns.every((name, i) => name === like[i]) ? like : columns;
  const tables = TABLES.map((name, i) => {
    const columns = shared(i < 3 ? before : after);
    if (lengths[i] === 0) return [name, Table.empty(columns)];
    const offsets = new Uint32Array(lengths[i] + 1);
    at += bytes.copy(new Uint8Array(offsets.buffer), 0, at);
    return [name, new Table(columns, bytes.subarray(at, (at += offsets[lengths[i]])), offsets)];
  });
  return Object.fromEntries(tables) as ChangeSet;
}
