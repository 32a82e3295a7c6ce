import { type Drift, driftSize, noDrift, splitRows } from '../diff/drift.js';
import { RowPair } from '../diff/row-pair.js';
import { movedTotals, totalDeltas } from '../diff/totals.js';
import { DriftdbError } from '../errors.js';
import { lazy } from '../lazy.js';
import { formatAmounts, formatCellPair, formatChange } from '../messages/amounts.js';
import {
  describeDrift,
  describeRows,
  describeTotal,
  type DriftDescription,
  relativeSize,
} from '../messages/describe-drift.js';
import { absoluteAmount, amount, type Amount, flag, names, oneOf, perColumn } from '../options/checks.js';
import { distinctColumns, findColumn } from '../table/columns.js';
import { filterRows } from '../table/select.js';
import type { Table } from '../table/table.js';
import { oneLine } from '../text/display.js';
import { type Period, periodOf, PERIODS } from '../values/dates/periods.js';
import { type Decimal, parseAmount, parseDecimal } from '../values/numbers/decimal.js';
import { checkHandlerOptions, defineHandler, paragraphs, QUIET } from './define-handler.js';
import { ThresholdRule } from './threshold-rule.js';
import { type DriftContext, type DriftHandler, type TemplateOption, TOOLS } from './types.js';

export interface ThresholdOptions extends TemplateOption {
  /** The share by which a value may move: `0.1` or `'10%'`. Or one for each column, where `*` is every other. */
  threshold: Amount | Readonly<Record<string, Amount>>;
  /** The columns a single threshold applies to. By default, all that hold numbers. */
  numericalCols?: readonly string[];
  /** Moves smaller than this never alert. One amount, or one for each column. */
  minChange?: Amount | Readonly<Record<string, Amount>>;
  /** Whether a deleted row alerts. True by default; with `period`, it counts through its total instead. */
  alertOnDeletion?: boolean;
  /** Judges each period's total instead of each cell, so that added and deleted rows count too. */
  period?: Period;
}

interface Finding {
  /** The changes that alerted. */
  drift: Drift;
  limits: object[];
  deletions: number;
  description: DriftDescription;
}

const EVERY_COLUMN = '*';
const MAX_TOTALS = 12;

function byColumn(
  value: ThresholdOptions['minChange'],
  columns: readonly string[] = [EVERY_COLUMN],
): [string, Amount][] {
  if (value === undefined) return [];
  return typeof value === 'object' ? Object.entries(value) : columns.map((name) => [name, value]);
}

function lookUp(entries: [string, Amount][], name: string): Decimal | null {
  const entry =
    entries[
      findColumn(
        entries.map(([column]) => column),
        name,
      )
    ];
  return entry ? parseAmount(entry[1])!.size : null;
}

function describeLimit(rule: ThresholdRule, columns: readonly string[], count: number): object {
  return { column: oneLine(columns[rule.column]), threshold: `${rule.threshold.times(100).toFixed()}%`, count };
}

function describeMove(key: string, oldCell: string, newCell: string): object {
  const [before, after] = [parseDecimal(oldCell), parseDecimal(newCell)];
  if (before === null || after === null) return { key: oneLine(key), ...formatCellPair(oldCell, newCell) };
  const [oldValue, newValue] = formatAmounts(before, after);
  return { key: oneLine(key), oldValue, newValue, change: formatChange(before, after) };
}

function judgeCells(
  context: DriftContext,
  rules: ThresholdRule[],

  deletions: boolean,
): Finding {
  const { drift, measures } = context[TOOLS];
  const { columns } = drift.modifiedTo;
  const pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
  const exceeded = new Uint8Array(drift.modifiedTo.length);
  const tallies = rules.map((rule) => ({ rule, count: 0, size: -1, row: 0 }));
  for (let row = 0; row < exceeded.length; row++) {
    pair.moveTo(row);
    for (const tally of tallies) {
      const { rule } = tally;
      if (!pair.differs(rule.column)) continue;
      const before = pair.oldNumber(rule.column);
      const after = pair.newNumber(rule.column);
      const exceeds =
        rule.roughlyExceededBy(before, after) ??
        rule.exceededByCells(pair.oldCell(rule.column), pair.newCell(rule.column));
      if (!exceeds) continue;
      exceeded[row] = 1;
      tally.count++;
      const ratio = Number.isNaN(after - before)
        ? Number(pair.newCell(rule.column)) / Number(pair.oldCell(rule.column))
        : after / before;
      const size = Math.abs(ratio - 1) || 0;
      if (size > tally.size) [tally.size, tally.row] = [size, row];
    }
  }
  const everything = !exceeded.includes(0) && drift.added.length + (deletions ? 0 : drift.deleted.length) === 0;
  const alerted = everything
    ? drift
    : {
        ...noDrift(columns),
        ...(deletions && { deleted: drift.deleted }),
        modifiedFrom: filterRows(drift.modifiedFrom, (row) => exceeded[row] === 1),
        modifiedTo: filterRows(drift.modifiedTo, (row) => exceeded[row] === 1),
      };
  const limits = tallies
    .filter(({ count }) => count > 0)
    .slice(0, MAX_TOTALS)
    .map(({ rule, count, row }) => {
      pair.moveTo(row);
      const largest = describeMove(drift.modifiedTo.key(row), pair.oldCell(rule.column), pair.newCell(rule.column));
      return { ...describeLimit(rule, columns, count), largest };
    });
  const description = describeDrift(
    context.before.version,
    drift,
    { ...measures, columns: rules.map(({ column }) => column) },
    alerted,
  );
  return { drift: alerted, limits, deletions: alerted.deleted.length, description };
}

function judgeTotals(context: DriftContext, rules: ThresholdRule[], period: Period, deletions: boolean): Finding {
  const all = context[TOOLS].drift;
  const { zone } = context[TOOLS].measures;
  const { columns } = all.added;
  const drift = deletions ? all : { ...all, deleted: noDrift(columns).deleted };
  const ruleOf = new Map(rules.map((rule) => [rule.column, rule]));
  const { deltas, textual } = totalDeltas(drift, [...ruleOf.keys()], { period, zone });
  const [untotalled] = [...textual].filter((column) => ruleOf.get(column)!.named);
  if (untotalled !== undefined)
    throw new Error(`changed rows hold text in ${columns[untotalled]}, which cannot be totalled`);
  const totals = movedTotals(context.before.version, deltas, { period, zone })
    .filter(({ column, before, after }) => ruleOf.get(column)!.exceededBy(before, after))
    .sort((a, b) => relativeSize(b) - relativeSize(a));

  const moved = new Map<string, number[]>();
  for (const { period: lastDay, column } of totals) moved.set(lastDay, [...(moved.get(lastDay) ?? []), column]);
  const movedAt = (table: Table, row: number): number[] =>
    moved.get(periodOf(zone.dayOfDate(table.date(row)), period)) ?? [];
  const pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
  const contributes = (row: number): boolean => {
    pair.moveTo(row);
    return [...movedAt(pair.from, row), ...movedAt(pair.to, row)].some(
      (column) => pair.differs(column) || pair.differs(1),
    );
  };
  const inMoved = (table: Table): Table => splitRows(table, (row) => movedAt(table, row).length > 0)[0];
  const alerted = {
    added: inMoved(drift.added),
    deleted: inMoved(drift.deleted),
    modifiedFrom: filterRows(drift.modifiedFrom, contributes),
    modifiedTo: filterRows(drift.modifiedTo, contributes),
  };
  const limits = rules.flatMap((rule) => {
    const count = totals.filter(({ column }) => column === rule.column).length;
    return count > 0 ? [describeLimit(rule, columns, count)] : [];
  });
  const impacts = totals.slice(0, MAX_TOTALS).map((total) => describeTotal(total, columns, period));
  const description = { ...describeRows(alerted), impacts, moreImpacts: totals.length - impacts.length };
  return { drift: alerted, limits: limits.slice(0, MAX_TOTALS), deletions: 0, description };
}

/** Alerts when a number in history moves by more than a share of its old value. */
export function thresholdDriftHandler(options: ThresholdOptions): DriftHandler {
  checkHandlerOptions('thresholdDriftHandler', options, {
    threshold: perColumn(amount),
    numericalCols: names,
    minChange: perColumn(absoluteAmount),
    alertOnDeletion: flag,
    period: oneOf(PERIODS),
  });
  if (options.threshold === undefined)
    throw new DriftdbError('INVALID_OPTION', 'thresholdDriftHandler() needs a threshold, such as 0.1.');
  if (options.numericalCols && (options.numericalCols.length === 0 || typeof options.threshold === 'object')) {
    throw new DriftdbError(
      'INVALID_OPTION',
      'thresholdDriftHandler(): numericalCols must name the columns of a single threshold. Otherwise leave it out.',
    );
  }
  const { period, template, alertOnDeletion = true } = options;
  const thresholds = byColumn(options.threshold, options.numericalCols);
  const floors = byColumn(options.minChange);
  const named = distinctColumns(
    [...thresholds, ...floors].map(([name]) => name).filter((name) => name !== EVERY_COLUMN),
  );

  return defineHandler({ name: 'threshold', stage: 'driftHandler', columns: named }, (context: DriftContext) => {
    const { templates, measures, adviceFor } = context[TOOLS];
    const rules = context.before.columns.flatMap((name, column) => {
      const own = lookUp(thresholds, name);
      const threshold = own ?? (measures.columns.includes(column) ? lookUp(thresholds, EVERY_COLUMN) : null);
      if (threshold === null) return [];
      return [new ThresholdRule(column, threshold, lookUp(floors, name) ?? lookUp(floors, EVERY_COLUMN), own !== null)];
    });
    const { drift, description, ...finding } = period
      ? judgeTotals(context, rules, period, alertOnDeletion)
      : judgeCells(context, rules, alertOnDeletion);
    if (driftSize(drift) === 0) return QUIET;
    const message = templates.render(
      'threshold-alert',
      { table: context.tableName, period, ...description, ...finding },
      template,
    );
    // Only a review needs them, and a million keys take a while to decode.
    const keys = lazy(() => [drift.modifiedTo, drift.added, drift.deleted].flatMap((table) => table.column(0)));
    return {
      shouldAlert: true,
      message: template === undefined ? paragraphs(message, adviceFor(drift)) : message,
      get keys() {
        return keys();
      },
    };
  });
}
