import { weightsOf } from '../../diff/effects.js';
import { originOf } from '../../messages/describe-origin.js';
import type { Metric } from '../../metrics/metric.js';
import { METRIC_CHECKS } from '../../metrics/metric-options.js';
import type { Term } from '../../metrics/term.js';
import { type Check, moment, nameOrNames, text, wholeNumber } from '../../options/checks.js';
import { distinctColumns, missingFrom } from '../../table/columns.js';
import { listed } from '../../text/display.js';
import { parsePeriod, periodLabel, UNDATED } from '../../values/dates/periods.js';
import { decimal, type Decimal, ZERO } from '../../values/numbers/decimal.js';
import { metricOf } from '../metric-of.js';
import { CHANGE_KINDS, type ChangeKind, type Movement } from '../movements.js';
import type { TableHistory } from '../table-history.js';
import { MixAndRate, mixScore, segmentsOfShares, type Share, totalsOf } from './mix-rate.js';
import { movedRows } from './moved-rows.js';
import { bestBreakdown, driftScore, segmentsOf } from './segments.js';
import { findRange, movementsFor, readSlices } from './slices.js';
import { StepCauses } from './step-causes.js';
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

/** Movements, for each of a metric's terms. */
type ByTerm = Movement[][];

const only = (byTerm: ByTerm, test: (movement: Movement) => boolean): ByTerm => byTerm.map((own) => own.filter(test));
const isDrift = ({ kind }: Movement): boolean => kind !== 'newData';

const byKind = <T>(measure: (kind: ChangeKind) => T): Record<ChangeKind, T> =>
  Object.fromEntries(CHANGE_KINDS.map((kind) => [kind, measure(kind)])) as Record<ChangeKind, T>;

function totalOf(term: Term, movements: readonly Movement[]): Decimal {
  return movements.reduce(
    (sum, { out, into }) => sum.plus(term.sumOf(into).total()).minus(term.sumOf(out).total()),
    ZERO,
  );
}

/** A metric's terms and value, as movements are added to them. */
class Running {
  parts: Decimal[];
  /** Whether it was ever a quotient with nothing to divide by. */
  hadNoValue = false;

  constructor(private readonly metric: Metric) {
    this.parts = metric.terms.map(() => ZERO);
  }

  get value(): Decimal {
    return this.metric.valueOf(this.parts) ?? ZERO;
  }

  /** Returns the change. */
  add(byTerm: ByTerm): Decimal {
    const before = this.value;
    this.parts = this.metric.terms.map((term, i) => this.parts[i].plus(totalOf(term, byTerm[i])));
    this.hadNoValue ||= this.metric.valueOf(this.parts) === null;
    return this.value.minus(before);
  }
}

function splitOf(parts: Record<ChangeKind, Decimal>): Split {
  const delta = Object.values(parts).reduce((sum, part) => sum.plus(part), ZERO);
  return { delta: delta.toFixed(), ...byKind((kind) => parts[kind].toFixed()) };
}

/** A new key or column replaces every row, and matters only if the number moved with it. */
function isMaintenanceIdle({ terms }: Metric, byTerm: ByTerm): boolean {
  return only(byTerm, ({ isMaintenance }) => isMaintenance).every((own, i) => totalOf(terms[i], own).eq(0));
}

/** How one number came from its first report to its latest value. */
export async function explain(history: TableHistory, options: ExplainOptions): Promise<Explanation> {
  const { top = 10 } = options;
  const metric = await metricOf(history, options);
  const { terms, scope } = metric;
  const { period, lastDay } = parsePeriod(options.period);
  const label = periodLabel(lastDay, period);
  const slices = await readSlices(history, metric, options.period);
  const asked = [options.by ?? []].flat().map((name) => scope.nameNow(name));
  scope.checkColumns('--by', asked);
  const everyRow = slices.flatMap(({ movements }) => movements.map(({ into }) => into));
  const warnings = [...history.warnings, ...metric.survey(everyRow)];
  const [start, end] = await findRange(history, slices, options);

  const seen = terms.map((term) => movementsFor(term, slices));
  const earlier = seen.map((own) => own.slice(0, start + 1).flat());
  const later = slices.slice(start + 1, end + 1).map(({ snapshot }, i) => {
    const all = seen.map((own) => own[start + 1 + i]);
    const isIdle = isMaintenanceIdle(metric, all);
    const [idle, real] = [true, false].map((wanted) =>
      only(all, ({ isMaintenance }) => (isIdle && isMaintenance) === wanted),
    );
    return { snapshot, index: start + 1 + i, idle, real };
  });
  const moves = terms.map((_, i) => later.flatMap(({ real }) => real[i]));
  const score = metric.isQuotient
    ? (name: string) => mixScore(metric, name, earlier, moves)
    : driftScore(metric, moves[0]);
  const by = options.by === undefined ? bestBreakdown(metric, everyRow, score) : asked;

  const running = new Running(metric);
  running.add(earlier);
  const [first, firstParts] = [running.value, running.parts];
  const mixer = metric.isQuotient ? new MixAndRate(metric, by).add(earlier) : null;
  const gauge = metric.gaugeWithin(label === UNDATED ? '' : label, everyRow);
  const causes = new StepCauses(slices, gauge);
  const shares: Share[] = [];
  const steps = later.flatMap(({ snapshot, index, idle, real }): ExplainStep[] => {
    const before = running.parts;
    const parts = byKind((kind) => running.add(only(real, (movement) => movement.kind === kind)));
    const split = splitOf(parts);
    const own = [
      ...(mixer?.split(
        only(real, (movement) => !isDrift(movement)),
        parts.newData,
        false,
      ) ?? []),
      ...(mixer?.split(only(real, isDrift), decimal(split.delta).minus(parts.newData), true) ?? []),
    ];
    mixer?.add(idle);
    for (const share of own) shares.push(share);
    const weights = weightsOf(metric, () => ({ before, after: running.parts }));
    const counts = byKind(
      (kind) =>
        movedRows(
          metric,
          only(real, (movement) => movement.kind === kind),
          weights,
          0,
        ).count,
    );
    if (Object.values(counts).every((count) => count === 0)) return [];
    const { entry } = slices[index].movements.findLast((last) =>
      real.flat().some((movement) => movement.entry === last.entry),
    )!;
    const hasDrift = counts.added + counts.modified + counts.deleted > 0;
    const segments = mixer ? segmentsOfShares(own, by) : segmentsOf(metric, real[0], by);
    const step = {
      commit: entry.sha,
      at: snapshot.at,
      author: snapshot.author,
      ...split,
      ...(mixer && totalsOf(own)),
      value: running.value.toFixed(),
      counts,
      alerts: snapshot.entries.flatMap(({ alerts }) => alerts),
      review: entry.review,
      ...originOf(entry),
      ...causes.of(index, gauge.isQuotient ? weights : [decimal(1)]),
      segments: segments.slice(0, options.by === undefined ? SEGMENTS_PER_STEP : undefined),
      rows: movedRows(metric, hasDrift ? only(real, isDrift) : real, weights, top).rows,
    };
    return [step];
  });

  const skipped = terms.map((term) => everyRow.reduce((cells, table) => cells + term.sumOf(table).others, 0));
  warnings.push(...metric.describeLeftOut(skipped, "this period's history"));
  const lacking = missingFrom(
    history.current.record?.columns ?? scope.columns,
    terms.flatMap(({ columns }) => columns),
  );
  const gone = missingFrom([scope.settings.date ?? ''], distinctColumns(lacking));
  if (gone.length > 0) warnings.push(`The table no longer has ${listed(gone)}, which from then on counts as empty.`);
  if (everyRow.length === 0) warnings.push(`No row of ${options.period} has ever met the conditions.`);
  else if (running.hadNoValue)
    warnings.push('At times there was nothing to divide by, and the value is then given as 0.');
  const weights = weightsOf(metric, () => ({ before: firstParts, after: running.parts }));
  return {
    table: history.name,
    ...metric.facts,
    period: label,
    where: metric.where,
    by,
    first: first.toFixed(),
    firstAt: slices[start].snapshot.at,
    firstCommit: slices[start].snapshot.sha,
    last: running.value.toFixed(),
    ...splitOf(byKind((kind) => steps.reduce((sum, step) => sum.plus(step[kind]), ZERO))),
    ...(mixer && totalsOf(shares)),
    steps,
    segments: mixer ? segmentsOfShares(shares, by) : segmentsOf(metric, moves[0], by),
    rows: movedRows(metric, only(moves, isDrift), weights, top).rows,
    warnings,
  };
}
