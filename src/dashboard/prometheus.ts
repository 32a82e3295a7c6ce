import type { Connector } from '../connectors/connector.js';
import { listTables } from '../history/list-tables.js';
import { readLog } from '../history/log.js';
import { snapshotsIn } from '../history/snapshots.js';
import { readMetrics } from '../monitor/read-metrics.js';
import { listReviews, type ReviewInfo } from '../reviews/list.js';
import { atHead } from '../store/asking-once.js';
import { profileTableOf } from '../store/layout.js';
import type { Store } from '../store/store.js';
import type { Row } from '../table/table-view.js';
import { metricGauges } from './metric-gauges.js';
import { summaryOf } from './views/snapshot-summary.js';

const GAUGES = {
  driftdb_table_rows: 'Rows in the table.',
  driftdb_last_change_timestamp_seconds: 'The measure time of the last snapshot that recorded anything.',
  driftdb_last_change_rows: 'Rows that this snapshot changed, by kind of change.',
  driftdb_last_change_alerts: 'Alerts that this snapshot raised.',
  driftdb_review_held_rows: 'Row changes that wait in an open review.',
  driftdb_review_rejected_rows: 'Row changes that were rejected, by which the table differs from its source.',
  driftdb_metric_value: 'A named metric over the whole table.',
  driftdb_metric_period_value: 'A named metric in one of the latest months.',
  driftdb_profile: "A profile metric of a monitored table's latest window.",
  driftdb_shift: "A drift metric of a monitored table's latest window.",
  driftdb_shifted: 'Whether the column has shifted in that window: 1 or 0.',
};

const labelText = (labels: Record<string, string>): string =>
  Object.entries(labels)
    .map(([name, value]) => `${name}="${value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`)
    .join(',');

/** Slices are left out, since each would multiply the series that Prometheus keeps. */
function latest(rows: readonly Row[]): Row[] {
  const windows = new Map(rows.map(({ granularity, window }) => [granularity, window]));
  return rows.filter((row) => row.slice_key === '' && row.window !== '' && row.window === windows.get(row.granularity));
}

/** The text exposition format, version 0.0.4. */
async function prometheusText(whole: Store, head: string | null): Promise<string> {
  const store = atHead(whole, head);
  const lines = new Map(Object.keys(GAUGES).map((name) => [name, [] as string[]]));
  const add = (name: keyof typeof GAUGES, labels: Record<string, string>, value: number | string): unknown =>
    value !== '' && lines.get(name)!.push(`${name}{${labelText(labels)}} ${value}`);
  const [tables, reviews] = [await listTables(store), await listReviews(store, true)];
  for (const { name: table, rows, measuredAt } of tables) {
    const last = summaryOf(snapshotsIn(await readLog(store, table, { limit: 12 })).at(-1)!);
    add('driftdb_table_rows', { table }, rows);
    add('driftdb_last_change_timestamp_seconds', { table }, Date.parse(measuredAt) / 1000);
    for (const [change, count] of Object.entries({
      new: last.newRows,
      added: last.added,
      modified: last.modified,
      deleted: last.deleted,
    }))
      add('driftdb_last_change_rows', { table, change }, count);
    add('driftdb_last_change_alerts', { table }, last.alerts.length);
    const rowsIn = (wanted: ReviewInfo['state']): number =>
      reviews
        .filter((review) => review.table === table && review.state === wanted)
        .reduce((sum, { newRows, added, modified, deleted }) => sum + newRows + added + modified + deleted, 0);
    add('driftdb_review_held_rows', { table }, rowsIn('open'));
    add('driftdb_review_rejected_rows', { table }, rowsIn('rejected'));
    for (const { labels, value } of await metricGauges(store, head, table))
      add(labels.period ? 'driftdb_metric_period_value' : 'driftdb_metric_value', { table, ...labels }, value);
    const metrics = tables.some(({ name }) => name === profileTableOf(table)) ? await readMetrics(store, table) : null;
    if (metrics === null) continue;
    const place = (row: Row): Record<string, string> => ({
      table,
      granularity: row.granularity,
      model: row.model_id,
      column: row.column_name,
    });
    for (const row of latest(metrics.profile))
      for (const metric of metrics.measures.profile) add('driftdb_profile', { ...place(row), metric }, row[metric]);
    for (const row of latest(metrics.drift)) {
      const labels = { ...place(row), drift_type: row.drift_type };
      for (const metric of metrics.measures.drift) add('driftdb_shift', { ...labels, metric }, row[metric]);
      add('driftdb_shifted', labels, row.shifted && Number(row.shifted === 'true'));
    }
  }
  return Object.entries(GAUGES)
    .flatMap(([name, help]) => [`# HELP ${name} ${help}`, `# TYPE ${name} gauge`, ...lines.get(name)!])
    .join('\n')
    .concat('\n');
}

/** Answers scrapes, from the last answer while the store says that nothing has changed. */
export function scraper({ store }: Connector): () => Promise<string> {
  let last: { stamp: string; text: string } | undefined;
  return async () => {
    // Taken first, so that a change while the text is made shows at the next scrape.
    const stamp = await store.stamp?.();
    if (stamp && last?.stamp === stamp.id) return last.text;
    const head = await store.head();
    const text = await prometheusText(store, head);
    // A replica that lags may have given an older head, whose answer must not be kept.
    if (head !== null && stamp?.commits.has(head)) last = { stamp: stamp.id, text };
    return text;
  };
}
