import { DriftdbError } from '../errors.js';
import { type Check, expecting, oneOf, text } from '../options/checks.js';
import { listed, quoted } from '../text/display.js';
import { didYouMean } from '../text/suggest.js';
import type { Where } from './conditions.js';
import {
  EVERY_ROW,
  findMetric,
  type MetricDefinition,
  type MetricDefinitions,
  metricsCheck,
  whereCheck,
} from './definitions.js';
import { currencyNamed } from './term.js';

/** One number for each period: a named metric, a column's sum, or a count. */
export interface MetricOptions {
  /** One of the table's named metrics, in place of `column`. */
  metric?: string | undefined;
  /** Named metrics to use in place of those that the table remembers. */
  metrics?: MetricDefinitions | undefined;
  /** Without it or `metric`, rows are counted. */
  column?: string | undefined;
  /** `count` counts the column's filled cells. */
  aggregate?: (typeof COLUMN_AGGREGATES)[number] | undefined;
  /** `{ country: ['FR', 'DE'] }`, or conditions such as `'plan!=free'` and `'seats>=10'`. */
  where?: Where | undefined;
  /** For a column with several: the currency to add up, such as `EUR`. The commonest by default. */
  currency?: string | undefined;
}

export const COLUMN_AGGREGATES = ['sum', 'count', 'distinct', 'mean'] as const;

export const METRIC_CHECKS: Record<keyof MetricOptions, Check> = {
  metric: text,
  metrics: metricsCheck,
  column: text,
  aggregate: oneOf(COLUMN_AGGREGATES),
  currency: expecting(
    'a currency, such as EUR or $',
    (value) => typeof value === 'string' && currencyNamed(value) !== null,
  ),
  where: whereCheck,
};

/** The metric that the options ask for, and its name if it has one. */
export function definitionOf(
  { metric, column, aggregate }: MetricOptions,
  metrics: MetricDefinitions,
  table: string,
): [string | undefined, MetricDefinition] {
  if (metric === undefined) {
    if (column === undefined && aggregate !== undefined && aggregate !== 'count')
      throw new DriftdbError(
        'INVALID_OPTION',
        `A ${aggregate === 'distinct' ? 'distinct count' : aggregate} needs --column.`,
      );
    return [
      undefined,
      { [aggregate ?? (column === undefined ? 'count' : 'sum')]: column ?? EVERY_ROW } as MetricDefinition,
    ];
  }
  if ((column ?? aggregate) !== undefined)
    throw new DriftdbError('INVALID_OPTION', '--metric cannot be used with --column or --aggregate.');
  const [name, known] = [findMetric(metrics, metric), Object.keys(metrics)];
  if (name !== undefined) return [name, metrics[name]];
  const advice =
    known.length > 0
      ? `${didYouMean(metric, known)} Its metrics are: ${listed(known)}.`
      : ' Declare it under metrics in the config, or pass --column.';
  throw new DriftdbError('INVALID_OPTION', `${table} has no metric ${quoted(metric)}.${advice}`);
}
