import { expecting, names, text, wholeNumber } from '../options/checks.js';
import type { DistributionReport } from '../stats/shift/types.js';
import { columnPositions, findColumn, missingFrom, presentIn } from '../table/columns.js';
import type { Equality } from '../table/equality.js';
import { factsOf } from '../table/row-facts.js';
import { concatTables, filterRows } from '../table/select.js';
import { DATE_COLUMN, type Table } from '../table/table.js';
import type { Version } from '../table/version.js';
import { listed, oneLine } from '../text/display.js';
import { DAY_MS, dayFromNumber, dayOf } from '../values/dates/calendar.js';
import { UNDATED } from '../values/dates/periods.js';
import { looksLikeAmount } from '../values/numbers/quantity.js';
import { checkHandlerOptions, defineHandler, QUIET } from './define-handler.js';
import { type NewDataContext, type NewDataHandler, type TemplateOption, TOOLS } from './types.js';
import { unreadableCells, withUnjudged } from './unjudged.js';

export interface ShiftHandlerOptions extends TemplateOption {
  /** By default, every column but keys, dates, identifiers and the label. */
  columns?: readonly string[] | undefined;
  /** A tag such as `TRAINING`, or another stored table. By default, the table's recent rows. */
  baseline?: string | undefined;
  /** How many days count as recent; 30 by default. */
  days?: number | undefined;
  alpha?: number | undefined;
  minEffect?: number | undefined;
}

/** Fewer rows than this say little, so recent history reaches further back for them. */
const FEWEST_ROWS = 1000;
/** More values than this, such as 12.5 kg, are amounts that no test of categories can follow. */
const FEW_CATEGORIES = 10;

function recentRows(history: Version, days: number): Table {
  const tables: Table[] = [];
  const counts = new Map<number, number>();
  const startOf = (): number | undefined => {
    const sorted = [...counts.keys()].sort((a, b) => b - a);
    const oldest = Number(dayOf(Date.parse(dayFromNumber(sorted[0])) - days * DAY_MS).replaceAll('-', ''));
    let rows = 0;
    return sorted.find((day, i) => (rows += counts.get(day)!) >= FEWEST_ROWS && (sorted[i + 1] ?? day) <= oldest);
  };
  // Latest first, so that old partitions are not read.
  for (const [name, part] of [...history.parts].sort(([a], [b]) => (a < b ? 1 : -1))) {
    if (name === UNDATED || (counts.size > 0 && startOf() !== undefined)) continue;
    tables.push(part.table);
    for (const day of factsOf(part.table).days) if (day > 0) counts.set(day, (counts.get(day) ?? 0) + 1);
  }
  const start = (counts.size > 0 ? startOf() : undefined) ?? 1;
  return concatTables(
    history.columns,
    tables.map((table) => filterRows(table, (row) => factsOf(table).days[row] >= start)),
  );
}

/** Keys, dates and identifiers are left out by design, and are named only if they were asked for or look like amounts. */
function unjudgedIn(
  report: DistributionReport,
  reference: Table,
  batch: Table,
  asked: readonly string[] | undefined,
  equality: Equality,
): string[] {
  if (reference.length === 0) return ['this batch: there are no rows to compare it with'];
  const compared = Object.keys(report.columns);
  const isAmount = (name: string): boolean => {
    const column = findColumn(batch.columns, name);
    const cell = batch.cell(0, column);
    return looksLikeAmount(cell) && !equality.isText(column) && !/^[nd]/.test(equality.identity(column, cell));
  };
  const lacking = missingFrom(reference.columns, asked ?? batch.columns);
  const isPooled = (name: string): boolean =>
    report.columns[name].kind === 'categorical' &&
    isAmount(name) &&
    new Set(batch.column(findColumn(batch.columns, name))).size > FEW_CATEGORIES;
  const skipped = [
    ...missingFrom([...compared, ...lacking], asked ?? batch.columns.filter(isAmount)),
    ...compared.filter(isPooled),
  ];
  const numeric = compared.filter((name) => report.columns[name].kind === 'numeric');
  return [
    ...(compared.length + skipped.length + lacking.length === 0
      ? ['this batch: it has only keys, dates and identifiers']
      : []),
    ...(lacking.length > 0 ? [`${listed(lacking)}: not in the baseline`] : []),
    ...(skipped.length > 0 ? [`${listed(skipped)}: neither numbers nor categories`] : []),
    ...columnPositions(batch.columns, numeric).flatMap((column) => [
      ...unreadableCells(batch, column, equality, 'unjudged'),
      ...(batch
        .column(column)
        .some((cell) => equality.numbers.currencyGroup(column, equality.quantity(column, cell)?.currency ?? ''))
        ? [`all of ${oneLine(batch.columns[column])}: it has several currencies, and only the commonest was compared`]
        : []),
    ]),
  ];
}

const share = expecting('a number from 0 to 1', (value) => typeof value === 'number' && value >= 0 && value <= 1);

/** Alerts when a new batch is distributed unlike recent history, or unlike a baseline. */
export function distributionShiftHandler(options: ShiftHandlerOptions = {}): NewDataHandler {
  checkHandlerOptions('distributionShiftHandler', options, {
    columns: names,
    baseline: text,
    days: wholeNumber,
    alpha: share,
    minEffect: share,
  });
  const { columns, baseline, days = 30, alpha, minEffect, template } = options;
  return defineHandler({ name: 'shift', stage: 'newDataHandler', columns }, async (context: NewDataContext) => {
    const { templates, readBaseline, label, follow, equality, unitMarks, text: textual } = context[TOOLS];
    if (baseline !== undefined && readBaseline === undefined) throw new Error('a baseline needs a store');
    const reference =
      baseline === undefined ? recentRows(context.before.version, days) : (await readBaseline!(baseline)).whole();
    const batch = context.addedRows.version.whole();
    const { compareDistributionsOf } = await import('../stats/shift/compare-tables.js');
    const present = columns && presentIn(batch.columns, columns.map(follow));
    const report = compareDistributionsOf(reference, batch, {
      columns: present,
      // Every batch has other dates.
      skip: [DATE_COLUMN, ...(label === null || columns ? [] : [label])],
      labels: textual,
      unitMarks,
      alpha,
      minEffect,
    });
    const unjudged = unjudgedIn(report, reference, batch, present, equality);
    const shifts = Object.entries(report.columns)
      .filter(([, { shifted }]) => shifted)
      .sort(([, a], [, b]) => b.effect - a.effect);
    if (shifts.length === 0) return { ...QUIET, ...withUnjudged(unjudged) };
    const data = {
      table: context.tableName,
      rows: batch.length,
      referenceRows: reference.length,
      baseline: baseline && oneLine(baseline),
      columns: shifts.slice(0, 20).map(([column, { reason }]) => ({ column: oneLine(column), reason })),
      moreColumns: Math.max(0, shifts.length - 20),
    };
    return { shouldAlert: true, message: templates.render('shift-alert', data, template), ...withUnjudged(unjudged) };
  });
}
