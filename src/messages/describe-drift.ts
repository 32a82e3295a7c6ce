import type { Incident } from '../diff/causes/find-causes.js';
import { commonestOf } from '../diff/causes/population.js';
import { type Drift, driftSize } from '../diff/drift.js';
import { Effects, weightsOf } from '../diff/effects.js';
import { type MetricMoves, metricMoves } from '../diff/metric-moves.js';
import { commonPatterns } from '../diff/patterns.js';
import { lazy } from '../lazy.js';
import { sampleCells } from '../metrics/column-kinds.js';
import { Metric } from '../metrics/metric.js';
import { filterRows } from '../table/select.js';
import type { Table } from '../table/table.js';
import type { Version } from '../table/version.js';
import { oneLine } from '../text/display.js';
import { ZERO } from '../values/numbers/decimal.js';
import { formatCellPair } from './amounts.js';
import { amountFormatter, labelOf } from './describe-metric.js';
import { type CauseLines, causeLines, diagnose, type Diagnosis } from './diagnosis.js';
import { type Ranking, rankMetrics } from './lead.js';
import type { Measures } from './measures.js';
import { describeLines, monthsOf, movedLines, type MovedTotals } from './moved-totals.js';
import { type CellChange, type SampleRow, sampleRows } from './sample-rows.js';

type Pattern = CellChange & { count: number };

/** What templates are given about drift. Every list is bounded, and all text is one printable line. */
export interface DriftDescription extends MovedTotals {
  added: number;
  modified: number;
  deleted: number;
  causes: CauseLines | null;
  patterns: Pattern[];
  /** The patterns in columns that no cause is about. */
  otherPatterns: Pattern[];
  /** The metric that the effects of `sample` are on. */
  metric: string;
  sample: SampleRow[];
  moreRows: number;
}

export interface DescribeOptions {
  /** Narrows the rows shown, and puts their months first. A total still counts all the drift, or it would be a figure that the table never had. */
  focus?: Drift;
  /** Of the plain columns' totals, shows only these beside the lead. */
  columns?: readonly number[];
  /** Takes the causes from the account of a part of the drift. */
  causesOf?: DriftAccount;
  most?: { impacts: number; rows: number };
}

/** The table that drift happened to. */
export interface Setting extends Pick<Incident, 'lastDay'> {
  /** Before this snapshot's new batch, whose rows say nothing of what happened to history. */
  stored: Version;
  newRows: Table;
}

const LIMITS = { impacts: 6, rows: 10 };

/** The one account of some drift, which results and every kind of message draw on. Each part is worked out once, if asked for. */
export class DriftAccount {
  readonly ranking = lazy((): Ranking => rankMetrics(this.drift, this.measures));
  readonly diagnosis = lazy((): Diagnosis => {
    const { drift, measures, setting } = this;
    if (driftSize(drift) === 0) return { causes: [], unexplained: null };
    return diagnose({ ...measures, ...setting, drift, stored: () => setting.stored }, this.effects());
  });
  private readonly lines = lazy(() =>
    movedLines(this.before, this.netDrift(), this.ranking(), this.measures, (metric) => this.movesOf(metric)),
  );
  private readonly gauge = lazy(() => this.findGauge());
  private readonly effects = lazy(() => this.effectsOf(this.drift));
  private readonly whole = lazy(() => this.describeAnew({}));
  private readonly moves = new Map<Metric, MetricMoves[]>();

  constructor(
    private readonly before: Version,
    readonly drift: Drift,
    private readonly measures: Measures,
    private readonly setting: Setting,
  ) {}

  describe(options?: DescribeOptions): DriftDescription {
    return options === undefined ? this.whole() : this.describeAnew(options);
  }

  /** How far each part of the drift moves the metric that effects are on: "revenue −63,000", or nothing. */
  describeEffects(parts: readonly Drift[]): string[] {
    const effects = parts.map((part) => this.effectsOf(part).total());
    const { label, facts } = this.gauge().metric;
    const { signed } = amountFormatter(effects, facts);
    return effects.map((effect) => signed(effect) && `${oneLine(labelOf(label, facts), 100)} ${signed(effect)}`);
  }

  private describeAnew({
    focus = this.drift,
    columns,
    causesOf = this,
    most = LIMITS,
  }: DescribeOptions): DriftDescription {
    const { drift, measures } = this;
    const diagnosis = causesOf.diagnosis();
    const { label, facts } = this.gauge().metric;
    const lines = this.lines().filter(
      ({ column }, i) => i === 0 || column === null || (columns?.includes(column) ?? true),
    );
    const sample = sampleRows(
      focus,
      focus === drift ? this.effects() : this.effectsOf(focus),
      measures.keyParts,
      most.rows,
    );
    const patterns = commonPatterns(focus).map(({ column, oldValue, newValue, count }) => ({
      column: oneLine(column),
      ...formatCellPair(oldValue, newValue),
      count,
    }));
    const explained = diagnosis.causes.flatMap(({ column, kind }) =>
      column && kind !== 'single-row' ? oneLine(column) : [],
    );
    return {
      added: focus.added.length,
      modified: focus.modifiedTo.length,
      deleted: focus.deleted.length,
      ...describeLines(lines, most.impacts, focus === drift ? undefined : monthsOf(focus, measures)),
      causes: causeLines(diagnosis, causesOf.gauge().metric.facts),
      patterns,
      otherPatterns: patterns.filter(({ column }) => !explained.includes(column)),
      metric: oneLine(labelOf(label, facts), 100),
      sample,
      moreRows: driftSize(focus) - sample.length,
    };
  }

  /** Without the rows that only took another key. */
  private netDrift(): Drift {
    const { drift } = this;
    this.diagnosis();
    const { cancelling } = this.effects();
    const rest = (kind: 'added' | 'deleted'): Table => filterRows(drift[kind], (row) => cancelling![kind][row] === 0);
    return cancelling ? { ...drift, added: rest('added'), deleted: rest('deleted') } : drift;
  }

  private movesOf(metric: Metric): MetricMoves[] {
    const { before, drift, measures, moves } = this;
    return (
      moves.get(metric) ??
      moves.set(metric, metricMoves(before, drift, metric, { ...measures, period: 'month' })).get(metric)!
    );
  }

  private effectsOf(drift: Drift): Effects {
    const { metric, weights } = this.gauge();
    return new Effects(metric, drift, weights);
  }

  /** The first metric in which each row has an effect of its own, in the commonest currency of the changed rows. */
  private findGauge(): { metric: Metric; weights: ReturnType<typeof weightsOf> } {
    const { drift, measures } = this;
    const { numbers, scope } = measures;
    const lead = this.ranking().metrics.find(({ countsDistinct }) => !countsDistinct) ?? new Metric({}, scope);
    const column = lead.terms.find(({ readsNumbers }) => readsNumbers)?.positionIn(drift.added) ?? -1;
    const cells = column < 0 ? [] : sampleCells([drift.modifiedFrom, drift.deleted, drift.added])(column);
    const [group] = commonestOf(
      cells.map((cell) => numbers.currencyGroup(column, numbers.read(column, cell)?.currency ?? '')),
    )[0] ?? [''];
    const still = { before: [ZERO, ZERO], after: [ZERO, ZERO] };
    const parts = (): typeof still =>
      this.movesOf(lead).find(({ metric }) => (metric.currency ?? '') === group)?.overall.parts ?? still;
    return { metric: lead.readingWith(numbers, group), weights: weightsOf(lead, parts) };
  }
}
