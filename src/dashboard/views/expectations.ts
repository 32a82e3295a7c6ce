import { findCadence } from '../../handlers/anomaly/cadence.js';
import { formatExpected, type Series, seriesOf, verdictsOf } from '../../handlers/anomaly/series.js';
import type { TableHistory } from '../../history/table-history.js';
import { measuresOf } from '../../messages/measures.js';
import { Metric } from '../../metrics/metric.js';
import type { MetricOptions } from '../../metrics/metric-options.js';
import { readVersion } from '../../store/load-version.js';
import { DEFAULT_SETTINGS } from '../../store/settings.js';
import { distinctColumns, findColumn, missingFrom } from '../../table/columns.js';
import { Equality } from '../../table/equality.js';
import { oneLine } from '../../text/display.js';
import { storedDate } from '../../values/dates/calendar.js';
import { isQuantity } from '../../values/numbers/quantity.js';
import type { Chart, LinePoint } from '../chart-data.js';
import { type Links, ROW_COUNT } from '../links.js';
import type { Outline } from './outline.js';

const MOST_METRICS = 4;
const SHOWN_STEPS = 120;

/** Each metric over the band that the anomaly handler would expect of it now, with the alerts that were really raised. */
export async function expectations(
  history: TableHistory,
  { amounts, rates }: Outline,
  chosen: MetricOptions,
  links: Links,
): Promise<{ title: string; chart: Chart }[]> {
  const before = await readVersion(history.store, history.current);
  const tables = [...before.tables()];
  const cadence = findCadence(tables, await history.zone(), history.current.measuredAt);
  const end = cadence.steps.findLastIndex((step) => cadence.overAt(step) <= history.current.measuredAt) + 1;
  if (end < 3) return [];
  const start = Math.max(0, end - SHOWN_STEPS);
  const raised = history.snapshots.flatMap(({ sha, at, entries }) =>
    entries.flatMap(({ alerts }) => alerts.map((alert) => ({ ...alert, sha, at }))),
  );
  const lines = raised
    .filter(({ handler }) => handler === 'anomaly')
    .flatMap(({ message, sha }) => message.split('\n').map((text) => ({ text, sha })));
  const rules = raised
    .filter(
      ({ handler, message, at }) =>
        (handler !== 'anomaly' || message.includes('overdue')) && Date.parse(at) >= cadence.steps[start],
    )
    .map(({ handler, message, at, sha }) => ({
      at,
      tooltip: `${at.slice(0, 10)}, ${oneLine(handler)}: ${oneLine(message.split('\n')[0], 200)}`,
      href: links.changes(sha),
    }));

  const settings = { ...(history.current.record ?? DEFAULT_SETTINGS), zone: cadence.zone };
  const equality = new Equality(tables[0].columns, settings, { stored: tables });
  const { metrics: named, scope } = measuresOf({ before, equality, zone: cadence.zone }, settings);
  const hasNumbers = (name: string): boolean =>
    findColumn(before.columns, name) >= 0 &&
    tables.some((table) => table.column(findColumn(table.columns, name)).some(isQuantity));
  const isChosen = ({ name }: Metric): number => Number(name === chosen.metric);
  const plain = distinctColumns([chosen.column ?? [], named.length > 0 ? [] : [...amounts, ...rates]].flat())
    .slice(0, MOST_METRICS)
    .filter(hasNumbers);
  const means = plain.filter((name) => findColumn(rates, name) >= 0);
  const metrics = [
    ...named.toSorted((a, b) => isChosen(b) - isChosen(a)).slice(0, MOST_METRICS),
    ...means.map((column) => new Metric({ column, aggregate: 'mean' }, scope)),
  ];
  const all = seriesOf(tables, cadence, {
    columns: missingFrom(means, plain),
    metrics,
    groupBy: [],
    aggregate: 'sum',
    equality,
  });
  const isMean = ({ metric }: Series): number => Number(metric !== undefined && metric.name === undefined);
  return all
    .sort((a, b) => isMean(a) - isMean(b))
    .map((series) => {
      const number =
        series.metric?.name === undefined ? { column: series.column ?? ROW_COUNT } : { metric: series.metric.name };
      const metric = series.column === null ? 'row count' : oneLine(series.column);
      const points = verdictsOf(series, cadence, end)
        .slice(start)
        .map((verdict, i): LinePoint => {
          const [at, period] = [start + i, cadence.label(cadence.steps[start + i])];
          const alert = lines.find(({ text }) => text.includes(`(${period})`) && text.includes(`'s ${metric} `));
          const { value, low, high } = formatExpected(series, at, verdict?.expected ?? { low: 0, high: 0 });
          const floor = series.values.some((found) => found < 0) ? -Infinity : 0;
          return {
            at: storedDate(cadence.steps[at]),
            value: series.values[at],
            low: verdict?.expected ? Math.max(floor, verdict.expected.low) : null,
            high: verdict?.expected?.high ?? null,
            isMarked: alert !== undefined,
            tooltip: alert?.text ?? `${period}: ${value}${verdict?.expected ? `; expected ${low} to ${high}` : ''}`,
            href: alert
              ? links.changes(alert.sha)
              : cadence.unit === 'hour'
                ? null
                : links.explain({ ...number, period }),
          };
        })
        .filter(({ value }) => !Number.isNaN(value));
      const name =
        number.metric ?? (series.column === null ? 'Rows' : `${isMean(series) ? 'Mean' : 'Sum'} of ${metric}`);
      const unit = series.currency || series.metric?.unit;
      return {
        title: `${oneLine(name, 100)}${unit ? ` in ${oneLine(unit)}` : ''}, by ${cadence.unit}`,
        chart: { type: 'line', points, rules },
      };
    });
}
