import { parseSettle } from '../../diff/windows.js';
import { formatCell } from '../../messages/amounts.js';
import { metricNamed } from '../../messages/measures.js';
import type { Metric } from '../../metrics/metric.js';
import { flag, nameOrNames, names, oneOf, positive, text } from '../../options/checks.js';
import type { Verdict } from '../../stats/detectors/detector.js';
import { columnPositions, distinctColumns, presentIn } from '../../table/columns.js';
import { rowsWhere } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { counted, listed, oneLine, shortTime } from '../../text/display.js';
import { formatInstant } from '../../values/dates/calendar.js';
import { checkHandlerOptions, defineHandler, QUIET } from '../define-handler.js';
import { type NewDataContext, type NewDataHandler, type TemplateOption, type Timeline, TOOLS } from '../types.js';
import { unreadableCells, withUnjudged } from '../unjudged.js';
import { type Cadence, CADENCES, findCadence, stepsOf, type Unit } from './cadence.js';
import { dueAt } from './overdue.js';
import { formatExpected, groupReader, type Series, seriesOf, verdictsOf } from './series.js';

export interface AnomalyOptions extends TemplateOption {
  /** Columns or named metrics. The row count is judged too. */
  columns?: readonly string[] | undefined;
  /** Each group is a series of its own. */
  groupBy?: string | readonly string[] | undefined;
  /** Found from the dates by default. */
  period?: Unit | undefined;
  /** `mean` suits prices and rates. */
  aggregate?: 'sum' | 'mean' | undefined;
  /** 1 by default; 2 alerts more readily, and 0.5 less. */
  sensitivity?: number | undefined;
  /** For periods that go on filling after they end: an age such as `2d` to wait before judging each. */
  settle?: string | undefined;
  /** False turns off the alert on an overdue batch. */
  overdue?: boolean | undefined;
}

const SHOWN = 10;
const STEPS_TO_CONFIRM = 6;
/** Every series is another chance of a false alert, so past the first few, sensitivity falls with their logarithm. */
const [FREE_SERIES, CAUTION_PER_LOG] = [2, 0.05];

interface Finding {
  series: Series;
  at: number;
  verdict: Verdict;
  /** Whether later steps have confirmed a new level, returned to the old one, or not come yet. */
  outcome: 'change' | 'blip' | 'open';
}

interface Judged {
  series: Series;
  verdicts: (Verdict | undefined)[];
}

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

function findingsIn(series: Series, verdicts: readonly (Verdict | undefined)[], from: number): Finding[] {
  return verdicts.flatMap((verdict, at): Finding[] => {
    if (at < from || !verdict?.anomaly) return [];
    const isChange = [verdict, ...verdicts.slice(at + 1, at + 1 + STEPS_TO_CONFIRM)].some(
      (later) => later?.kind === 'change',
    );
    return [
      { series, at, verdict, outcome: isChange ? 'change' : at + STEPS_TO_CONFIRM < verdicts.length ? 'blip' : 'open' },
    ];
  });
}

const summedBy = (metrics: readonly Metric[]): string[] =>
  metrics.flatMap(({ terms }) => terms.flatMap(({ readsNumbers, column }) => (readsNumbers ? column! : [])));

const nameOf = ({ group, currency }: Series, joiner = ', '): string =>
  [...group.map(formatCell), currency].filter(Boolean).join(joiner);

/** Names the series that are too short to have been judged. */
function withoutHistory(judged: readonly Judged[], { unit }: Cadence, steps: number): string[] {
  const short = judged.filter(({ verdicts }) => !verdicts.at(-1)?.ready).map(({ series }) => series);
  if (short.length === 0) return [];
  if (short.length === judged.length) return [`this batch: too little history, ${counted(steps, unit)} so far`];
  const names = new Set(short.map((series) => nameOf(series, '/') || series.column!));
  return [`${listed([...names], 5)}: too little history`];
}

function describeFinding({ series, at, verdict, outcome }: Finding, cadence: Cadence): object {
  const { value, low, high } = formatExpected(series, at, verdict.expected!);
  return {
    name: cadence.name(cadence.steps[at]),
    period: cadence.label(cadence.steps[at]),
    metric: series.column === null ? 'row count' : oneLine(series.column),
    group: nameOf(series),
    value,
    expected: low === high ? low : `${low} to ${high}`,
    isChange: outcome === 'change',
    isBlip: outcome === 'blip',
  };
}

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
  checkHandlerOptions('anomalyHandler', options, {
    columns: names,
    groupBy: nameOrNames,
    period: oneOf(CADENCES),
    aggregate: oneOf(['sum', 'mean']),
    sensitivity: positive,
    settle: text,
    overdue: flag,
  });
  const { columns = [], period, aggregate = 'sum', sensitivity = 1, overdue = true, template } = options;
  const groupBy = [options.groupBy ?? []].flat();
  const settle = options.settle === undefined ? 0 : parseSettle(options.settle);
  // A calendar period adds no wait, or a month of days would go unwatched.
  const wait = typeof settle === 'number' ? settle : 0;
  return defineHandler(
    { name: 'anomaly', stage: 'newDataHandler', columns: [...columns, ...groupBy], metrics: columns, always: true },
    async (context: NewDataContext) => {
      const { templates, measures, timeline, equality, follow } = context[TOOLS];
      const [tables, fresh] = [[...timeline.observed().tables()], context.addedRows.version.whole()];
      const cadence = findCadence(tables, measures.zone, timeline.measuredAt, period);
      const [from, to] = newlyOver(cadence, tables, fresh, timeline, wait);
      const metrics = columns.flatMap((name) => metricNamed(measures, name) ?? []);
      const plain = columns.filter((name) => !metricNamed(measures, name));
      const [measured, labels] = [plain, groupBy].map((wanted) => presentIn(fresh.columns, wanted.map(follow)));
      const all =
        from < to && labels.length === groupBy.length
          ? seriesOf(tables, cadence, { columns: measured, metrics, groupBy: labels, aggregate, equality })
          : [];
      const each = sensitivity / (1 + CAUTION_PER_LOG * Math.log(Math.max(1, all.length / FREE_SERIES)));
      const judged = all.map((series) => ({ series, verdicts: verdictsOf(series, cadence, to, each) }));
      const findings = judged
        .flatMap(({ series, verdicts }) => findingsIn(series, verdicts, from))
        .sort((a, b) => a.at - b.at);

      const due =
        overdue && fresh.length === 0 && cadence.filled.length > 0 ? dueAt(cadence, await timeline.arrivals()) : null;
      const isOverdue = due !== null && timeline.previousMeasure <= due && due < timeline.measuredAt;
      const unjudged = [
        ...columnPositions(fresh.columns, distinctColumns([...measured, ...summedBy(metrics)])).flatMap((column) =>
          unreadableCells(fresh, column, equality, 'unjudged'),
        ),
        ...(fresh.length > 0 ? withoutHistory(judged, cadence, to) : []),
      ];
      if (findings.length === 0 && !isOverdue) return { ...QUIET, ...withUnjudged(unjudged) };
      const data = {
        table: context.tableName,
        findings: findings.slice(0, SHOWN).map((finding) => describeFinding(finding, cadence)),
        more: Math.max(0, findings.length - SHOWN),
        overdue: isOverdue && {
          latest: cadence.label(cadence.filled.at(-1)!),
          due: `${shortTime(formatInstant(due))} UTC`,
        },
      };
      const keys = keysOf(findings, fresh, cadence, groupReader(columnPositions(fresh.columns, labels), equality));
      return {
        shouldAlert: true,
        message: templates.render('anomaly-alert', data, template),
        keys,
        ...withUnjudged(unjudged),
        holdsNoRows: keys.length === 0,
      };
    },
  );
}
