import { Metric } from '../metrics/metric.js';
import type { MetricOptions } from '../metrics/metric-options.js';
import { MetricScope } from '../metrics/scope.js';
import type { TableHistory } from './table-history.js';

/** A metric over every version of a table. */
export async function metricOf(history: TableHistory, options: MetricOptions): Promise<Metric> {
  return new Metric(options, new MetricScope(history.name, history.current.record ?? {}, await history.zone()));
}
