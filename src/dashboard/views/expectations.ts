import { metricOf } from '../../handlers/anomaly/findings.js';
import { formatExpected } from '../../handlers/anomaly/series.js';
import type { TableHistory } from '../../history/table-history.js';
import type { MetricOptions } from '../../metrics/metric-options.js';
import { oneLine } from '../../text/display.js';
import { storedDate } from '../../values/dates/calendar.js';
import type { Chart, LinePoint } from '../chart-data.js';
import { type Links, ROW_COUNT } from '../links.js';
import type { Outline } from './outline.js';
import { watchedSeries } from './watched-series.js';

const SHOWN_STEPS = 120;

/** Each metric over the band that the anomaly handler would expect of it now, with the alerts that were really raised. */
export async function expectations(
  history: TableHistory,
  outline: Outline,
  chosen: MetricOptions,
  links: Links,
): Promise<{ title: string; chart: Chart }[]> {
  const raised = history.snapshots.flatMap(({ sha, at, entries }) =>
    entries.flatMap(({ alerts }) => alerts.map((alert) => ({ ...alert, sha, at }))),
  );
  const lines = raised
    .filter(({ handler }) => handler === 'anomaly')
    .flatMap(({ message, sha }) => message.split('\n').map((text) => ({ text, sha })));
  const rules = raised
    .filter(({ handler, message }) => handler !== 'anomaly' || message.includes('overdue'))
    .map(({ handler, message, at, sha }) => ({
      at,
      tooltip: `${at.slice(0, 10)}, ${oneLine(handler)}: ${oneLine(message.split('\n')[0], 200)}`,
      href: links.changes(sha),
    }));

  return (await watchedSeries(history, outline, chosen)).map(({ series, cadence, verdicts, isMean }) => {
    const start = Math.max(0, verdicts.length - SHOWN_STEPS);
    const number =
      series.metric?.name === undefined ? { column: series.column ?? ROW_COUNT } : { metric: series.metric.name };
    const metric = metricOf(series);
    const points = verdicts
      .slice(start)
      .map((verdict, i): LinePoint => {
        const [at, period] = [start + i, cadence.label(cadence.steps[start + i])];
        const alert = lines.find(({ text }) => text.includes(`(${period})`) && text.includes(`'s ${metric} `));
        const { value, low, high } = formatExpected(series, at, verdict?.expected ?? { low: 0, high: 0 });
        return {
          at: storedDate(cadence.steps[at]),
          value: series.values[at],
          low: verdict?.expected?.low ?? null,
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
    const name = number.metric ?? (series.column === null ? 'Rows' : `${isMean ? 'Mean' : 'Sum'} of ${metric}`);
    const unit = series.currency || series.metric?.unit;
    return {
      title: `${oneLine(name, 100)}${unit ? ` in ${oneLine(unit)}` : ''}, by ${cadence.unit}`,
      chart: { type: 'line', points, rules: rules.filter(({ at }) => Date.parse(at) >= cadence.steps[start]) },
    };
  });
}
