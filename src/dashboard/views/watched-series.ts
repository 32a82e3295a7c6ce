// The series that a table's page draws, each as the anomaly handler that judges it would see it.
import { type Cadence, findCadence } from '../../handlers/anomaly/cadence.js';
import { type AnomalyOptions, detectorOptions, readWatches } from '../../handlers/anomaly/options.js';
import { type Series, seriesOf, verdictsOf } from '../../handlers/anomaly/series.js';
import type { TableHistory } from '../../history/table-history.js';
import { measuresOf, metricNamed } from '../../messages/measures.js';
import { Metric } from '../../metrics/metric.js';
import type { MetricOptions } from '../../metrics/metric-options.js';
import type { Verdict } from '../../stats/detectors/detector.js';
import { readVersion } from '../../store/load-version.js';
import { DEFAULT_SETTINGS } from '../../store/settings.js';
import { distinctColumns, findColumn, missingFrom, presentIn } from '../../table/columns.js';
import { Equality } from '../../table/equality.js';
import { currentName } from '../../table/renames.js';
import { isQuantity } from '../../values/numbers/quantity.js';
import type { Outline } from './outline.js';

export interface WatchedSeries {
  series: Series;
  cadence: Cadence;
  /** One for each step that is over. */
  verdicts: (Verdict | undefined)[];
  isMean: boolean;
}

/** Of one handler's, and of those that none judges. */
const MOST_METRICS = 4;
const FEWEST_STEPS = 3;

export async function watchedSeries(
  history: TableHistory,
  { amounts, rates }: Outline,
  chosen: MetricOptions,
): Promise<WatchedSeries[]> {
  const { record, measuredAt } = history.current;
  const before = await readVersion(history.store, history.current);
  const [tables, zone] = [[...before.tables()], await history.zone()];
  if (tables.length === 0) return [];
  const settings = { ...(record ?? DEFAULT_SETTINGS), zone };
  const equality = new Equality(tables[0].columns, settings, { stored: tables });
  const measures = measuresOf({ before, equality, zone }, settings);
  const hasNumbers = (name: string): boolean =>
    findColumn(before.columns, name) >= 0 &&
    tables.some((table) => table.column(findColumn(table.columns, name)).some(isQuantity));
  const chosenFirst = (names: readonly string[]): string[] =>
    distinctColumns([...presentIn([chosen.metric ?? chosen.column ?? ''], names), ...names]).slice(0, MOST_METRICS);
  const namesIn = ({ columns = [] }: AnomalyOptions): string[] =>
    columns.map(
      (name) => metricNamed(measures, name)?.name ?? currentName(name, before.columns, settings.renamedColumns),
    );

  const judge = (watch: AnomalyOptions, names: readonly string[], means: readonly string[]): WatchedSeries[] => {
    const cadence = findCadence(tables, zone, measuredAt, watch.period);
    const end = cadence.steps.findLastIndex((step) => cadence.overAt(step) <= measuredAt) + 1;
    if (end < FEWEST_STEPS) return [];
    const plain = names.filter((name) => !metricNamed(measures, name) && hasNumbers(name));
    const metrics = [
      ...names.flatMap((name) => metricNamed(measures, name) ?? []),
      ...presentIn(means, plain).map((column) => new Metric({ column, aggregate: 'mean' }, measures.scope)),
    ];
    const columns = missingFrom(means, plain);
    const options = detectorOptions(watch, (watch.columns?.length ?? 0) + 1);
    return seriesOf(tables, cadence, { columns, metrics, groupBy: [], aggregate: 'sum', equality }).map((series) => ({
      series,
      cadence,
      verdicts: verdictsOf(series, cadence, end, options),
      isMean: series.metric !== undefined && series.metric.name === undefined,
    }));
  };

  const watches = (record?.anomalies ?? []).map(readWatches);
  const named = measures.metrics.flatMap(({ name }) => name ?? []);
  const likeliest = [chosen.column ?? [], named.length > 0 ? [] : [...amounts, ...rates]].flat();
  const others = missingFrom(watches.flatMap(namesIn), [...chosenFirst(named), ...chosenFirst(likeliest)]);
  const all = [
    ...watches.map((watch) =>
      judge(watch, chosenFirst(namesIn(watch)), watch.aggregate === 'mean' ? namesIn(watch) : []),
    ),
    ...(others.length > 0 || watches.length === 0 ? [judge(watches[0] ?? {}, others, rates)] : []),
  ].flatMap((found, i) => found.filter(({ series }) => i === 0 || series.column !== null));
  return all.sort((a, b) => Number(a.isMean) - Number(b.isMean));
}
