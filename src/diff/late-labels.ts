import { patchRows } from '../table/patch.js';
import { rowsWhere, selectRows } from '../table/select.js';
import { tableOf } from '../table/table-builder.js';
import { type Drift, noDrift } from './drift.js';
import { unequalRows } from './sorted-diff.js';

/** The modifications as handlers should see them: from a state in which each empty label has arrived already. */
export function withLabelsArrived(drift: Drift, column: number): { arrivals: Drift; rest: Drift } {
  const { modifiedFrom, modifiedTo } = drift;
  const rows = rowsWhere(
    modifiedFrom.length,
    (row) => modifiedFrom.cell(row, column) === '' && modifiedTo.cell(row, column) !== '',
  );
  const from = selectRows(modifiedFrom, rows);
  const filled = tableOf(
    from.columns,
    rows.map((row) => modifiedFrom.row(row).with(column, modifiedTo.cell(row, column))),
  );
  const start = patchRows(modifiedFrom, from, filled);
  const [left] = unequalRows(start, modifiedTo);
  return {
    arrivals: { ...noDrift(from.columns), modifiedFrom: from, modifiedTo: filled },
    rest: { ...drift, modifiedFrom: selectRows(start, left), modifiedTo: selectRows(modifiedTo, left) },
  };
}
