import type { Connector } from '../../connectors/connector.js';
import { snapshotsIn } from '../../history/snapshots.js';
import type { ReviewInfo } from '../../reviews/list.js';
import { driftTableOf, profileTableOf } from '../../store/layout.js';
import { shellWord } from '../../text/display.js';
import type { Chart } from '../chart-data.js';
import { tablePath } from '../links.js';
import type { Page } from '../render.js';
import { summaryOf } from './snapshot-summary.js';

const SPARKLINE_SNAPSHOTS = 30;

/** Reads commit messages only, so it is quick on any store. */
export async function tablesPage(connector: Connector): Promise<Page> {
  const [infos, reviews] = [await connector.tables(), await connector.reviews()];
  const tables = [];
  const warnings: string[] = [];
  const metricTables = new Set(infos.flatMap(({ name }) => [profileTableOf(name), driftTableOf(name)]));
  for (const info of infos.filter(({ name }) => !metricTables.has(name))) {
    const entries = await connector.log(info.name, { limit: SPARKLINE_SNAPSHOTS * 3 });
    warnings.push(...(entries.at(-1)?.warnings ?? []));
    const recent = snapshotsIn(entries)
      .slice(-SPARKLINE_SNAPSHOTS)
      .map((snapshot) => summaryOf(snapshot));
    const review = reviews.find(({ table }) => table === info.name);
    tables.push({
      ...info,
      href: tablePath(info.name),
      isMonitored: infos.some(({ name }) => name === profileTableOf(info.name)),
      chart: { type: 'sparkline', values: recent.map(({ drift }) => drift) } satisfies Chart,
      drifted: recent.filter(({ drift }) => drift > 0).length,
      snapshots: recent.length,
      alerts: recent.filter(({ alerts }) => alerts.length > 0).length,
      review: review && reviewView(review),
    });
  }
  return { title: 'Tables', subtitle: connector.store.location, template: 'tables', view: { tables }, warnings };
}

export function reviewView(review: ReviewInfo): object {
  const changes = review.newRows + review.added + review.modified + review.deleted;
  return {
    changes,
    url: /^https?:\/\//.test(review.url) ? review.url : null,
    command: `driftdb review show ${shellWord(review.table)}`,
  };
}
