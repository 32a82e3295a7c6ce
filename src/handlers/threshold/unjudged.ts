import { type Drift, driftSize } from '../../diff/drift.js';
import { RowPair } from '../../diff/row-pair.js';
import { movedTotals, totalDeltas } from '../../diff/totals.js';
import { describeTotal } from '../../messages/impacts.js';
import { cellShapes } from '../../table/cell-shapes.js';
import { isLabelName, missingFrom } from '../../table/columns.js';
import type { Equality } from '../../table/equality.js';
import { factsOf } from '../../table/row-facts.js';
import { periodsOf } from '../../table/row-periods.js';
import { rowsWhere, selectRows } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import type { Version } from '../../table/version.js';
import { counted, listed } from '../../text/display.js';
import { isInfinite, isQuantity, looksLikeAmount } from '../../values/numbers/quantity.js';
import { isSpreadsheetError } from '../../values/numbers/written-numbers.js';
import { type DriftContext, TOOLS } from '../types.js';
import { describeCells, unreadableCells } from '../unjudged.js';
import { exceededTotals, type ThresholdRule } from './rule.js';

const FIRST_ROWS = 50;

const isAmount = (cell: string, { dates }: Equality): boolean => looksLikeAmount(cell) && dates.read(cell) === null;

/** Whether any of the columns has a number. The first rows nearly always tell. */
function holdsNumbers(version: Version, columns: readonly number[]): boolean {
  const anyIn = (tables: Iterable<Table>): boolean =>
    cellShapes(tables, columns).some((shapes) => shapes.some(({ example }) => isQuantity(example)));
  const [first] = version.tables();
  if (first === undefined) return false;
  return (
    anyIn([
      selectRows(
        first,
        rowsWhere(Math.min(first.length, FIRST_ROWS), () => true),
      ),
    ]) || anyIn(version.tables())
  );
}

function datesMoved({ modifiedFrom, modifiedTo }: Drift): number[] {
  const dateOf = (table: Table, row: number): number => factsOf(table).days[row];
  return rowsWhere(modifiedTo.length, (row) => dateOf(modifiedFrom, row) !== dateOf(modifiedTo, row));
}

/** Rows that come to or go from a column of numbers with an amount that no total can take in. */
export function untotalledRows(context: DriftContext, kinds: Record<string, Table>, column: number): string[] {
  const { equality } = context[TOOLS];
  const isUntotalled = (cell: string): boolean => {
    const quantity = equality.quantity(column, cell);
    return quantity ? isInfinite(quantity) : isAmount(cell, equality);
  };
  const found = Object.entries(kinds).flatMap(([kind, table]) => {
    const rows = rowsWhere(table.length, (row) => isUntotalled(table.cell(row, column)));
    return describeCells(table, column, rows, kind, 'no total can include it');
  });
  return found.length > 0 && holdsNumbers(context.before.version, [column]) ? found : [];
}

/** A threshold on cells sees no row that comes late, twice, or under another date, though those move totals too. */
export function rowsThatMoveTotals(context: DriftContext, rules: readonly ThresholdRule[]): string[] {
  const { drift, measures, account } = context[TOOLS];
  const moved = datesMoved(drift);
  if (drift.added.length + moved.length === 0) return [];
  // Deletions are netted, since with no key a changed row is one of each.
  const unseen = {
    ...drift,
    modifiedFrom: selectRows(drift.modifiedFrom, moved),
    modifiedTo: selectRows(drift.modifiedTo, moved),
  };
  const ruleOf = new Map(rules.map((rule) => [rule.column, rule]));
  const buckets = { ...measures, period: 'month' } as const;
  const months = periodsOf([unseen.added, unseen.modifiedFrom, unseen.modifiedTo], 'month', measures.zone);
  const { deltas: all, textual } = totalDeltas(unseen, [...ruleOf.keys()], buckets);
  const deltas = all.filter(({ period }) => months.has(period));
  const untotalled = [...textual].flatMap((column) => untotalledRows(context, { late: drift.added }, column));
  const { amounts } = account.ranking();
  const exceeded = exceededTotals(movedTotals(context.before.version, deltas, buckets), ruleOf);
  // The sum of a rate moves with every row, and says no more than an amount's does.
  const told = [...amounts, ...rules.filter(({ named }) => named || amounts.length === 0).map(({ column }) => column)];
  const [largest] = told.flatMap((column) => exceeded.filter((total) => total.column === column));
  if (largest === undefined) return untotalled;
  const { period, column, change } = describeTotal(largest, drift.added.columns, 'month');
  const rows = [
    drift.added.length > 0 && counted(drift.added.length, 'late or repeated row'),
    moved.length > 0 && counted(moved.length, 'row with another date', 'rows with another date'),
  ];
  return [
    `${rows.filter(Boolean).join(' and ')}, by which the ${period} total of ${column} moves ${change}. To judge totals, pass --threshold-period month`,
    ...untotalled,
  ];
}

/** A rule that names no column expects text to change. But 1.2M → 9.2M is an amount that it cannot read. */
function unreadAmounts(context: DriftContext, rules: readonly ThresholdRule[]): string[] {
  const { drift, equality } = context[TOOLS];
  const pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
  const tallies = rules.filter(({ named }) => !named).map(({ column }) => ({ column, rows: [] as number[] }));
  for (let row = 0; row < pair.to.length && tallies.length > 0; row++) {
    pair.moveTo(row);
    for (const { column, rows } of tallies) {
      if (!pair.differs(column) || !Number.isNaN(pair.oldNumber(column))) continue;
      const cells = [pair.oldCell(column), pair.newCell(column)];
      if (
        cells.some((cell) => isAmount(cell, equality)) &&
        cells.every((cell) => equality.quantity(column, cell) === null)
      )
        rows.push(row);
    }
  }
  return tallies.flatMap(({ column, rows }) => describeCells(pair.to, column, rows, 'changed', 'not a number'));
}

/** A spreadsheet's error stands where a number should. */
function errorsIn(context: DriftContext, rules: readonly ThresholdRule[]): string[] {
  const { drift, equality, newRows } = context[TOOLS];
  const hasErrors = (table: Table, column: number): boolean =>
    table.bytes.includes('#', table.offsets[0]) && table.column(column).some(isSpreadsheetError);
  return rules.flatMap(({ column, named }) => {
    const pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
    // From a number, or in a named column, it alerts.
    const fromText = (row: number): boolean => {
      pair.moveTo(row);
      return pair.differs(column) && isSpreadsheetError(pair.newCell(column)) && !isQuantity(pair.oldCell(column));
    };
    const late = (row: number): boolean => isSpreadsheetError(drift.added.cell(row, column));
    const changed = !named && hasErrors(pair.to, column) ? rowsWhere(pair.to.length, fromText) : [];
    const added = hasErrors(drift.added, column) ? rowsWhere(drift.added.length, late) : [];
    return [
      ...(hasErrors(newRows, column) ? unreadableCells(newRows, column, equality, 'judged') : []),
      ...describeCells(drift.added, column, added, 'late', 'not a number'),
      ...describeCells(pair.to, column, changed, 'changed', 'not a number'),
    ];
  });
}

/** What a threshold leaves unjudged, with or without a period. `forAll` says that it is for every column of numbers. */
export function unjudgedBy(context: DriftContext, rules: readonly ThresholdRule[], forAll: string[] | null): string[] {
  const { drift, newRows, stored, text } = context[TOOLS];
  const after = context.after.version;
  // A named column that has gone is an alert.
  const vanished = missingFrom([...after.columns, ...text, ...(forAll ?? stored.columns)], stored.columns).filter(
    (name) => !isLabelName(name) && holdsNumbers(stored, [stored.columns.indexOf(name)]),
  );
  const columns = rules.map(({ column }) => column);
  const isIdle =
    driftSize(drift) + newRows.length === 0 || vanished.length > 0 || (forAll === null && rules.length === 0);
  if (!isIdle && ![after, context.before.version].some((version) => holdsNumbers(version, columns))) {
    const names = listed(
      rules.map(({ column }) => after.columns[column]),
      5,
    );
    return [
      `any value, since ${forAll === null ? `there is no number in ${names}` : 'it has no column of numbers'}. To alert on any change, pass --alert-on-drift`,
    ];
  }
  return [
    ...(vanished.length > 0 ? [`${listed(vanished)}: no longer in the table`] : []),
    ...unreadAmounts(context, rules),
    ...errorsIn(context, rules),
  ];
}
