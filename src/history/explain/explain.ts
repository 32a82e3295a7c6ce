import { DriftdbError } from '../../errors.js';
import { type Check, moment, nameOrNames, text, wholeNumber } from '../../options/checks.js';
import { perPeriod } from '../../table/row-periods.js';
import { filterRows } from '../../table/select.js';
import { quoted } from '../../text/display.js';
import { parsePeriod, periodLabel, UNDATED } from '../../values/dates/periods.js';
import { type Decimal, ZERO } from '../../values/numbers/decimal.js';
import { Metric, METRIC_CHECKS } from '../metric.js';
import { CHANGE_KINDS, type ChangeKind, type Movement, movementsOf } from '../movements.js';
import type { Snapshot } from '../snapshots.js';
import type { TableHistory } from '../table-history.js';
import { movedRows } from './moved-rows.js';
import { bestBreakdown, segmentsOf } from './segments.js';
import type { ExplainOptions, ExplainStep, Explanation, Split } from './types.js';

const SEGMENTS_PER_STEP = 10;

export const EXPLAIN_CHECKS: Record<keyof ExplainOptions, Check> = {
  ...METRIC_CHECKS,
  period: text,
  by: nameOrNames,
  from: moment,
  to: moment,
  top: wholeNumber,
};

/** What one snapshot did to the rows of the period that meet the conditions. */
interface Slice {
  snapshot: Snapshot;
  movements: Movement[];
  /** It gave the period a value, whatever the conditions. */
  reports: boolean;
}

async function readSlices(history: TableHistory, metric: Metric, label: string): Promise<Slice[]> {
  const { period, lastDay } = parsePeriod(label);
  const seen = new Set<string>();
  const zone = await history.zone();
  const isInPeriod = perPeriod(period, zone, (found) => seen.add(found) && found === lastDay);
  const slices: Slice[] = [];
  let hasText = false;
  for await (const { snapshot, changes } of history) {
    const slice: Slice = { snapshot, movements: [], reports: false };
    for (const movement of changes.flatMap(movementsOf)) {
      const [out, into] = [movement.out, movement.into].map((table) => {
        metric.see(table);
        return filterRows(table, (row) => isInPeriod(table, row));
      });
      if (out.length + into.length === 0) continue;
      const { numbers, others } = metric.sumOf(into);
      slice.reports ||= numbers > 0;
      hasText ||= others > 0;
      const kept = {
        ...movement,
        out: filterRows(out, metric.filterFor(out, zone)),
        into: filterRows(into, metric.filterFor(into, zone)),
      };
      if (kept.out.length + kept.into.length > 0) slice.movements.push(kept);
    }
    slices.push(slice);
  }
  if (slices.some(({ reports }) => reports)) return slices;
  metric.checkColumns();
  if (hasText) metric.refuseAsText();
  const dated = [...seen].filter((day) => day !== UNDATED).sort();
  const range =
    dated.length > 0
      ? ` Its rows run from ${periodLabel(dated[0], period)} to ${periodLabel(dated.at(-1)!, period)}.`
      : seen.has(UNDATED)
        ? ` Its rows have no date, so pass --period ${UNDATED}.`
        : '';
  throw new DriftdbError(
    'UNKNOWN_PERIOD',
    `${history.name} has never had ${metric.column === null ? 'a row' : `a value of ${quoted(metric.column)}`} in ${label}.${range}`,
  );
}

function totalOf(metric: Metric, movements: readonly Movement[]): Decimal {
  return movements.reduce(
    (sum, { out, into }) => sum.plus(metric.sumOf(into).total()).minus(metric.sumOf(out).total()),
    ZERO,
  );
}

function byKind<T>(movements: readonly Movement[], measure: (some: Movement[]) => T): Record<ChangeKind, T> {
  return Object.fromEntries(
    CHANGE_KINDS.map((kind) => [kind, measure(movements.filter((movement) => movement.kind === kind))]),
  ) as Record<ChangeKind, T>;
}

function splitOf(metric: Metric, movements: readonly Movement[]): Split {
  const parts = byKind(movements, (some) => totalOf(metric, some).toFixed());
  return {
    delta: Object.values(parts)
      .reduce((sum, part) => sum.plus(part), ZERO)
      .toFixed(),
    ...parts,
  };
}

/** A new key or column replaces every row, and matters only if the number moved with it. */
function withoutIdleMaintenance(metric: Metric, movements: readonly Movement[]): Movement[] {
  return totalOf(
    metric,
    movements.filter(({ isMaintenance }) => isMaintenance),
  ).eq(0)
    ? movements.filter(({ isMaintenance }) => !isMaintenance)
    : [...movements];
}

async function findRange(
  history: TableHistory,
  slices: readonly Slice[],
  { from, to }: ExplainOptions,
): Promise<[number, number]> {
  const end = to === undefined ? slices.length - 1 : await history.indexAt('--to', to);
  const first = slices.findIndex(({ reports }) => reports);
  const lastBatch = (): number =>
    slices.findLastIndex(({ movements }, i) => i <= end && movements.some(({ kind }) => kind === 'newData'));
  const start = Math.max(
    first,
    from === undefined ? first : from === 'complete' ? lastBatch() : await history.indexAt('--from', from),
  );
  if (start <= end) return [start, end];
  throw new DriftdbError(
    'UNKNOWN_VERSION',
    `--to is before ${start === first ? "the period's first report" : '--from'}, at ${slices[start].snapshot.at}.`,
  );
}

/** How one number came from its first report to its latest value. */
export async function explain(history: TableHistory, options: ExplainOptions): Promise<Explanation> {
  const { top = 10 } = options;
  const metric = new Metric(options, history.current);
  const { period, lastDay } = parsePeriod(options.period);
  const slices = await readSlices(history, metric, options.period);
  const asked = [options.by ?? []].flat().map((name) => metric.nameNow(name));
  metric.checkColumns(asked);
  const everyRow = slices.flatMap(({ movements }) => movements.map(({ into }) => into));
  const warnings = [...history.warnings, ...metric.survey(everyRow)];
  const [start, end] = await findRange(history, slices, options);
  const later = slices
    .slice(start + 1, end + 1)
    .map((slice) => ({ ...slice, movements: withoutIdleMaintenance(metric, slice.movements) }));
  const moves = later.flatMap(({ movements }) => movements);
  const by = options.by === undefined ? bestBreakdown(metric, everyRow, moves) : asked;

  const first = totalOf(
    metric,
    slices.slice(0, start + 1).flatMap(({ movements }) => movements),
  );
  let value = first;
  const steps = later.flatMap(({ snapshot, movements }): ExplainStep[] => {
    const counts = byKind(movements, (some) => (some.length > 0 ? movedRows(metric, some, 0).count : 0));
    if (Object.values(counts).every((count) => count === 0)) return [];
    const split = splitOf(metric, movements);
    const drift = movements.filter(({ kind }) => kind !== 'newData');
    const { entry } = movements.at(-1)!;
    value = value.plus(split.delta);
    const step = {
      commit: entry.sha,
      at: snapshot.at,
      author: snapshot.author,
      ...split,
      value: value.toFixed(),
      counts,
    };
    const rows = movedRows(metric, counts.added + counts.modified + counts.deleted > 0 ? drift : movements, top).rows;
    const segments = segmentsOf(metric, movements, by).slice(
      0,
      options.by === undefined ? SEGMENTS_PER_STEP : undefined,
    );
    return [
      { ...step, alerts: snapshot.entries.flatMap(({ alerts }) => alerts), review: entry.review, segments, rows },
    ];
  });

  const skipped = everyRow.reduce((cells, table) => cells + metric.sumOf(table).others, 0);
  warnings.push(...metric.describeLeftOut(skipped, "this period's history"));
  if (everyRow.length === 0) warnings.push(`No row of ${options.period} has ever met the conditions.`);
  return {
    table: history.name,
    column: metric.column,
    aggregate: metric.aggregate,
    ...(metric.currency && { currency: metric.currency }),
    period: periodLabel(lastDay, period),
    where: metric.where,
    by,
    first: first.toFixed(),
    firstAt: slices[start].snapshot.at,
    firstCommit: slices[start].snapshot.sha,
    last: value.toFixed(),
    ...splitOf(metric, moves),
    steps,
    segments: segmentsOf(metric, moves, by),
    rows: movedRows(
      metric,
      moves.filter(({ kind }) => kind !== 'newData'),
      top,
    ).rows,
    warnings,
  };
}
