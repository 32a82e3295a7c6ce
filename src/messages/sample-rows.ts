import type { Drift } from '../diff/drift.js';
import { DRIFT_KINDS, type DriftKind, type Effects, rowsOfKind } from '../diff/effects.js';
import { largest } from '../diff/largest.js';
import { RowPair } from '../diff/row-pair.js';
import { oneLine } from '../text/display.js';
import { formatCell, formatCellPair } from './amounts.js';
import { amountFormatter } from './describe-metric.js';

export interface CellChange {
  column: string;
  oldValue: string;
  newValue: string;
}

export interface SampleRow {
  kind: DriftKind;
  icon: string;
  key: string;
  date: string;
  changes: CellChange[];
  moreChanges: number;
  /** The first values of an added or deleted row. */
  values: { column: string; value: string }[];
  /** How far it moves the lead metric; empty if it does not, or if that only counts rows. */
  effect: string;
  /** Whether that is just the difference in its one changed cell. */
  isDifference: boolean;
}

const MOST_CELLS = 5;
const ICONS = { added: '🆕', modified: '♻️', deleted: '🗑️' };

/** The rows that move the metric most. The largest of each kind has a place, so that a rare kind is still seen. */
function pickRows(effects: Effects, most: number): { kind: DriftKind; row: number }[] {
  const ranked = DRIFT_KINDS.flatMap((kind) => {
    const sizes = effects.rough()[kind];
    return largest(sizes, most).map((row, rank) => ({ kind, row, rank, size: Math.abs(sizes[row]) }));
  });
  return ranked
    .sort((a, b) => Number(a.rank > 0) - Number(b.rank > 0) || b.size - a.size || a.rank - b.rank)
    .slice(0, most)
    .sort((a, b) => b.size - a.size || DRIFT_KINDS.indexOf(a.kind) - DRIFT_KINDS.indexOf(b.kind) || a.rank - b.rank);
}

export function sampleRows(drift: Drift, effects: Effects, keyParts: readonly number[], most: number): SampleRow[] {
  const { metric } = effects;
  const { columns } = drift.added;
  const pair = new RowPair(drift.modifiedFrom, drift.modifiedTo);
  const leading = metric.terms.map((term) => term.positionIn(drift.added)).filter((column) => column > 1);
  const order = [...new Set([...leading, ...columns.keys()])];
  const picked = pickRows(effects, most).map((place) => ({ ...place, effect: effects.ofRow(place.kind, place.row) }));
  const { signed } = amountFormatter(
    picked.map(({ effect }) => effect),
    metric.facts,
  );
  return picked.map(({ kind, row, effect }) => {
    const table = kind === 'modified' ? drift.modifiedTo : rowsOfKind(drift, kind);
    if (kind === 'modified') pair.moveTo(row);
    const changed = kind === 'modified' ? order.filter((column) => pair.differs(column)) : [];
    const changes = changed.slice(0, MOST_CELLS).map((column) => ({
      column: oneLine(columns[column]),
      ...formatCellPair(pair.oldCell(column), pair.newCell(column)),
    }));
    const shown =
      kind === 'modified'
        ? []
        : order.filter((column) => column > 1 && String(keyParts) !== String(column)).slice(0, MOST_CELLS);
    return {
      kind,
      icon: ICONS[kind],
      key: oneLine(table.key(row), 80),
      date: table.date(row) || 'undated',
      values: shown.map((column) => ({ column: oneLine(columns[column]), value: formatCell(table.cell(row, column)) })),
      changes,
      moreChanges: changed.length - changes.length,
      effect: leading.length > 0 ? signed(effect) : '',
      isDifference: changed.length === 1 && columns[changed[0]] === metric.label,
    };
  });
}
