import { flaggedRows } from '../../table/select.js';
import type { Table } from '../../table/table.js';
import { DRIFT_KINDS, type Effects, rowsOfKind } from '../effects.js';
import { largest } from '../largest.js';
import { IN_A_SEGMENT } from './rule.js';
import type { Search } from './search.js';
import { findSegment, pick } from './segment.js';
import { FEWEST_ROWS } from './types.js';

const MOST_SEGMENTS = 3;
const MOST_SINGLE_ROWS = 3;

/** A segment or period whose rows all went, or all came late. */
export function findWholeSegments({ drift, ledger, population }: Search, kind: 'deleted' | 'added'): void {
  if (ledger.unowned(kind).length < FEWEST_ROWS) return;
  const isUntouched = (table: Table, row: number): boolean => population.findDeleted(table, row) < 0;
  // Late rows need not be all of their segment: a source that lags sends the rest of what it had.
  const partly = kind === 'added' ? { ...IN_A_SEGMENT, inSegment: 0.05 } : IN_A_SEGMENT;
  // In a column that was rewritten, late rows differ from stored ones for that reason alone.
  const except = kind === 'added' ? ledger.findings.map(({ column }) => drift.added.columns.indexOf(column ?? '')) : [];
  const table = drift[kind];
  // Beside rows that went for another reason, these are not all.
  const others = { table, rows: flaggedRows(ledger.owners[kind].map((owner) => Number(owner > 0))) };
  const earlier: number[] = [];
  for (let round = 0; round < MOST_SEGMENTS; round++) {
    const rows = ledger.unowned(kind);
    if (rows.length < FEWEST_ROWS) return;
    const hasStayers = drift.deleted.length < population.length;
    const question = {
      hits: { table, rows },
      others,
      except,
      areLate: kind === 'added',
      isUntouched: hasStayers ? isUntouched : null,
      partly,
    };
    const segment = findSegment(question, population);
    if (segment === null) return;
    // Two segments may share rows, which show both, and give their effect to the first.
    const shared = earlier.filter((row) => segment.has?.(table, row) ?? true).length;
    const own = pick(rows, segment);
    const counts = { where: segment.where, rows: segment.rows + shared, of: segment.of + shared };
    ledger.add({ kind: kind === 'added' ? 'late' : kind, column: null, ...counts }, { [kind]: own });
    for (let i = 0; i < own.length && own.length < rows.length; i++) earlier.push(own[i]);
  }
}

/** What it takes to stand out: far more than a row is worth or, for one row by itself, a quarter of what they all are. */
function barsOf({ population }: Search, effects: Effects): { outsized: number; material: number } {
  const { table, weight, unseen } = population.sample();
  const worthOf = effects.worthIn(table);
  const sizes = Float64Array.from({ length: table.length }, (_, row) => Math.abs(worthOf(row))).sort();
  const mean = sizes.reduce((sum, size) => sum + size, 0) / (sizes.length || 1);
  // The row in question may be the largest.
  const high = sizes[Math.min(Math.floor(sizes.length * 0.99), sizes.length - 2)] ?? 0;
  return { outsized: Math.max(5 * mean, 2 * high), material: (mean * (sizes.length * weight + unseen)) / 4 };
}

/** Among the rows that no pattern has, the few that outweigh all others. */
export function findSingleRows(search: Search, effects: Effects): void {
  const { drift, ledger } = search;
  const { metric } = effects;
  if (metric.terms.every(({ aggregate }) => aggregate !== 'sum')) return;
  let gross = 0;
  const top = DRIFT_KINDS.flatMap((kind) => {
    const owners = ledger.owners[kind];
    if (!owners.includes(0)) return [];
    const sizes = effects.rough()[kind].slice();
    for (let row = 0; row < sizes.length; row++) gross += sizes[row] = owners[row] === 0 ? Math.abs(sizes[row]) : 0;
    return largest(sizes, MOST_SINGLE_ROWS + 1).map((row) => ({ kind, row, size: sizes[row] }));
  }).sort((a, b) => b.size - a.size);
  if (gross === 0 || top[0].size * 5 < gross) return;
  const bars = barsOf(search, effects);
  const outsized = top.filter(
    ({ size }, i) => size > 0 && bars.material > 0 && (size >= bars.outsized || (i === 0 && size >= bars.material)),
  );
  if (outsized.length > MOST_SINGLE_ROWS || outsized.reduce((sum, { size }) => sum + size, 0) < (gross * 2) / 3) return;
  for (const { kind, row } of outsized) {
    const table = rowsOfKind(drift, kind);
    const key = table.key(row);
    const column = table.columns[metric.terms.find(({ aggregate }) => aggregate === 'sum')!.positionIn(table)] ?? null;
    ledger.add(
      { kind: 'single-row', column, where: { [table.columns[0]]: key }, rows: 1, of: 1, key },
      { [kind]: [row] },
    );
  }
}
