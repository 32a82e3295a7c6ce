import type { Metric } from '../../metrics/metric.js';
import { Tally } from '../../metrics/tally.js';
import type { NumberReader } from '../../table/number-reader.js';
import type { Table } from '../../table/table.js';

/** A group's rows in each table, as pairs of a row and the place of its step. */
export type Members = Map<Table, number[]>;

interface MetricValues {
  metric: Metric;
  currency: string;
  /** The first step that gave it a value. */
  first: number;
  values: Float64Array;
}

function valuesOf(metric: Metric, members: Members, steps: number): MetricValues {
  const tallies = Array.from({ length: steps }, () => new Tally(metric));
  for (const [table, pairs] of members) {
    const add = Tally.adderFor(metric, table, 1);
    for (let i = 0; i < pairs.length; i += 2) add(tallies[pairs[i + 1]], pairs[i]);
  }
  // A percentage is judged, and shown, as people read it.
  const scale = metric.facts.isPercentage ? 100 : 1;
  return {
    metric,
    currency: metric.currency ?? '',
    first: tallies.findIndex(({ entered }) => entered[0].numbers > 0),
    values: Float64Array.from(tallies, ({ value }) => (value === null ? NaN : Number(value) * scale)),
  };
}

/** A named metric's value at each step: once, or once for each of its currencies. */
export function metricValues(metric: Metric, members: Members, steps: number, numbers: NumberReader): MetricValues[] {
  const first = valuesOf(metric.readingWith(numbers), members, steps);
  const others = first.metric.passedOver.map((group) => valuesOf(metric.readingWith(numbers, group), members, steps));
  return others.length > 0 && first.first < 0 ? others : [first, ...others];
}
