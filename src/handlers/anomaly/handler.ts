import { parseSettle } from '../../diff/windows.js';
import { metricNamed } from '../../messages/measures.js';
import type { Metric } from '../../metrics/metric.js';
import { columnPositions, distinctColumns, presentIn } from '../../table/columns.js';
import { rowsWhere } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { shortTime } from '../../text/display.js';
import { formatInstant } from '../../values/dates/calendar.js';
import { checkHandlerOptions, defineHandler, QUIET } from '../define-handler.js';
import { type NewDataContext, type NewDataHandler, type Timeline, TOOLS } from '../types.js';
import { unreadableCells, withUnjudged } from '../unjudged.js';
import { type Cadence, findCadence, stepsOf } from './cadence.js';
import { describeFinding, type Finding, findingsIn, stillZero, withoutHistory, withoutValues } from './findings.js';
import { ANOMALY_CHECKS, type AnomalyOptions, detectorOptions, watchesOf } from './options.js';
import { dueAt } from './overdue.js';
import { groupReader, seriesOf, verdictsOf } from './series.js';

const SHOWN = 10;

/** The steps to judge: those that are over, and had not both arrived and ended by the previous snapshot. */
function newlyOver(
  cadence: Cadence,
  tables: readonly Table[],
  fresh: Table,
  { measuredAt, previousMeasure }: Timeline,
  wait: number,
): [from: number, to: number] {
  const old = new Map<number, number>();
  for (const [table, sign] of [...tables.map((part) => [part, 1] as const), [fresh, -1] as const])
    for (const step of stepsOf(table, cadence.unit, cadence.zone)) old.set(step, (old.get(step) ?? 0) + sign);
  const overBy = (time: number, test: (step: number) => boolean): number =>
    cadence.steps.findLastIndex((step) => test(step) && cadence.overAt(step) + wait <= time) + 1;
  return [overBy(previousMeasure, (step) => old.get(step)! > 0), overBy(measuredAt, (step) => old.has(step))];
}

const summedBy = (metrics: readonly Metric[]): string[] =>
  metrics.flatMap(({ terms }) => terms.flatMap(({ readsNumbers, column }) => (readsNumbers ? column! : [])));

/** The batch's rows in the steps and groups at fault. */
function keysOf(
  findings: readonly Finding[],
  fresh: Table,
  cadence: Cadence,
  groupOf: ReturnType<typeof groupReader>,
): string[] {
  const wanted = new Set(findings.map(({ series, at }) => `${cadence.steps[at]} ${series.groupId}`));
  const steps = stepsOf(fresh, cadence.unit, cadence.zone);
  return rowsWhere(fresh.length, (row) => wanted.has(`${steps[row]} ${groupOf(fresh, row)}`)).map((row) =>
    fresh.key(row),
  );
}

/** Alerts when a period's total or row count is not what its history leads one to expect, or a batch is overdue. */
export function anomalyHandler(options: AnomalyOptions = {}): NewDataHandler {
  checkHandlerOptions('anomalyHandler', options, ANOMALY_CHECKS);
  const { columns = [], period, aggregate = 'sum', overdue = true, template } = options;
  const groupBy = [options.groupBy ?? []].flat();
  const settle = options.settle === undefined ? 0 : parseSettle(options.settle);
  // A calendar period adds no wait, or a month of days would go unwatched.
  const wait = typeof settle === 'number' ? settle : 0;
  return defineHandler(
    {
      name: 'anomaly',
      stage: 'newDataHandler',
      columns: [...columns, ...groupBy],
      metrics: columns,
      always: true,
      watches: watchesOf(options),
    },
    async (context: NewDataContext) => {
      const { templates, measures, timeline, equality, follow } = context[TOOLS];
      const [tables, fresh] = [[...timeline.observed().tables()], context.addedRows.version.whole()];
      const cadence = findCadence(tables, measures.zone, timeline.measuredAt, period);
      const [from, to] = newlyOver(cadence, tables, fresh, timeline, wait);
      const metrics = columns.flatMap((name) => metricNamed(measures, name) ?? []);
      const plain = columns.filter((name) => !metricNamed(measures, name));
      const [measured, labels] = [plain, groupBy].map((wanted) => presentIn(fresh.columns, wanted.map(follow)));
      const all =
        to > 0 && labels.length === groupBy.length
          ? seriesOf(tables, cadence, { columns: measured, metrics, groupBy: labels, aggregate, equality })
          : [];
      const each = detectorOptions(options, all.length);
      // With no new period, only a series that is at zero has anything to say.
      const judged = all
        .filter(({ values }) => from < to || values.subarray(0, to).findLast((value) => !Number.isNaN(value)) === 0)
        .map((series) => ({ series, verdicts: verdictsOf(series, cadence, to, each) }));
      const findings = judged
        .flatMap(({ series, verdicts }) => findingsIn(series, verdicts, from))
        .sort((a, b) => a.at - b.at);

      const due =
        overdue && fresh.length === 0 && cadence.filled.length > 0
          ? dueAt(cadence, await timeline.arrivals(), each)
          : null;
      const isOverdue = due !== null && timeline.previousMeasure <= due && due < timeline.measuredAt;
      const unjudged = [
        ...columnPositions(fresh.columns, distinctColumns([...measured, ...summedBy(metrics)])).flatMap((column) =>
          unreadableCells(fresh, column, equality, 'unjudged'),
        ),
        ...(fresh.length > 0 && from < to ? withoutHistory(judged, cadence, to) : []),
        ...withoutValues(all, cadence, from, to),
      ];
      const latest = (): string => cadence.label(cadence.filled.at(-1)!);
      const reminders = [
        ...stillZero(judged, findings, cadence),
        ...(due !== null && due < timeline.previousMeasure
          ? [`A batch is still overdue: the latest rows are of ${latest()}.`]
          : []),
      ];
      const notes = { ...withUnjudged(unjudged), ...(reminders.length > 0 && { reminders }) };
      if (findings.length === 0 && !isOverdue) return { ...QUIET, ...notes };
      const data = {
        table: context.tableName,
        findings: findings.slice(0, SHOWN).map((finding) => describeFinding(finding, cadence)),
        more: Math.max(0, findings.length - SHOWN),
        overdue: isOverdue && {
          latest: latest(),
          due: `${shortTime(formatInstant(due))} UTC`,
        },
      };
      const keys = keysOf(findings, fresh, cadence, groupReader(columnPositions(fresh.columns, labels), equality));
      return {
        shouldAlert: true,
        message: templates.render('anomaly-alert', data, template),
        keys,
        ...notes,
        holdsNoRows: keys.length === 0,
      };
    },
  );
}
