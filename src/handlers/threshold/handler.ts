import { driftSize } from '../../diff/drift.js';
import { DriftdbError } from '../../errors.js';
import { lazy } from '../../lazy.js';
import { metricNamed } from '../../messages/measures.js';
import { absoluteAmount, amount, type Amount, flag, names, oneOf, perColumn } from '../../options/checks.js';
import { distinctColumns } from '../../table/columns.js';
import { sameName } from '../../table/renames.js';
import { type Period, PERIODS } from '../../values/dates/periods.js';
import { type Decimal, parseAmount } from '../../values/numbers/decimal.js';
import { formOf } from '../../values/numbers/quantity.js';
import { checkHandlerOptions, defineHandler, paragraphs, QUIET } from '../define-handler.js';
import { type DriftContext, type DriftHandler, type TemplateOption, TOOLS } from '../types.js';
import { withUnjudged } from '../unjudged.js';
import { judgeCells, judgeTotals } from './findings.js';
import { periodRules } from './metrics.js';
import { Limit, ThresholdRule } from './rule.js';
import { rowsThatMoveTotals, unjudgedBy } from './unjudged.js';

export interface ThresholdOptions extends TemplateOption {
  /** The share by which a value may move: `0.1` or `'10%'`. Or one for each column, where `*` is every other. With `period`, named metrics count as columns. */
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

const EVERY_COLUMN = '*';

function byColumn(
  value: ThresholdOptions['minChange'],
  columns: readonly string[] = [EVERY_COLUMN],
): [string, Amount][] {
  if (value === undefined) return [];
  return typeof value === 'object' ? Object.entries(value) : columns.map((name) => [name, value]);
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

  return defineHandler(
    { name: 'threshold', stage: 'driftHandler', columns: named, metrics: period && named, always: true },
    (context: DriftContext) => {
      const { templates, measures, equality, follow, adviceFor } = context[TOOLS];
      const followed = new Map([...thresholds, ...floors].map(([column]) => [column, follow(column)]));
      const lookUp = (entries: [string, Amount][], name: string): Decimal | null => {
        const entry = entries.find(([column]) => sameName(followed.get(column)!, name));
        return entry ? parseAmount(entry[1])!.size : null;
      };
      const forAll = lookUp(thresholds, EVERY_COLUMN);
      // Whatever a column is called, $100 is no identifier.
      const { modifiedTo } = context[TOOLS].drift;
      const holdsAmounts = (column: number): boolean =>
        !equality.isText(column) && modifiedTo.length > 0 && formOf(modifiedTo.cell(0, column)) !== null;
      const floorOf = (name: string): Decimal | null => lookUp(floors, name) ?? lookUp(floors, EVERY_COLUMN);
      const rules = context.before.columns.flatMap((name, column) => {
        // A metric may be named after its column.
        if (period && metricNamed(measures, name) && lookUp(thresholds, name)) return [];
        const own = lookUp(thresholds, name);
        const threshold = own ?? (measures.columns.includes(column) || holdsAmounts(column) ? forAll : null);
        if (threshold === null) return [];
        return [new ThresholdRule(column, equality, threshold, floorOf(name), own !== null)];
      });
      const limitFor = (name: string): Limit | null => {
        const threshold = lookUp(thresholds, name) ?? forAll;
        return threshold && new Limit(threshold, floorOf(name));
      };
      // First, since its one pass over the rows also finds most totals that the message needs.
      const unseen = period ? [] : rowsThatMoveTotals(context, rules);
      const { drift, describe, leftOut, ...finding } = period
        ? judgeTotals(context, rules, periodRules(context, rules, limitFor), period, alertOnDeletion)
        : judgeCells(context, rules, alertOnDeletion);
      const unjudged = [...unjudgedBy(context, rules, forAll && named.map(follow)), ...leftOut, ...unseen];
      if (driftSize(drift) === 0) return { ...QUIET, ...withUnjudged(unjudged) };
      const message = templates.render(
        'threshold-alert',
        { table: context.tableName, period, ...describe(), ...finding },
        template,
      );
      // Only a review needs them, and a million keys take a while to decode.
      const keys = lazy(() => [drift.modifiedTo, drift.added, drift.deleted].flatMap((table) => table.column(0)));
      return {
        shouldAlert: true,
        message: template === undefined ? paragraphs(message, adviceFor(drift)) : message,
        statesTotals: template === undefined,
        ...withUnjudged(unjudged),
        get keys() {
          return keys();
        },
      };
    },
  );
}
