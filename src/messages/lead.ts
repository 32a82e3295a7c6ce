import type { Drift } from '../diff/drift.js';
import { mayMove } from '../diff/metric-moves.js';
import { kindOf, likelihoodOf, sampleCells } from '../metrics/column-kinds.js';
import { Metric } from '../metrics/metric.js';
import { findColumn } from '../table/columns.js';
import { sameName } from '../table/renames.js';
import type { Measures } from './measures.js';

/** The numbers that drift may have moved, in the order that a reader wants them. */
export interface Ranking {
  /** Never empty. If nothing can have moved, the first is the one that would have led. */
  metrics: Metric[];
  /** The columns whose sums mean something, and those that have only a mean. */
  amounts: number[];
  rates: number[];
}

const MOST_UNNAMED = 24;

/** Named metrics, then columns that a handler names, then the likeliest amount. A rate or price is never summed. */
export function rankMetrics(drift: Drift, measures: Measures): Ranking {
  const { scope, watched } = measures;
  const { columns } = drift.added;
  const tables = [drift.modifiedFrom, drift.modifiedTo, drift.deleted, drift.added];
  const place = (name: string): number => {
    const at = watched.findIndex((other) => sameName(scope.nameNow(other), name) || sameName(other, name));
    return at < 0 ? watched.length : at;
  };
  const isWatched = (name: string): boolean => place(name) < watched.length;
  const found = measures.columns
    .filter((column) => findColumn(scope.settings.mask ?? [], columns[column]) < 0)
    .map((column) => {
      const [name, cells] = [columns[column], sampleCells(tables, column)];
      return { column, name, kind: kindOf(name, cells), likelihood: likelihoodOf(name, cells) };
    })
    .filter(({ kind }) => kind !== 'label')
    .sort((a, b) => place(a.name) - place(b.name) || b.likelihood - a.likelihood);
  const metricsOf = (list: typeof found): Metric[] =>
    list.map(({ name, kind }) => new Metric({ column: name, aggregate: kind === 'rate' ? 'mean' : 'sum' }, scope));
  const [amounts, rates] = ['amount', 'rate'].map((wanted) => found.filter(({ kind }) => kind === wanted));
  const all = [
    ...measures.metrics.toSorted((a, b) => place(a.name!) - place(b.name!)),
    ...metricsOf(found.filter(({ name }) => isWatched(name))),
    ...metricsOf(amounts.filter(({ name }) => !isWatched(name))),
    new Metric({}, scope),
    ...metricsOf(rates.filter(({ name }) => !isWatched(name))),
  ];
  const moving = all.filter((metric) => mayMove(metric, drift)).slice(0, measures.metrics.length + MOST_UNNAMED);
  return {
    metrics: moving.length > 0 ? moving : all.slice(0, 1),
    amounts: amounts.map(({ column }) => column),
    rates: rates.map(({ column }) => column),
  };
}
