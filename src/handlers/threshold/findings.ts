import { changedCells } from '../../diff/changed-cells.js';
import { type Drift, noDrift, splitRows } from '../../diff/drift.js';
import { RowPair } from '../../diff/row-pair.js';
import { type MovedTotal, movedTotals, totalDeltas } from '../../diff/totals.js';
import { formatAmounts, formatCellPair, formatChange } from '../../messages/amounts.js';
import type { DriftDescription } from '../../messages/describe-drift.js';
import { describeTotal, relativeSize } from '../../messages/impacts.js';
import { filterRows } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { counted, listed, oneLine } from '../../text/display.js';
import { type Period, periodLabel, periodOf } from '../../values/dates/periods.js';
import { isNumber } from '../../values/numbers/decimal.js';
import { type DriftContext, TOOLS } from '../types.js';
import { judgeMetrics, type PeriodRules } from './metrics.js';
import { exceededTotals, type ThresholdRule } from './rule.js';
import { untotalledRows } from './unjudged.js';

interface Finding {
  /** The changes that alerted. */
  drift: Drift;
  limits: object[];
  /** With a period: the cells that alert whatever their totals do. */
  incomparable?: object[];
  deletions: number;
  describe: () => DriftDescription;
  /** Cells that the judged totals could not include. */
  leftOut: string[];
}

const MAX_TOTALS = 12;

function describeLimit(rule: ThresholdRule, columns: readonly string[], count: number): object {
  return { column: oneLine(columns[rule.column]), threshold: rule.text, count };
}

function describeMove(rule: ThresholdRule, pair: RowPair, row: number): object {
  pair.moveTo(row);
  const [key, oldCell, newCell] = [oneLine(pair.to.key(row)), pair.oldCell(rule.column), pair.newCell(rule.column)];
  const values = rule.valuesOf(oldCell, newCell);
  if (values === null) return { key, ...formatCellPair(oldCell, newCell) };
  const [oldValue, newValue] = formatAmounts(...values);
  // A currency or percent sign is shown as it was written.
  const cells = isNumber(oldCell) && isNumber(newCell) ? { oldValue, newValue } : formatCellPair(oldCell, newCell);
  return { key, ...cells, change: formatChange(...values) };
}

export function judgeCells(context: DriftContext, rules: ThresholdRule[], deletions: boolean): Finding {
  const { drift, account } = context[TOOLS];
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
      const exact = Number.isNaN(after - before) && rule.valuesOf(pair.oldCell(rule.column), pair.newCell(rule.column));
      const size = Math.abs((exact ? Number(exact[1]) / Number(exact[0]) : after / before) - 1) || 0;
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
    .map(({ rule, count, row }) => ({
      ...describeLimit(rule, columns, count),
      largest: describeMove(rule, pair, row),
    }));
  const describe = (): DriftDescription =>
    account.describe({ focus: alerted, columns: rules.map(({ column }) => column) });
  return { drift: alerted, limits, deletions: alerted.deleted.length, describe, leftOut: [] };
}

function leftOutOf(totals: readonly MovedTotal[], columns: readonly string[], period: Period): string[] {
  return [...new Set(totals.map(({ column }) => column))].flatMap((column) => {
    const cells = new Map(
      totals
        .filter((total) => total.column === column && total.leftOut > 0)
        .map((total) => [total.period, total.leftOut]),
    );
    const count = [...cells.values()].reduce((sum, more) => sum + more, 0);
    const periods = listed(
      [...cells.keys()].map((lastDay) => periodLabel(lastDay, period)),
      3,
    );
    return count > 0
      ? `${counted(count, 'stored value')} of ${oneLine(columns[column])} in ${periods}: not a number, so left out of the total`
      : [];
  });
}

export function judgeTotals(
  context: DriftContext,
  rules: ThresholdRule[],
  { summed, metricRules }: PeriodRules,
  period: Period,
  deletions: boolean,
): Finding {
  const all = context[TOOLS].drift;
  const { zone, numbers } = context[TOOLS].measures;
  const buckets = { period, zone, numbers };
  const { columns } = all.added;
  const drift = deletions ? all : { ...all, deleted: noDrift(columns).deleted };
  const ruleOf = new Map(rules.map((rule) => [rule.column, rule]));
  const { deltas, textual } = totalDeltas(drift, [...ruleOf.keys()], buckets);
  const [untotalled] = [...textual].filter((column) => ruleOf.get(column)!.named);
  if (untotalled !== undefined)
    throw new Error(`changed rows hold text in ${columns[untotalled]}, which cannot be totalled`);
  const judged = movedTotals(
    context.before.version,
    deltas.filter(({ column }) => summed.includes(ruleOf.get(column)!)),
    buckets,
  );
  const totals = exceededTotals(judged, ruleOf);

  const metrics = judgeMetrics(context, drift, metricRules, period);

  const moved = new Map<string, number[]>();
  for (const { period: lastDay, column } of totals) moved.set(lastDay, [...(moved.get(lastDay) ?? []), column]);
  const movedAt = (table: Table, row: number): number[] =>
    moved.get(periodOf(zone.dayOfDate(table.date(row)), period)) ?? [];
  const pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
  const defiant = rules.flatMap((rule) => {
    const { column } = rule;
    const cells = changedCells(drift).of(column);
    const [olds, news] = cells.numbers();
    const defies = (row: number, i: number): boolean =>
      Number.isNaN(olds[i] - news[i]) && rule.defiesTotals(pair.from.cell(row, column), pair.to.cell(row, column));
    const rows = [...cells.rows.filter(defies)];
    return rows.length > 0 ? { rule, rows } : [];
  });
  const always = new Set(defiant.flatMap(({ rows }) => rows));
  const contributes = (row: number): boolean => {
    pair.moveTo(row);
    return (
      always.has(row) ||
      metrics.claimsModified(row) ||
      [...movedAt(pair.from, row), ...movedAt(pair.to, row)].some((column) => pair.differs(column) || pair.differs(1))
    );
  };
  const inMoved = (table: Table): Table =>
    splitRows(table, (row) => movedAt(table, row).length > 0 || metrics.claims(table, row))[0];
  const alerted = {
    added: inMoved(drift.added),
    deleted: inMoved(drift.deleted),
    modifiedFrom: filterRows(drift.modifiedFrom, contributes),
    modifiedTo: filterRows(drift.modifiedTo, contributes),
  };
  const columnLimits = rules.flatMap((rule) => {
    const count = totals.filter(({ column }) => column === rule.column).length;
    return count > 0 ? [describeLimit(rule, columns, count)] : [];
  });
  const incomparable = defiant.slice(0, MAX_TOTALS).map(({ rule, rows }) => ({
    ...describeLimit(rule, columns, rows.length),
    first: describeMove(rule, pair, rows[0]),
  }));
  const describe = (): DriftDescription => {
    const description = context[TOOLS].account.describe({ focus: alerted });
    const isLead = ({ column }: { column: string }): number => Number(column === description.lead?.column);
    const all = [
      ...metrics.impacts,
      ...totals.map((total) => ({ ...describeTotal(total, columns, period), size: relativeSize(total) })),
    ];
    const impacts = all.sort((a, b) => isLead(b) - isLead(a) || b.size - a.size).slice(0, MAX_TOTALS);
    return { ...description, impacts, moreImpacts: all.length - impacts.length };
  };
  const leftOut = [
    ...leftOutOf(judged, columns, period),
    ...metrics.unjudged,
    ...[...textual].flatMap((column) => untotalledRows(context, { late: drift.added, deleted: drift.deleted }, column)),
  ];
  return {
    drift: alerted,
    limits: [...metrics.limits, ...columnLimits].slice(0, MAX_TOTALS),
    incomparable,
    deletions: 0,
    describe,
    leftOut,
  };
}
