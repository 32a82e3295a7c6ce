import type { Comparison } from '../diff/compare.js';
import { columnsUsedBy, findMetric, type MetricDefinitions, withColumnNames } from '../metrics/definitions.js';
import { Metric } from '../metrics/metric.js';
import { MetricScope, type MetricSettings } from '../metrics/scope.js';
import { columnPositions, isLabelName, missingFrom } from '../table/columns.js';
import type { NumberReader } from '../table/number-reader.js';
import { sameName } from '../table/renames.js';
import { DATE_COLUMN } from '../table/table.js';
import type { TimeZone } from '../values/dates/time-zone.js';

/** The numbers of a table that messages and handlers can follow, and the zone of their periods. */
export interface Measures {
  /** The columns that may hold measurements, if they prove to hold numbers. */
  columns: readonly number[];
  /** The named metrics that have all their columns, in the order declared. */
  metrics: readonly Metric[];
  /** The metrics and columns that handlers name. */
  watched: readonly string[];
  keyParts: readonly number[];
  isKeyless: boolean;
  scope: MetricScope;
  zone: TimeZone;
  numbers: NumberReader;
}

/** The columns that a named metric needs, and that are not among these. */
export function columnsLacking(scope: MetricScope, name: string, columns: readonly string[]): string[] {
  const { metrics = {}, date } = scope.settings;
  const needed = columnsUsedBy(metrics, findMetric(metrics, name)!).map((column) => scope.nameNow(column));
  return missingFrom([...columns, date ?? DATE_COLUMN], needed);
}

/** The named metrics that these columns can give, under the names that the columns have now. */
export function metricsUnder(scope: MetricScope, columns: readonly string[]): MetricDefinitions {
  const { metrics = {}, date } = scope.settings;
  const follow = (name: string): string => (sameName(name, date ?? '') ? DATE_COLUMN : scope.nameNow(name));
  const usable = Object.entries(metrics).filter(([name]) => columnsLacking(scope, name, columns).length === 0);
  return Object.fromEntries(usable.map(([name, definition]) => [name, withColumnNames(definition, follow)]));
}

/** Leaves out keys, `--text` columns, and those named like an identifier. */
export function measuresOf(
  { before, equality, zone }: Pick<Comparison, 'before' | 'equality' | 'zone'>,
  settings: MetricSettings,
  watched: readonly string[] = [],
): Measures {
  const { key = null, date = DATE_COLUMN } = settings;
  const scope = new MetricScope('the table', { ...settings, columns: before.columns }, zone);
  const columns = before.columns.flatMap((name, column) =>
    equality.isText(column) || isLabelName(name, key) ? [] : [column],
  );
  const metrics = Object.keys(settings.metrics ?? {})
    .filter((name) => columnsLacking(scope, name, before.columns).length === 0)
    .map((metric) => new Metric({ metric }, scope));
  const parts = (key ?? []).map((name) => (sameName(name, date ?? '') ? DATE_COLUMN : name));
  const keyParts = columnPositions(before.columns, parts);
  return { columns, metrics, watched, keyParts, isKeyless: key?.length === 0, scope, zone, numbers: equality.numbers };
}

export const metricNamed = ({ metrics }: Pick<Measures, 'metrics'>, name: string): Metric | undefined =>
  metrics.find((metric) => sameName(metric.name!, name));
