import { DriftdbError } from '../errors.js';
import { findColumn } from '../table/columns.js';
import type { NumberReader } from '../table/number-reader.js';
import { DATE_COLUMN, type Table } from '../table/table.js';
import { quoted } from '../text/display.js';
import type { Decimal } from '../values/numbers/decimal.js';
import { type Condition, conditionsOf, conditionText, type Where } from './conditions.js';
import { type Aggregate, aggregateOf, columnOf, findMetric, type MetricDefinition } from './definitions.js';
import { definitionOf, type MetricOptions } from './metric-options.js';
import type { MetricScope } from './scope.js';
import { Term } from './term.js';

/** What a result says of the number that it is about. */
export interface MetricFacts {
  /** Only for a named metric. */
  metric?: string;
  unit?: string;
  /** For a ratio in `%`, or a mean of percentages: people read its values times 100. */
  isPercentage?: boolean;
  column: string | null;
  aggregate: Aggregate;
  /** Only for a column with several currencies: the one that is added up. */
  currency?: string;
}

/** A quotient keeps this many decimal places, or significant digits if that is more. */
const QUOTIENT_DIGITS = 12;

/** A term, or one term over another. */
export class Metric {
  readonly name: string | undefined;
  readonly unit: string | undefined;
  readonly aggregate: Aggregate;
  readonly column: string | null;
  readonly terms: Term[];
  /** The conditions that were asked for, beside those of its definition. */
  private readonly asked: Condition[];

  constructor(
    private readonly options: MetricOptions,
    readonly scope: MetricScope,
    { period, asRows }: { period?: string; asRows?: boolean } = {},
  ) {
    const metrics = options.metrics ?? scope.settings.metrics ?? {};
    const [name, definition] = definitionOf(options, metrics, scope.name);
    const conditions = (where: Where | undefined, group: number): Condition[] =>
      conditionsOf(where).map((found) => ({ ...found, group, column: scope.nameNow(found.column) }));
    const termsOf = (own: MetricDefinition, outer: Condition[]): Term[] => {
      const all = [...outer, ...conditions(own.where, outer.length + 1)];
      if ('ratio' in own) return own.ratio.flatMap((part) => termsOf(metrics[findMetric(metrics, part)!], all));
      const [aggregate, column] = [aggregateOf(own), columnOf(own)];
      const kinds = aggregate === 'mean' ? (['sum', 'numbers'] as const) : [aggregate as Term['aggregate']];
      return kinds.map((kind) => new Term(kind, column && scope.nameNow(column), all, scope));
    };
    this.asked = conditions(options.where, 0);
    const terms = termsOf(definition, [
      ...this.asked,
      ...conditions(period === undefined ? {} : { [DATE_COLUMN]: period }, -1),
    ]);
    this.terms = asRows ? [new Term('count', null, terms[0].conditions, scope)] : terms;
    [this.name, this.unit, this.aggregate] = asRows
      ? [undefined, undefined, 'count']
      : [name, definition.unit, aggregateOf(definition)];
    const masked = terms
      .flatMap((term) => term.conditions.slice(this.asked.length))
      .find(({ column, value }) => value !== '' && findColumn(scope.settings.mask ?? [], column) >= 0);
    if (masked)
      throw new DriftdbError(
        'INVALID_OPTION',
        `The metric ${quoted(name!)} has a condition on ${quoted(masked.column)}, which is masked, so no row would meet it.`,
      );
    this.column = this.aggregate === 'ratio' ? null : this.terms[0].column;
  }

  get isQuotient(): boolean {
    return this.terms.length > 1;
  }

  get currency(): string | undefined {
    return this.terms.find(({ currency }) => currency)?.currency;
  }

  get where(): string[] {
    return this.asked.map(conditionText);
  }

  get facts(): MetricFacts {
    const { name, unit, column, aggregate, currency } = this;
    const isPercentage = aggregate === 'ratio' ? unit === '%' : aggregate === 'mean' && this.terms[1].hasPercentages;
    return {
      ...(name && { metric: name }),
      ...(unit && { unit }),
      ...(isPercentage && { isPercentage }),
      column,
      aggregate,
      ...(currency && { currency }),
    };
  }

  /** From its terms' totals. Null where that would divide by zero. */
  valueOf([numerator, denominator]: readonly Decimal[]): Decimal | null {
    if (!this.isQuotient) return numerator;
    return denominator.eq(0) ? null : this.rounded(numerator.div(denominator));
  }

  rounded(quotient: Decimal): Decimal {
    return quotient.round(QUOTIENT_DIGITS + Math.min(QUOTIENT_DIGITS, Math.max(0, -1 - quotient.e)));
  }

  /** What messages call it. */
  get label(): string {
    if (this.name !== undefined || this.column === null) return this.name ?? 'rows';
    return this.aggregate === 'sum'
      ? this.column
      : `${this.aggregate === 'count' ? 'filled' : this.aggregate} ${this.column}`;
  }

  get countsDistinct(): boolean {
    return this.terms.some(({ aggregate }) => aggregate === 'distinct');
  }

  /** Whether a row counts in any of its terms. */
  filterFor(table: Table): (row: number) => boolean {
    const [first, second] = this.terms.map((term) => term.filterFor(table));
    return second ? (row) => first(row) || second(row) : first;
  }

  survey(tables: readonly Table[]): string[] {
    return [...new Set(this.terms.flatMap((term) => term.survey(tables, this.options.currency)))];
  }

  /** A copy that reads cells as a comparison does. A column with several currencies has a group for each. */
  readingWith(numbers: NumberReader, group = ''): Metric {
    const copy = new Metric(this.options, this.scope);
    for (const term of copy.terms) term.readWith(numbers, group);
    return copy;
  }

  /** What causes are measured by within one period: itself or, since a distinct value is no one row's, its rows. */
  gaugeWithin(period: string, rows: readonly Table[]): Metric {
    const gauge = new Metric(this.options, this.scope, { period, asRows: this.countsDistinct });
    if (this.currency !== undefined || this.terms.some(({ hasDoubts }) => hasDoubts)) gauge.survey(rows);
    return gauge;
  }

  /** The groups of currencies that it has met, and left out. */
  get passedOver(): string[] {
    return [...new Set(this.terms.flatMap(({ passedOver }) => [...passedOver]))].filter(Boolean);
  }

  /** Call it once every version has been seen. */
  checkColumns(): void {
    const named = (conditions: readonly Condition[]): string[] => conditions.map(({ column }) => column);
    const own = this.terms.flatMap(({ column, conditions }) => [
      ...(column === null ? [] : [column]),
      ...named(conditions.slice(this.asked.length)),
    ]);
    this.scope.checkColumns(this.name === undefined ? '--column' : `The metric ${quoted(this.name)}`, own);
    this.scope.checkColumns('--where', named(this.asked));
  }

  describeLeftOut(counts: readonly number[], where: string): string[] {
    const verb = this.aggregate === 'mean' ? 'as missing' : undefined;
    return [...new Set(this.terms.flatMap((term, i) => term.describeLeftOut(counts[i], where, verb)))];
  }

  refuseAsText({ column }: Term): never {
    const advice = this.name === undefined ? ' To count its filled cells, pass --aggregate count.' : '';
    throw new DriftdbError('INVALID_OPTION', `${quoted(column!)} holds no numbers, so it has no sum.${advice}`);
  }
}
