import { formatCell } from '../../messages/amounts.js';
import { ALL_MODELS } from '../../monitor/groups.js';
import { integrityProblems } from '../../monitor/integrity.js';
import { WHOLE_TABLE } from '../../monitor/options.js';
import { isWhole, readMetrics } from '../../monitor/read-metrics.js';
import type { Store } from '../../store/store.js';
import type { Row } from '../../table/table-view.js';
import { counted, listed, oneLine, shellWord } from '../../text/display.js';
import type { Chart, LinePoint } from '../chart-data.js';
import type { Links } from '../links.js';
import type { Page } from '../render.js';
import { overlay, similarity, windowName } from './distributions.js';

const MOST_COLUMNS = 12;
const MOST_SIMILAR_WINDOWS = 48;
const HEADLINES = [
  'count',
  'accuracy_score',
  'f1_score',
  'roc_auc_score',
  'log_loss',
  'root_mean_squared_error',
  'r2_score',
];

export interface MonitorQuery {
  granularity?: string | undefined;
  window?: string | undefined;
  against?: string | undefined;
}

const short = (cell: string): string =>
  Number(cell).toLocaleString('en-US', {
    maximumSignificantDigits: Math.abs(Number(cell)) >= 1000 ? 12 : 4,
    maximumFractionDigits: 4,
  });

export async function monitorPage(store: Store, name: string, query: MonitorQuery, links: Links): Promise<Page> {
  const metrics = await readMetrics(store, name);
  const page = { title: 'Monitor', template: 'monitor' };
  if (metrics === null || metrics.profile.every(({ window }) => window === ''))
    return { ...page, view: { command: `driftdb monitor ${shellWord(name)} --window day` } };
  const granularities = [...new Set(metrics.profile.map((row) => row.granularity))];
  const granularity = granularities.find((found) => found === query.granularity) ?? granularities[0];
  const profile = metrics.profile.filter((row) => row.granularity === granularity);
  const hasBaseline = profile.some((row) => row.log_type === 'BASELINE');
  const against = hasBaseline && query.against !== 'CONSECUTIVE' ? 'BASELINE' : 'CONSECUTIVE';
  const drift = metrics.drift.filter(
    (row) => row.granularity === granularity && row.drift_type === against && row.model_id === ALL_MODELS,
  );
  const wholes = profile.filter((row) => isWhole(row) && row.log_type === 'INPUT');
  const windows = [...new Set(wholes.map((row) => row.window))];
  const window = windows.find((found) => found === query.window) ?? windows.at(-1)!;
  const linkTo = (other: string): string | null => links.monitor({ granularity, against, window: other });
  const verdicts = new Map(drift.filter(isWhole).map((row) => [`${row.window} ${row.column_name}`, row]));
  const verdict = (row: Row): Row | undefined => verdicts.get(`${row.window} ${row.column_name}`);

  const [whole, ...current] = wholes
    .filter((row) => row.window === window)
    .sort(
      (a, b) =>
        Number(b.column_name === WHOLE_TABLE) - Number(a.column_name === WHOLE_TABLE) ||
        Number(verdict(b)?.shifted === 'true') - Number(verdict(a)?.shifted === 'true'),
    );
  const compared = verdict(whole)?.window_cmp;
  const columns = current.flatMap((row) => {
    const chart = overlay(
      row,
      profile.find((other) => isWhole(other) && other.window === compared && other.column_name === row.column_name),
    );
    return chart
      ? { name: row.column_name, chart, isShifted: verdict(row)?.shifted === 'true', reason: verdict(row)?.reason }
      : [];
  });

  const custom = metrics.settings.customMetrics?.map((metric) => metric.name) ?? [];
  const drawn = [whole, ...current.slice(0, MOST_COLUMNS)].flatMap((row) =>
    [...(row === whole ? HEADLINES : ['avg']), ...custom]
      .filter((metric) => metrics.measures.profile.includes(metric))
      .map((metric) => ({ column: row.column_name, metric })),
  );
  const lines = drawn.flatMap(({ column, metric }) => {
    const points = wholes
      .filter((row) => row.column_name === column)
      .map((row): LinePoint => {
        const isMarked = metric === 'avg' && verdict(row)?.shifted === 'true';
        return {
          at: row.window,
          value: row[metric] ? Number(row[metric]) : null,
          isMarked,
          tooltip: `${windowName(row.window)}: ${short(row[metric])}${isMarked ? ', shifted' : ''}`,
          href: linkTo(row.window),
        };
      });
    const title =
      column === WHOLE_TABLE
        ? metric
            .replace(/^count$/, 'Rows')
            .replace(/_score$/, '')
            .replaceAll('_', ' ')
        : `${metric.replace(/^avg$/, 'Mean')} of ${column}`;
    return points.some(({ value }) => value !== null) ? { title, chart: { type: 'line', points } satisfies Chart } : [];
  });

  const sizes = new Map(
    profile
      .filter((row) => row.window === window && row.column_name === WHOLE_TABLE && row.model_id === ALL_MODELS)
      .map((row) => [`${row.slice_key} ${row.slice_value}`, Number(row.count)]),
  );
  const segments = drift
    .filter((row) => row.window === window && row.slice_key !== '' && row.column_name === WHOLE_TABLE)
    .map((row) => {
      const [segment, rows] = [
        oneLine(
          row.slice_value === 'true'
            ? row.slice_key
            : row.slice_value === 'false'
              ? `not ${row.slice_key}`
              : `${row.slice_key} ${formatCell(row.slice_value)}`,
          30,
        ),
        sizes.get(`${row.slice_key} ${row.slice_value}`)!,
      ];
      return {
        name: segment,
        rows,
        effect: Number(row.effect),
        shifted: row.shifted === 'true',
        tooltip: `${segment}: ${counted(rows, 'row')}${row.reason && `, shifted in ${row.reason}`}`,
      };
    });
  const reference =
    compared === undefined
      ? null
      : compared === ''
        ? `the baseline ${oneLine(metrics.settings.baseline ?? '')}`
        : windowName(compared);
  // Identifiers and times have no verdict, and would make every window unlike the others.
  const serial = new Set(metrics.drift.filter((row) => row.shifted === '').map((row) => row.column_name));
  const view = {
    form: links.table() && {
      action: links.monitor({}),
      granularities,
      granularity,
      windows: windows.slice(-1000).reverse(),
      window,
      against,
      hasBaseline,
    },
    window: windowName(window),
    reference,
    rows: Number(whole.count),
    shifted: columns.filter(({ isShifted }) => isShifted).length,
    compared: columns.length,
    shiftedWindows: [...verdicts.values()].filter((row) => row.column_name === WHOLE_TABLE && row.shifted === 'true')
      .length,
    windowCount: windows.length,
    columns: columns.slice(0, MOST_COLUMNS),
    lines,
    similarity:
      windows.length > 2 &&
      similarity(
        wholes.filter((row) => !serial.has(row.column_name)),
        windows.slice(-MOST_SIMILAR_WINDOWS),
      ),
    segments: segments.length > 0 && ({ type: 'segments', points: segments } satisfies Chart),
    shiftedSegments: listed(
      segments.filter(({ shifted }) => shifted).map((segment) => segment.name),
      8,
    ),
    problems: integrityProblems(wholes, metrics.settings.label, serial)
      .slice(0, 10)
      .map((found) => ({ ...found, window: windowName(found.window), href: linkTo(found.window) })),
  };
  return { ...page, subtitle: `Windows of ${granularity}`, view };
}
