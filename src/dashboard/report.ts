import { createHash } from 'node:crypto';
import { restatedBy } from '../history/explain/noted-steps.js';
import { metricOf } from '../history/metric-of.js';
import type { TableHistory } from '../history/table-history.js';
import type { ReviewInfo } from '../reviews/list.js';
import { parsePeriod } from '../values/dates/periods.js';
import { chooseNumber, type NumberQuery } from './chosen-number.js';
import type { Links } from './links.js';
import { browserScript, type Page, renderTemplate, stylesheet } from './render.js';
import { changesPage, findSnapshot } from './views/changes.js';
import { explainPage } from './views/explain.js';
import { monitorPage } from './views/monitor.js';
import { outlineOf } from './views/outline.js';
import { restatements, tablePage } from './views/table.js';

const MOST_PERIODS = 3;
const MOST_STEPS = 8;
const ROWS_PER_STEP = 25;

export interface ReportOptions extends NumberQuery {
  /** By default, the periods that were restated most. */
  period?: string[] | undefined;
  by?: string | undefined;
}

const NO_LINKS: Links = {
  table: () => null,
  explain: () => null,
  changes: () => null,
  download: () => null,
  row: () => null,
  monitor: () => null,
};

/** The table's page, its most restated periods and the rows behind their largest steps, in one file that loads nothing. */
export async function renderReport(
  history: TableHistory,
  options: ReportOptions,
  review?: ReviewInfo,
): Promise<string> {
  const { by } = options;
  const outline = await outlineOf(history);
  // Here a misspelt metric is not taken for a column.
  if (options.metric !== undefined) await metricOf(history, { metric: options.metric, column: options.column });
  const number = chooseNumber(outline, options);
  const every = options.period?.length ? parsePeriod(options.period[0]).period : outline.every;
  const restated = (await restatements(history, number.options, every)).filter(
    ({ revisions }, i) => revisions > 0 || i === 0,
  );
  const periods = options.period ?? restated.slice(0, MOST_PERIODS).map(({ period }) => period);

  const ids = new Set<string>();
  const anchor = (id: string): string | null => (ids.has(id) ? `#${id}` : null);
  const changesId = (commit: string, period: unknown): string =>
    `changes-${String(period)}-${findSnapshot(history, commit)}`;
  const links: Links = {
    ...NO_LINKS,
    explain: (query) => (Object.keys(query).length === 2 ? anchor(`period-${String(query.period)}`) : null),
    changes: (commit, query) => anchor(changesId(commit, query?.period)),
  };
  const sections: (Page & { id: string; details?: Page[] })[] = [];
  for (const asked of periods) {
    const query = { ...number.query, period: asked, where: [], by };
    const { steps, period } = (await explainPage(history, query, NO_LINKS)).explanation;
    const largest = new Set(steps.toSorted((a, b) => restatedBy(b) - restatedBy(a)).slice(0, MOST_STEPS));
    const details = [];
    for (const { commit } of steps.filter((step) => largest.has(step))) {
      const id = changesId(commit, period);
      ids.add(id);
      details.push({ id, ...(await changesPage(history, commit, { period, where: [] }, NO_LINKS, ROWS_PER_STEP)) });
    }
    ids.add(`period-${period}`);
    sections.push({ id: `period-${period}`, ...(await explainPage(history, query, links)), details });
  }
  const monitor = await monitorPage(history.store, history.name, {}, NO_LINKS);
  if (!('command' in monitor.view)) sections.push({ id: 'monitor', ...monitor });
  const script = browserScript();
  return renderTemplate('report', {
    ...(await tablePage(history, { ...number.query, every }, links, review)),
    commit: history.snapshots.at(-1)!.sha,
    sections,
    style: stylesheet(),
    script,
    scriptHash: createHash('sha256').update(script).digest('base64'),
  });
}
