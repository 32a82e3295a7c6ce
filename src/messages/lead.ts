import { changedCells } from '../diff/changed-cells.js';
import type { Drift } from '../diff/drift.js';
import { mayMove } from '../diff/metric-moves.js';
import { kindOf, likelihoodOf, sampleCells } from '../metrics/column-kinds.js';
import { Metric } from '../metrics/metric.js';
import { columnId, findColumn } from '../table/columns.js';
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
  const cellsOf = sampleCells([drift.modifiedFrom, drift.modifiedTo, drift.deleted, drift.added]);
  const places = new Map(
    watched.flatMap((name, at) => [name, scope.nameNow(name)].map((own) => [columnId(own), at] as const)).reverse(),
  );
  const placeOf = (name: string): number => places.get(columnId(name)) ?? watched.length;
  const found = measures.columns
    .filter((column) => findColumn(scope.settings.mask ?? [], columns[column]) < 0)
    .map((column) => {
      const [name, cells] = [columns[column], cellsOf(column)];
      return { column, name, place: placeOf(name), kind: kindOf(name, cells), likelihood: likelihoodOf(name, cells) };
    })
    .filter(({ kind }) => kind !== 'label')
    .sort((a, b) => a.place - b.place || b.likelihood - a.likelihood);
  const [amounts, rates] = ['amount', 'rate'].map((wanted) => found.filter(({ kind }) => kind === wanted));
  const { counts } = changedCells(drift);
  const rows = new Metric({}, scope);
  const movesRows = mayMove(rows, drift);
  // A table may have thousands of columns, so only the first few that can have moved become metrics.
  const metricsOf = (list: typeof found, isWatched: boolean): Metric[] =>
    list
      .filter(({ place }) => place < watched.length === isWatched)
      .filter(({ column }, i) => i === 0 || movesRows || counts[column] > 0)
      .slice(0, MOST_UNNAMED)
      .map(({ name, kind }) => new Metric({ column: name, aggregate: kind === 'rate' ? 'mean' : 'sum' }, scope));
  const all = [
    ...measures.metrics.toSorted((a, b) => placeOf(a.name!) - placeOf(b.name!)),
    ...metricsOf(found, true),
    ...metricsOf(amounts, false),
    rows,
    ...metricsOf(rates, false),
  ];
  const moving = all.filter((metric) => mayMove(metric, drift)).slice(0, measures.metrics.length + MOST_UNNAMED);
  return {
    metrics: moving.length > 0 ? moving : all.slice(0, 1),
    amounts: amounts.map(({ column }) => column),
    rates: rates.map(({ column }) => column),
  };
}
