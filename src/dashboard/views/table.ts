import { metricOf } from '../../history/metric-of.js';
import { periodSeries } from '../../history/period-series.js';
import { revisionProfile } from '../../history/revisions.js';
import type { TableHistory } from '../../history/table-history.js';
import { formatChange } from '../../messages/amounts.js';
import { amountFormatter, formatShare, metricName, trustVerdict } from '../../messages/describe-metric.js';
import type { MetricOptions } from '../../metrics/metric-options.js';
import type { ReviewInfo } from '../../reviews/list.js';
import { counted } from '../../text/display.js';
import { type Period, periodLabel, PERIODS } from '../../values/dates/periods.js';
import type { Decimal } from '../../values/numbers/decimal.js';
import type { Chart, HeatCell } from '../chart-data.js';
import { chooseNumber, type NumberQuery } from '../chosen-number.js';
import type { Links } from '../links.js';
import type { Page } from '../render.js';
import { expectations } from './expectations.js';
import { outlineOf } from './outline.js';
import { paging } from './paging.js';
import { type SnapshotSummary, summaryOf } from './snapshot-summary.js';
import { reviewView } from './tables.js';

const SNAPSHOTS_PER_PAGE = 20;
const SHOWN_PERIODS = 8;

export interface TableQuery extends NumberQuery {
  every?: Period | undefined;
  page?: number;
}

export interface Restatement {
  period: string;
  complete: Decimal;
  now: Decimal;
  revisions: number;
}

/** Each period's value at its last new batch, and now. The most changed come first, then the latest. */
export async function restatements(
  history: TableHistory,
  number: MetricOptions,
  every: Period,
): Promise<Restatement[]> {
  const series = await periodSeries(history, await metricOf(history, number), every);
  return [...series]
    .reverse()
    .flatMap(([lastDay, points]) => {
      const start = Math.max(
        points.findLastIndex(({ newRows }) => newRows > 0),
        points.findIndex(({ isReported }) => isReported),
      );
      if (!points.at(-1)!.isReported) return [];
      const revisions = points.slice(start + 1).filter(({ drift }) => !drift.eq(0)).length;
      return {
        period: periodLabel(lastDay, every),
        complete: points[start].value,
        now: points.at(-1)!.value,
        revisions,
      };
    })
    .sort((a, b) => b.now.minus(b.complete).abs().cmp(a.now.minus(a.complete).abs()));
}

async function heatMap(history: TableHistory, every: Period, links: Links): Promise<Chart> {
  const series = await periodSeries(history, await metricOf(history, {}), every);
  const snapshots = history.snapshots.map(({ at }) => at.slice(0, 10));
  const cells = [...series].flatMap(([lastDay, points]) =>
    points
      .filter(({ newRows, driftRows }) => newRows + driftRows > 0)
      .map(({ index, newRows, driftRows }): HeatCell => {
        const period = periodLabel(lastDay, every);
        const what = [
          driftRows > 0 && `${counted(driftRows, 'row')} changed`,
          newRows > 0 && counted(newRows, 'new row'),
        ];
        const tooltip = `${period}, on ${snapshots[index]}\n${what.filter(Boolean).join(', ')}`;
        return {
          snapshot: index,
          period,
          driftRows,
          tooltip,
          href: links.changes(history.snapshots[index].sha, { period }),
        };
      }),
  );
  return { type: 'heat', cells, periods: [...series.keys()].map((lastDay) => periodLabel(lastDay, every)), snapshots };
}

export async function tablePage(
  history: TableHistory,
  query: TableQuery,
  links: Links,
  review?: ReviewInfo,
): Promise<Page> {
  const outline = await outlineOf(history);
  const { every = outline.every } = query;
  const number = chooseNumber(outline, query);
  const chosen = { ...number.query, every };
  const all = await restatements(history, number.options, every);
  const shown = all.slice(0, SHOWN_PERIODS);
  const profile = await revisionProfile(history, { ...number.options, every });
  const { plain, signed } = amountFormatter(
    shown.flatMap(({ complete, now }) => [complete, now]),
    profile,
  );

  const summaries: SnapshotSummary[] = [];
  for await (const { snapshot, changes } of history) summaries.unshift(summaryOf(snapshot, changes));
  const { from, to, pager } = paging(
    summaries.length,
    SNAPSHOTS_PER_PAGE,
    query.page ?? 1,
    (page) => links.table({ ...chosen, page })?.concat('#timeline') ?? null,
  );
  const view = {
    rows:
      history.current.writer === 'driftdb'
        ? history.current.record!.rows
        : summaries.reduce((rows, step) => rows + step.newRows + step.added - step.deleted, 0),
    snapshots: summaries.length,
    drifted: summaries.filter(({ drift }) => drift > 0).length,
    alerted: summaries.filter(({ alerts }) => alerts.length > 0).length,
    latest: summaries[0].at,
    review: review && reviewView(review),
    monitor: links.monitor({}),
    form: links.table() && { ...chosen, action: links.table(), field: number.field, periods: PERIODS },
    metric: metricName(profile),
    every,
    restated: all.filter(({ revisions }) => revisions > 0).length,
    periodCount: all.length,
    periods: shown.map(({ period, complete, now, revisions }) => ({
      period,
      href: links.explain({ ...number.query, period }),
      complete: plain(complete),
      now: plain(now),
      change: signed(now.minus(complete)),
      share: now.eq(complete) ? '' : formatChange(complete, now),
      direction: now.gt(complete) ? 'up' : 'down',
      revisions,
    })),
    expectations: await expectations(history, outline, number.options, links),
    heat: await heatMap(history, outline.heatEvery, links),
    ages: profile.ages
      .filter(({ periods }) => periods > 0)
      .map((age) => ({
        ...age,
        median: formatShare(age.median),
        p90: formatShare(age.p90),
        max: formatShare(age.max),
      })),
    verdict: trustVerdict(profile),
    timeline: summaries.slice(from, to).map((summary) => ({ ...summary, href: links.changes(summary.sha) })),
    pager,
  };
  return { title: history.name, template: 'table', view, warnings: [...history.warnings] };
}
