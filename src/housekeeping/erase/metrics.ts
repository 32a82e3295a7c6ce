import { findColumn } from '../../table/columns.js';
import { isNumber } from '../../table/decimal.js';
import type { Table } from '../../table/table.js';
import { tableOf } from '../../table/table-builder.js';
import { FINGERPRINT, DRIFT_PLACE, PROFILE_PLACE } from '../../monitor/metric-tables.js';
import { ALL_MODELS } from '../../monitor/groups.js';
import type { Eraser } from './types.js';

/** The numbers of a profile that can be one row's value. */
const VALUES = ['min', 'max', 'median', 'avg'];
const PLACE = [...PROFILE_PLACE, ...DRIFT_PLACE, FINGERPRINT];

/** A monitor's table without the erased values: its slices are named by values, and its profiles quote them. */
export function editMetrics(rows: Table, eraser: Eraser): { rows: Table; removed: string } | null {
  const { columns } = rows;
  const removed: string[][] = [];
  const kept = Array.from({ length: rows.length }, (_, row) => rows.row(row)).flatMap((cells) => {
    const cell = (name: string): string => cells[findColumn(columns, name)] ?? '';
    const names = [cell('slice_value'), cell('model_id')].filter((name) => name !== '' && name !== ALL_MODELS);
    const goes =
      eraser.isColumn(cell('column_name')) ||
      eraser.isColumn(cell('slice_key')) ||
      names.some((name) => eraser.isIn(name, false));
    const blanked = cells.map((text, at) => {
      const mayQuote = !PLACE.includes(columns[at]) && text !== '' && (VALUES.includes(columns[at]) || !isNumber(text));
      // JSON's commas would read as grouped digits.
      return mayQuote && eraser.isIn(text.replace(/(?<=\d),(?=\d)/g, ', '), false) ? '' : text;
    });
    if (goes || blanked.some((text, at) => text !== cells[at])) removed.push(cells);
    return goes ? [] : [blanked];
  });
  if (removed.length === 0) return null;
  // So that the next run computes every window again.
  const stale = kept.map((cells) => cells.map((text, at) => (columns[at] === FINGERPRINT ? '' : text)));
  return { rows: tableOf(columns, stale), removed: JSON.stringify(removed) };
}
