import { columnsLacking, type Measures } from '../messages/measures.js';
import type { MetricDefinitions } from '../metrics/definitions.js';
import { MetricScope } from '../metrics/scope.js';
import { missingFrom, unknownColumn } from '../table/columns.js';
import { listed, quoted } from '../text/display.js';

/** Refuses a metric of a column that the table has never had, and warns of one whose column has gone. */
export function checkMetrics(
  { scope: { name, settings, zone } }: Measures,
  given: MetricDefinitions | undefined,
  columns: readonly string[],
  former: readonly string[],
): string[] {
  const scope = new MetricScope(name, { ...settings, columns }, zone);
  return Object.keys(settings.metrics ?? {}).flatMap((metric) => {
    const lacking = columnsLacking(scope, metric, columns);
    const [unknown] = given ? missingFrom(former, lacking) : [];
    if (unknown !== undefined) throw unknownColumn(`The metric ${quoted(metric)}`, unknown, 'the table', columns);
    return lacking.length > 0
      ? `The metric ${quoted(metric)} has no value, since the table no longer has ${listed(lacking)}.`
      : [];
  });
}
