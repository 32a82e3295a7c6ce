import type { Drift } from '../../diff/drift.js';
import { Effects } from '../../diff/effects.js';
import { mergeRows } from '../../diff/row-changes.js';
import { lazy } from '../../lazy.js';
import { diagnose, type Diagnosis } from '../../messages/diagnosis.js';
import { measuresOf } from '../../messages/measures.js';
import type { Metric } from '../../metrics/metric.js';
import { presentIn } from '../../table/columns.js';
import { plainEquality } from '../../table/equality.js';
import { findSorted, patchRows } from '../../table/patch.js';
import { filterRows, rowsWhere, selectColumns, selectRows } from '../../table/select.js';
import { Table } from '../../table/table.js';
import { Part, Version } from '../../table/version.js';
import { decimal, type Decimal } from '../../values/numbers/decimal.js';
import type { CommitChanges } from '../table-history.js';
import type { Slice } from './slices.js';

/** The changes to rows that count, or counted, in the columns that both sides have. */
function driftWithin(changes: CommitChanges, gauge: Metric): Drift {
  const columns = presentIn(changes.added.columns, changes.deleted.columns);
  const [added, deleted, from, to] = [changes.added, changes.deleted, changes.modifiedFrom, changes.modifiedTo].map(
    (table) => selectColumns(table, columns),
  );
  const [counted, counts] = [gauge.filterFor(from), gauge.filterFor(to)];
  const rows = rowsWhere(from.length, (row) => counted(row) || counts(row));
  return {
    added: filterRows(added, gauge.filterFor(added)),
    deleted: filterRows(deleted, gauge.filterFor(deleted)),
    modifiedFrom: selectRows(from, rows),
    modifiedTo: selectRows(to, rows),
  };
}

/** Finds each step's causes among the rows that the question is about. Steps must be asked for in order. */
export class StepCauses {
  private rows: Table | undefined;
  private reached = 0;

  constructor(
    private readonly slices: readonly Slice[],
    /** It counts nothing distinct, and only rows of the period. */
    private readonly gauge: Metric,
  ) {}

  of(index: number, weights: readonly Decimal[]): Diagnosis {
    const { gauge } = this;
    const { settings, zone } = gauge.scope;
    const found = this.slices[index].drifting.map((changes) => {
      const drift = driftWithin(changes, gauge);
      const { columns } = drift.added;
      const stored = lazy(() => {
        const own = selectColumns(this.rowsBefore(index) ?? Table.empty(columns), columns);
        // Rows that moved in were somewhere before.
        const all = mergeRows(
          own,
          filterRows(drift.modifiedFrom, (row) => findSorted(own, drift.modifiedFrom, row) < 0),
        );
        return new Version(columns, null, new Map([['', Part.of(all)]]));
      });
      const equality = plainEquality(columns, settings.text, settings.unitMarks);
      const measures = measuresOf(
        { before: Version.of(drift.added, null), equality, zone },
        { ...settings, metrics: {} },
      );
      return diagnose(
        { ...measures, drift, stored, newRows: Table.empty(columns) },
        new Effects(gauge, drift, weights),
      );
    });
    const unexplained = found
      .map((diagnosis) => diagnosis.unexplained)
      .reduce(
        (a, b) => (a && b ? { ...a, rows: a.rows + b.rows, effect: decimal(a.effect).plus(b.effect).toFixed() } : b),
        null,
      );
    return { causes: found.flatMap(({ causes }) => causes), unexplained };
  }

  private rowsBefore(index: number): Table | undefined {
    for (; this.reached < index; this.reached++) {
      const { movements } = this.slices[this.reached];
      // A commit's rows leave together, since a new key may be another row's old one.
      for (const entry of new Set(movements.map((movement) => movement.entry))) {
        const own = movements.filter((movement) => movement.entry === entry);
        const { columns } = own[0].into;
        const [out, into] = (['out', 'into'] as const).map((side) =>
          own.map((movement) => selectColumns(movement[side], columns)).reduce(mergeRows),
        );
        this.rows = patchRows(selectColumns(this.rows ?? Table.empty(columns), columns), out, into);
      }
    }
    return this.rows;
  }
}
